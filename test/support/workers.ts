import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';

const never = new Int32Array(new SharedArrayBuffer(4));

/**
 * Runs `action`, and counts the workers that it started and the results that they sent. Whenever this thread offers a
 * batch it stands still until a worker has claimed a task, so that the two do not race. `onClaimed` is called then.
 */
export async function watchingWorkers(action, onClaimed = (_worker) => {}) {
  const seen = { started: 0, running: 0, results: 0 };
  const onWorker = (worker) => {
    seen.started++;
    seen.running++;
    worker.on('exit', () => seen.running--);
    worker.on('message', ({ results }) => {
      seen.results += results.length;
    });
  };
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (batch) {
    const before = Atomics.load(batch.claimed, 0);
    postMessage.call(this, batch);
    while (before < batch.count && Atomics.load(batch.claimed, 0) === before) Atomics.wait(never, 0, 0, 1);
    onClaimed(this);
  };
  process.on('worker', onWorker);
  try {
    const value = await action(seen);
    await nextTurn();
    return { value, ...seen };
  } finally {
    process.off('worker', onWorker);
    Worker.prototype.postMessage = postMessage;
  }
}
