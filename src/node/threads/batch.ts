// Runs a batch on one thread, which claims the next task from a shared counter until none is left. No thread hands
// out work, so a busy one keeps nobody waiting and a late one just takes less.

import { type TaskContext, type TaskKind, type TaskRunner, WORK_PER_TASK } from './task.js';

export interface Batch {
  /** This is the name of a `TaskKind`. */
  kind: string;
  input: unknown;
  count: number;
  /** This counter, in shared memory, is the number of tasks that have been claimed. */
  claimed: Int32Array;
}

/**
 * A worker sends its results with their indexes, and how many bytes it has hashed and announced since its last message.
 */
export interface WorkerMessage {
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
