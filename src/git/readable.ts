// Asks git's own rules whether a commit or a tag can be read.

import type { Steps } from '../base/steps.js';
import { checkCommit } from './checker/commit-rules.js';
import type { Report, RuleSet } from './checker/report.js';
import { checkTag } from './checker/tag-rules.js';
import { CorruptObjectError } from './problems.js';

export const GIT_RULES: RuleSet = { git: true, strict: false, windows: false, macOS: false, once: true };

/** Says why git cannot read the object at all, if it cannot. No option waives such a problem. */
export function* whyUnreadable(type: 'commit' | 'tag', content: Uint8Array): Steps<CorruptObjectError | undefined> {
  let first: CorruptObjectError | undefined;
  const report: Report = (problem, message, offset, isUnwaivable = false) => {
    if (isUnwaivable)
      first ??= new CorruptObjectError(problem, typeof message === 'string' ? message : message(), offset);
    return isUnwaivable;
  };
  yield* (type === 'commit' ? checkCommit : checkTag)(content, GIT_RULES, report);
  return first;
}
