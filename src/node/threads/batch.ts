// What every thread does with a batch: claim the next task from a shared counter, until none is left. No thread hands
// out work, so a busy one keeps nobody waiting and a late one just takes less.

import { type TaskContext, type TaskKind, type TaskRunner, WORK_PER_TASK } from './task.js';

export interface Batch {
  /** The name of a `TaskKind`. */
  kind: string;
  input: unknown;
  count: number;
  /** In shared memory: the number of tasks claimed. */
  claimed: Int32Array;
}

/** What a worker sends: results by index, and the bytes that it has hashed and announced since it last sent any. */
export interface WorkerNews {
  results: [index: number, result: unknown][];
  bytes: number;
  expected: number;
}

export async function takeTasks<Input>(
  kind: TaskKind<Input, unknown>,
  batch: Batch,
  context: TaskContext,
  onResult: (index: number, result: unknown) => void,
): Promise<void> {
  const claim = (): number => Atomics.add(batch.claimed, 0, 1);
  let runner: TaskRunner<unknown> | undefined;
  try {
    for (let index = claim(); index < batch.count; index = claim()) {
      runner ??= kind.start(batch.input as Input, context);
      const result = runner.run(index);
      onResult(index, result instanceof Promise ? await result : result);
      if (context.pace.advance(0, WORK_PER_TASK)) await context.pace.rest();
    }
  } finally {
    runner?.close?.();
  }
}
