// Asks git's own rules, with their default severities, about a commit or a tag.

import type { Steps } from '../base/steps.js';
import { checkCommit } from './checker/commit-rules.js';
import type { Report, RuleSet } from './checker/report.js';
import { checkTag } from './checker/tag-rules.js';
import { CorruptObjectError, PROBLEMS, type ProblemId } from './problems.js';

export const GIT_RULES: RuleSet = { git: true, strict: false, windows: false, macOS: false, once: true };

/** Gives the first problem that `counts`. No option waives one that makes git's ordinary parser give up. */
function* firstProblem(
  type: 'commit' | 'tag',
  content: Uint8Array,
  counts: (problem: ProblemId, isUnwaivable: boolean) => boolean,
): Steps<CorruptObjectError | undefined> {
  let first: CorruptObjectError | undefined;
  const report: Report = (problem, message, offset, isUnwaivable = false) => {
    if (!counts(problem, isUnwaivable)) return false;
    first ??= new CorruptObjectError(problem, typeof message === 'string' ? message : message(), offset);
    return true;
  };
  yield* (type === 'commit' ? checkCommit : checkTag)(content, GIT_RULES, report);
  return first;
}

/** Says why git cannot read the object at all, if it cannot. */
export function whyUnreadable(type: 'commit' | 'tag', content: Uint8Array): Steps<CorruptObjectError | undefined> {
  return firstProblem(type, content, (_problem, isUnwaivable) => isUnwaivable);
}

/** Says why `git fsck` would call the object an error, if it would. */
export function whyRefused(type: 'commit' | 'tag', content: Uint8Array): Steps<CorruptObjectError | undefined> {
  return firstProblem(type, content, (problem, isUnwaivable) => isUnwaivable || /error|fatal/.test(PROBLEMS[problem]));
}
