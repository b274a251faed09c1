// Starts worker threads, and collects their results.
//
// A general pool hands every task to a worker, so a short run would wait for one to start and to compile the kernel. Here the
// calling thread works too, and workers start only once the work repays them.

import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { throwIfAborted, untilAborted } from '../../base/abort.js';
import { withCode } from '../../base/errors.js';
import type { Pace } from '../../base/pace.js';
import { type ThreadOptions, toJobs } from '../io/options.js';
import { type Batch, takeTasks, type WorkerMessage } from './batch.js';
import type { TaskKind } from './task.js';

/**
 * A new thread must start and compile all that it runs. That pays off after about this many bytes, or this many tasks.
 */
const WORK_PER_WORKER = 48 << 20;
const TASKS_PER_WORKER = 1 << 15;

interface Running {
  batch: Batch;
  accept(index: number, result: unknown): void;
  fail(error: unknown): void;
}

/** A pool runs batches of tasks on this thread, and on workers too once there is enough work to pay for them. */
export class ThreadPool {
  #jobs: number;
  readonly #signal: AbortSignal | undefined;
  readonly #pace: Pace;
  readonly #workers: Worker[] = [];
  #expectedWork = 0;
  #expectedTasks = 0;
  #running: Running | undefined;

  constructor({ jobs, signal }: ThreadOptions, pace: Pace) {
    this.#jobs = toJobs(jobs);
    this.#signal = signal;
    this.#pace = pace;
  }

  /** Gives `onResult` the results in the order of the tasks. After a failure the pool can only be closed. */
  async run<Input, Result>(
    kind: TaskKind<Input, Result>,
    input: Input,
    count: number,
    onResult: (result: Result, index: number) => void,
  ): Promise<void> {
    if (count === 0) return;
    throwIfAborted(this.#signal);
    const batch: Batch = { kind: kind.name, input, count, claimed: new Int32Array(new SharedArrayBuffer(4)) };
    const early = new Map<number, unknown>();
    let delivered = 0;
    const work = (resolve: () => void, fail: (error: unknown) => void): void => {
      const accept = (index: number, result: unknown): void => {
        if (this.#running?.batch !== batch) return;
        early.set(index, result);
        for (; early.has(delivered); early.delete(delivered++)) onResult(early.get(delivered) as Result, delivered);
        // This thread's tasks may have ended before `ownTasks` is set.
        if (delivered === count) queueMicrotask(() => ownTasks.then(resolve, fail));
      };
      this.#running = { batch, accept, fail };
      if (count > 1) for (const worker of this.#workers) worker.postMessage(batch);
      this.#expectedTasks += count;
      const expect = (bytes: number): void => this.prepare(bytes, count - batch.claimed[0]);
      const ownTasks = takeTasks(kind, batch, { pace: this.#pace, expect }, accept);
      ownTasks.catch(fail);
    };
    try {
      await untilAborted(() => new Promise<void>(work), this.#signal);
    } finally {
      this.#running = undefined;
      Atomics.store(batch.claimed, 0, count);
    }
  }

  async close(): Promise<void> {
    await Promise.all(this.#workers.splice(0).map((worker) => worker.terminate()));
  }

  /** Announces work to come, so that workers can load while this thread prepares it. */
  prepare(work: number, tasks: number): void {
    this.#expectedWork += work;
    const paidFor = Math.max(this.#expectedWork / WORK_PER_WORKER, this.#expectedTasks / TASKS_PER_WORKER);
    const wanted = Math.min(this.#jobs - 1, tasks, Math.floor(paidFor));
    try {
      while (this.#workers.length < wanted) this.#startWorker();
    } catch {
      // A worker may be forbidden, as under `node --permission`. The threads that are running then do all the work.
      this.#jobs = 1;
    }
  }

  #startWorker(): void {
    const worker = new Worker(fileURLToPath(new URL('./worker.cjs', import.meta.url).href), { execArgv: [] });
    let hasLoaded = false;
    worker.on('message', ({ results, bytes, expected }: WorkerMessage) => {
      hasLoaded = true;
      const running = this.#running;
      if (!running) return;
      try {
        this.#pace.advance(bytes, 0);
        this.prepare(expected, running.batch.count - running.batch.claimed[0]);
        for (const [index, result] of results) running.accept(index, result);
      } catch (error) {
        running.fail(error);
      }
    });
    // A worker that cannot load, as when a bundler left its file behind, has claimed nothing: the others do its share.
    worker.on('error', (error) => hasLoaded && this.#running?.fail(error));
    worker.on('exit', (status) => {
      const message = `a worker thread exited with status ${status} before its work was done`;
      if (hasLoaded) this.#running?.fail(withCode('ERR_WORKER_EXITED', new Error(message)));
    });
    this.#workers.push(worker);
    if (this.#running) worker.postMessage(this.#running.batch);
  }
}
