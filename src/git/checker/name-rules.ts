// The rules for one segment of a path: the bytes from `start` to `end`.

import { DOT, latin1, lowerAscii, NUL, quoted, SLASH, SPACE } from '../../base/text.js';
import type { ProblemId } from '../problems.js';
import { matchOnHfs } from './macos-names.js';
import type { Platforms, Report } from './report.js';
import { isDotOrSpace, isForbiddenOnWindows, isNtfsGitmodules, isWindowsDevice } from './windows-names.js';

function startsWithAnyCase(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (end - start < text.length) return false;
  for (let i = 0; i < text.length; i++) if (lowerAscii(bytes[start + i]) !== text.charCodeAt(i)) return false;
  return true;
}

function isDotGit(bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start === 5 && startsWithAnyCase(bytes, start, end, 'git~1')) return true;
  if (!startsWithAnyCase(bytes, start, end, '.git')) return false;
  const padding = bytes.subarray(start + 4, end);
  // As in JGit, a padding of several dots and no space is left to the Windows rule on trailing dots.
  return padding.every(isDotOrSpace) && (padding.length < 2 || padding.includes(SPACE));
}

/** Reports each kind of forbidden byte once. */
export function checkNameBytes(
  bytes: Uint8Array,
  start: number,
  end: number,
  { windows }: Platforms,
  report: Report,
): void {
  let sawSlash = false;
  let sawForbidden = false;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === SLASH && !sawSlash) {
      sawSlash = true;
      report('fullPathname', `the name ${quoted(bytes.subarray(start, end))} holds a slash`, at);
    } else if (!sawForbidden && (byte === NUL || (windows && isForbiddenOnWindows(byte)))) {
      sawForbidden = true;
      const message = `the name ${quoted(bytes.subarray(start, end))} holds ${quoted(bytes.subarray(at, at + 1))}`;
      if (byte === NUL) report('badTree', message, at, true);
      else report('win32BadName', `${message}, which Windows forbids`, at, true);
    }
  }
}

export function checkNameMeaning(bytes: Uint8Array, start: number, end: number, on: Platforms, report: Report): void {
  const refuse = (problem: ProblemId, reason: string): void =>
    report(problem, `the name ${quoted(bytes.subarray(start, end))} ${reason}`, start);
  const length = end - start;
  if (length === 0) {
    report('emptyName', 'a name is empty', start);
    return;
  }
  if (length === 1 && bytes[start] === DOT) refuse('hasDot', 'means the directory itself');
  else if (length === 2 && bytes[start] === DOT && bytes[start + 1] === DOT)
    refuse('hasDotdot', 'leaves the directory');
  else if (isDotGit(bytes, start, end)) refuse('hasDotgit', "can mean git's own directory");
  else if (on.macOS) {
    const match = matchOnHfs(bytes, start, end, '.git');
    if (match === 'cut') refuse('badUtf8', 'ends inside a UTF-8 sequence');
    else if (match) refuse('hasDotgit', "means git's own directory on macOS");
  }
  if (!on.windows) return;
  if (isDotOrSpace(bytes[end - 1])) refuse('win32BadName', 'ends in a dot or a space, which Windows drops');
  if (isWindowsDevice(bytes, start, end)) refuse('win32BadName', 'is a device on Windows');
}

export function isGitmodules(bytes: Uint8Array, start: number, end: number, { windows, macOS }: Platforms): boolean {
  const name = '.gitmodules';
  return (
    (end - start === name.length && bytes[start] === DOT && latin1(bytes.subarray(start, end)) === name) ||
    (macOS && matchOnHfs(bytes, start, end, name) === true) ||
    (windows && isNtfsGitmodules(bytes, start, end))
  );
}
