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
