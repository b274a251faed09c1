import type { ProblemId } from '../problems.js';

export interface Platforms {
  windows: boolean;
  macOS: boolean;
}

/** Takes a problem; it may throw to end the check. No option waives one that is `fatal`. */
export type Report = (problem: ProblemId, message: string, offset: number, fatal?: boolean) => void;
