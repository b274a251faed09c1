import { checkFunction, toList } from '../base/arguments.js';
import { readOptions } from '../base/options.js';
import type { RuleOptions } from '../git/checker/policy.js';
import { IDENTITY_PROBLEMS } from '../git/problems.js';
import type { Finding } from '../pack/objects/findings.js';
import { type LimitOptions, toRules } from '../pack/objects/rules.js';

export interface ProtectOptions extends RuleOptions, LimitOptions {
  /** Hears of what is let through. Unless `strict`, that includes a malformed identity and a zero-padded mode. */
  onWarning?(finding: Finding): void | Promise<void>;
}

/** Checks the options now, and gives a copy that serves for any number of fetches. */
export function toGuardOptions(given: ProtectOptions): ProtectOptions {
  const options = readOptions(given);
  const { rules, strict, safeForWindows, safeForMacOS, allowLeadingZeroFileMode, allowInvalidPersonIdent } = options;
  const { maxObjectSize, maxTotalSize, onWarning } = options;
  checkFunction('onWarning', onWarning);
  const [ignore, skipList] = [toList('ignore', options.ignore), toList('skipList', options.skipList)];
  const { maxFindings } = toRules({ ...options, ignore, skipList, __proto__: null } as ProtectOptions);
  const severities = readOptions(options.severities ?? {});
  // Well-known public histories have these, and plain git clones them.
  for (const problem of strict || allowInvalidPersonIdent ? [] : IDENTITY_PROBLEMS) {
    if (!ignore.includes(problem)) severities[problem] ??= 'warn';
  }
  return {
    ...{ rules, strict, safeForWindows, safeForMacOS, allowLeadingZeroFileMode, allowInvalidPersonIdent },
    ...{ ignore, skipList, severities: { ...severities }, maxObjectSize, maxTotalSize, onWarning },
    // A refusal names its first problem.
    maxFindings: Math.max(1, maxFindings),
  };
}
