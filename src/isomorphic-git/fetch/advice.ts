// Adds to a refusal what the user can do about it. Plain git clones some public histories that break a rule.

import { canBeLowered } from '../../git/checker/policy.js';
import { PROBLEMS, type ProblemId } from '../../git/problems.js';
import type { PackRefusedError } from '../../pack/refusal.js';

/** `lacksDepth` says that the server is shallow, and that the call could not take over its boundaries. */
export function withAdvice(error: PackRefusedError, { lacksDepth }: { lacksDepth: boolean }): PackRefusedError {
  const finding = error.findings.find(({ severity }) => severity === 'error');
  const rule = finding?.problem as ProblemId;
  if (rule === 'brokenLink') {
    if (lacksDepth) error.message += '; the server is shallow, so try a fetch with a depth';
  } else if (finding?.id && (PROBLEMS[rule] ?? 'damage') !== 'damage') {
    error.message += `; if you trust this object, accept it with protect(git, { skipList: ['${finding.id}'] })`;
    if (canBeLowered(rule))
      error.message +=
        `. If the history has more like it, protect(git, { severities: { ${rule}: 'warn' } }) accepts them all at once, ` +
        `but then ${rule} stops no object, from this server or any other, and only onWarning hears of it`;
  }
  return error;
}
