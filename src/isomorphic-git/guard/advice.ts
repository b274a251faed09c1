// Adds to a refusal what the user can do about it. Plain git clones some public histories that break a rule.

import { canBeLowered } from '../../git/checker/policy.js';
import { PROBLEMS, type ProblemId } from '../../git/problems.js';
import type { Finding } from '../../pack/fsck/findings.js';
import type { PackRefusedError } from '../../pack/refusal.js';

/** Gives the end of a message about a broken rule. Nothing waives damage or an attack. */
export function adviceOn({ problem, id }: Finding): string {
  const rule = problem as ProblemId;
  if (!id || (PROBLEMS[rule] ?? 'damage') === 'damage') return '';
  const skipping = `; if you trust this object, accept it with protect(git, { skipList: ['${id}'] })`;
  if (!canBeLowered(rule)) return skipping;
  return (
    `${skipping}. If the history has more like it, protect(git, { severities: { ${rule}: 'warn' } }) accepts them all at once, ` +
    `but then ${rule} stops no object, wherever it comes from, and only onWarning hears of it`
  );
}

/** `lacksDepth` says that the server is shallow, and that the call could not take over its boundaries. */
export function withAdvice(error: PackRefusedError, { lacksDepth }: { lacksDepth: boolean }): PackRefusedError {
  const finding = error.findings.find(({ severity }) => severity === 'error');
  if (finding?.problem !== 'brokenLink') error.message += finding ? adviceOn(finding) : '';
  else if (lacksDepth) error.message += '; the server is shallow, so try a fetch with a depth';
  return error;
}
