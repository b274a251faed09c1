// Defines what every rule is given: which rules apply, and where to report a problem.

import type { ProblemId } from '../problems.js';

export interface RuleSet {
  /** This is true for git's rules, and false for JGit's. */
  git: boolean;
  strict: boolean;
  windows: boolean;
  macOS: boolean;
  /** Whether only the first problem of each kind is wanted. */
  once: boolean;
}

/**
 * Takes a problem, and says whether it is an error. It may throw to end the check. No option waives a problem that is
 * `unwaivable`. A message that takes work comes as a function, since a hostile tree can earn millions.
 */
export type Report = (
  problem: ProblemId,
  message: string | (() => string),
  offset: number,
  unwaivable?: boolean,
) => boolean;
