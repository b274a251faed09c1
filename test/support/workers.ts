import { setImmediate as nextTurn } from 'node:timers/promises';

/** Runs `action`, and counts the workers that it started and the results that they sent. */
export async function watchingWorkers(action) {
  const seen = { started: 0, running: 0, results: 0 };
  const onWorker = (worker) => {
    seen.started++;
    seen.running++;
    worker.on('exit', () => seen.running--);
    worker.on('message', ({ results }) => {
      seen.results += results.length;
    });
  };
  process.on('worker', onWorker);
  try {
    const value = await action(seen);
    await nextTurn();
    return { value, ...seen };
  } finally {
    process.off('worker', onWorker);
  }
}

/** An `onProgress` that slows this thread until a worker has sent a result, so that a test need not race with it. */
export function waitingForWorker(seen) {
  const never = new Int32Array(new SharedArrayBuffer(4));
  return () => seen.started > 0 && seen.results === 0 && Atomics.wait(never, 0, 0, 5);
}
