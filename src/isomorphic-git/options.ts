// Defines and checks the options of `protect`.

import { checkSignal } from '../base/abort.js';
import { checkFunction, toList } from '../base/arguments.js';
import { readOptions } from '../base/options.js';
import type { WebSignal } from '../base/platform-types.js';
import type { RuleOptions } from '../git/checker/policy.js';
import { IDENTITY_PROBLEMS } from '../git/problems.js';
import type { Finding } from '../pack/fsck/findings.js';
import { type FsckOptions, type LimitOptions, toFsckOptions } from '../pack/fsck/options.js';

export interface ProtectOptions extends RuleOptions, LimitOptions {
  /** Aborting rejects every fetch that is downloading or verifying, and every later one, with the reason. */
  signal?: WebSignal;
  /**
   * Hears of each problem that is let through. Unless `strict`, those of a fetch include malformed identities and padded
   * modes, and if it throws, nothing of that fetch is stored. It hears of an object that a command writes once that
   * command has ended.
   */
  onWarning?(finding: Finding): void | Promise<void>;
}

/** These are the options once they are checked. They serve for any number of calls. */
export interface GuardOptions extends ProtectOptions {
  /** An object that we write is new, so it is judged strictly, and not as old history is. */
  forWrites: FsckOptions;
}

export function toGuardOptions(given: ProtectOptions): GuardOptions {
  const options = readOptions(given);
  checkSignal(options.signal);
  checkFunction('onWarning', options.onWarning);
  // An iterator can be read only once.
  const ignore = toList('ignore', options.ignore);
  const skipList = toList('skipList', options.skipList);
  const changed = (changes: ProtectOptions): ProtectOptions =>
    readOptions({ ...options, ignore, skipList, ...changes });
  // A refusal must keep one finding, to name it in its message.
  const maxFindings = Math.max(1, toFsckOptions(changed({})).maxFindings);
  const severities = readOptions(options.severities ?? {});
  // Well-known public histories have these, and plain git clones them.
  for (const problem of options.strict || options.allowInvalidPersonIdent ? [] : IDENTITY_PROBLEMS) {
    if (!ignore.includes(problem)) severities[problem] ??= 'warn';
  }
  return {
    rules: options.rules,
    strict: options.strict,
    safeForWindows: options.safeForWindows,
    safeForMacOS: options.safeForMacOS,
    allowLeadingZeroFileMode: options.allowLeadingZeroFileMode,
    allowInvalidPersonIdent: options.allowInvalidPersonIdent,
    maxObjectSize: options.maxObjectSize,
    maxTotalSize: options.maxTotalSize,
    maxCacheSize: options.maxCacheSize,
    onWarning: options.onWarning,
    signal: options.signal,
    ignore,
    skipList,
    severities: { ...severities },
    maxFindings,
    forWrites: toFsckOptions(changed({ strict: true, maxFindings, maxObjectSize: undefined })),
  };
}
