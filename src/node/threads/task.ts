// Defines a task, which is a piece of work that any thread can take.

import type { Pace } from '../../base/pace.js';

export interface TaskContext {
  pace: Pace;
  /** Announces bytes that are about to be hashed, so that more threads can start first. */
  expect(bytes: number): void;
}

export interface TaskRunner<Result> {
  run(index: number): Result | Promise<Result>;
  close?(): void;
}

/** A task costs about as much as hashing this many bytes, besides its own. */
export const WORK_PER_TASK = 4096;

/** A worker can take only the kinds that its entry, worker.ts, names. */
export interface TaskKind<Input, Result> {
  name: string;
  /** This is called once on each thread that claims a task of the batch. */
  start(input: Input, context: TaskContext): TaskRunner<Result>;
}
