// What every thread does with a batch: claim the next task from a shared counter, until none is left. No thread hands
// out work, so a busy one keeps nobody waiting and a late one just takes less.

import { fileTasks } from '../files/file-tasks.js';
import { looseTasks } from '../verify/loose-tasks.js';
import { packTasks } from '../verify/pack-tasks.js';
import { type TaskContext, type TaskRunner, WORK_PER_TASK } from './task.js';

const RUNNERS = { files: fileTasks, loose: looseTasks, pack: packTasks };

export type TaskKind = keyof typeof RUNNERS;
export type TaskInput<Kind extends TaskKind> = Parameters<(typeof RUNNERS)[Kind]>[0];
export type TaskResult<Kind extends TaskKind> = Awaited<ReturnType<ReturnType<(typeof RUNNERS)[Kind]>['run']>>;

export interface Batch {
  kind: TaskKind;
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

export async function takeTasks(
  batch: Batch,
  context: TaskContext,
  onResult: (index: number, result: unknown) => void,
): Promise<void> {
  const claim = (): number => Atomics.add(batch.claimed, 0, 1);
  let runner: TaskRunner<unknown> | undefined;
  try {
    for (let index = claim(); index < batch.count; index = claim()) {
      runner ??= RUNNERS[batch.kind](batch.input as never, context);
      const result = runner.run(index);
      onResult(index, result instanceof Promise ? await result : result);
      if (context.pace.advance(0, WORK_PER_TASK)) await context.pace.rest();
    }
  } finally {
    runner?.close?.();
  }
}
