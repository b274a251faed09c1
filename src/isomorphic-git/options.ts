// Defines and checks the options of `protect`.

import { checkSignal } from '../base/abort.js';
import { checkFunction, toList } from '../base/arguments.js';
import { readOptions } from '../base/options.js';
import type { WebSignal } from '../base/platform-types.js';
import type { RuleOptions } from '../git/checker/policy.js';
import { IDENTITY_PROBLEMS } from '../git/problems.js';
import type { Finding } from '../pack/fsck/findings.js';
import { type LimitOptions, toFsckOptions } from '../pack/fsck/options.js';

export interface ProtectOptions extends RuleOptions, LimitOptions {
  /** Aborting rejects every fetch that is downloading or verifying, and every later one, with the reason. */
  signal?: WebSignal;
  /**
   * Hears of each problem that is let through: in what is fetched, and in an object that is about to be written. Unless
   * `strict`, those include malformed identities and padded modes. If it throws, nothing is stored.
   */
  onWarning?(finding: Finding): void | Promise<void>;
}

/** Checks the options now, and gives a copy that serves for any number of fetches. */
export function toGuardOptions(given: ProtectOptions): ProtectOptions {
  const options = readOptions(given);
  const { rules, strict, safeForWindows, safeForMacOS, allowLeadingZeroFileMode, allowInvalidPersonIdent } = options;
  const { maxObjectSize, maxTotalSize, maxCacheSize, onWarning, signal } = options;
  checkSignal(signal);
  checkFunction('onWarning', onWarning);
  const ignore = toList('ignore', options.ignore);
  const skipList = toList('skipList', options.skipList);
  const { maxFindings } = toFsckOptions({ ...options, ignore, skipList, __proto__: null } as ProtectOptions);
  const severities = readOptions(options.severities ?? {});
  // Well-known public histories have these, and plain git clones them.
  for (const problem of strict || allowInvalidPersonIdent ? [] : IDENTITY_PROBLEMS) {
    if (!ignore.includes(problem)) severities[problem] ??= 'warn';
  }
  return {
    ...{ rules, strict, safeForWindows, safeForMacOS, allowLeadingZeroFileMode, allowInvalidPersonIdent },
    ...{
      ignore,
      skipList,
      severities: { ...severities },
      maxObjectSize,
      maxTotalSize,
      maxCacheSize,
      onWarning,
      signal,
    },
    // A refusal must keep one finding, to name it in its message.
    maxFindings: Math.max(1, maxFindings),
  };
}
