// Checks one segment of a path, which is given as the bytes from `start` to `end`.

import { DOT, NUL, quoted, SLASH } from '../../base/text.js';
import type { ProblemId } from '../problems.js';
import { matchOnHfs } from './macos-names.js';
import type { Report, RuleSet } from './report.js';
import { DOT_GIT, specialMeanings } from './special-names.js';
import { isDotOrSpace, isForbiddenOnWindows, isWindowsDevice } from './windows-names.js';

export const LONGEST_NAME = 4096;

/** Reports each kind of forbidden byte once. */
export function checkNameBytes(
  bytes: Uint8Array,
  start: number,
  end: number,
  { windows }: RuleSet,
  report: Report,
): void {
  let sawSlash = false;
  let sawForbidden = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === SLASH && !sawSlash) {
      sawSlash = true;
      report('fullPathname', () => `the name ${quoted(bytes.subarray(start, end))} holds a slash`, at);
    } else if (!sawForbidden && (byte === NUL || (windows && isForbiddenOnWindows(byte)))) {
      sawForbidden = true;
      const message = (): string =>
        `the name ${quoted(bytes.subarray(start, end))} holds ${quoted(bytes.subarray(at, at + 1))}`;
      if (byte === NUL) report('badTree', message, at, true);
      else report('win32BadName', () => `${message()}, which Windows forbids`, at, true);
    }
  }
}

/** Returns the special names that this one can mean. */
export function checkNameMeaning(
  bytes: Uint8Array,
  start: number,
  end: number,
  rules: RuleSet,
  report: Report,
): number {
  const refuse = (problem: ProblemId, reason: string): boolean =>
    report(problem, () => `the name ${quoted(bytes.subarray(start, end))} ${reason}`, start);
  const length = end - start;
  if (length === 0) {
    report('emptyName', 'a name is empty', start);
    return 0;
  }
  const meanings = specialMeanings(bytes, start, end, rules);
  if (length === 1 && bytes[start] === DOT) refuse('hasDot', 'means the directory itself');
  else if (length === 2 && bytes[start] === DOT && bytes[start + 1] === DOT)
    refuse('hasDotdot', 'leaves the directory');
  else if (meanings & DOT_GIT) refuse('hasDotgit', "can mean git's own directory");
  else if (rules.macOS) {
    const match = matchOnHfs(bytes, start, end, '.git');
    if (match === 'cut') refuse('badUtf8', 'ends inside a UTF-8 sequence');
    else if (match) refuse('hasDotgit', "means git's own directory on macOS");
  }
  if (rules.git && length > LONGEST_NAME) refuse('largePathname', `has more than ${LONGEST_NAME} bytes`);
  if (rules.windows) {
    if (isDotOrSpace(bytes[end - 1])) refuse('win32BadName', 'ends in a dot or a space, which Windows drops');
    if (isWindowsDevice(bytes, start, end)) refuse('win32BadName', 'is a device on Windows');
  }
  return meanings;
}
