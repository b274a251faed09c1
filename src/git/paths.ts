// Compares names and paths as git does.

import { checkInteger } from '../base/arguments.js';
import { invalidType } from '../base/errors.js';
import { NUL, nameToBytes, SLASH } from '../base/text.js';
import { FileMode, isTreeMode, MAX_MODE } from './file-mode.js';

/** Git sorts an entry as if its name were followed by this byte: a slash for a directory, and otherwise a NUL. */
export function terminatorOf(mode: number): number {
  return isTreeMode(mode) ? SLASH : NUL;
}

/**
 * Compares two runs of bytes, and gives 0 if they are equal. If one ends first, its terminator counts as its next byte.
 */
export function compareNames(
  a: Uint8Array,
  aStart: number,
  aEnd: number,
  aTerminator: number,
  b: Uint8Array,
  bStart: number,
  bEnd: number,
  bTerminator: number,
): number {
  let i = aStart;
  let j = bStart;
  for (; i < aEnd && j < bEnd; i++, j++) if (a[i] !== b[j]) return a[i] - b[j];
  // A longer name that goes on with the terminator lies inside the directory, and so after it.
  if (i < aEnd) return a[i] - bTerminator || 1;
  return j < bEnd ? aTerminator - b[j] || -1 : 0;
}

function compareWhole(aName: string | Uint8Array, aMode: number, bName: string | Uint8Array, bMode: number): number {
  const a = nameToBytes('a name', aName);
  const b = nameToBytes('a name', bName);
  const aTerminator = terminatorOf(checkInteger('a mode', aMode, 0, MAX_MODE));
  const bTerminator = terminatorOf(checkInteger('a mode', bMode, 0, MAX_MODE));
  return compareNames(a, 0, a.length, aTerminator, b, 0, b.length, bTerminator);
}

/**
 * Compares two entries in git's order, which is by bytes, with a directory sorting as if it ended in '/'.
 *
 * @example
 * comparePaths('config', FileMode.TREE, 'config.txt', FileMode.REGULAR_FILE) > 0; // true
 */
export function comparePaths(
  aName: string | Uint8Array,
  aMode: number,
  bName: string | Uint8Array,
  bMode: number,
): number {
  return compareWhole(aName, aMode, bName, bMode) || terminatorOf(aMode) - terminatorOf(bMode);
}

/**
 * Helps to search a sorted tree for another entry called `aName`. It gives 0 if entry b has that name, whatever its
 * mode. A positive result means that such an entry may still come after b, and a negative one that the search can stop.
 *
 * @example
 * compareSameName('a', 'a.c', FileMode.REGULAR_FILE) > 0; // true: a directory 'a' would come later
 */
export function compareSameName(aName: string | Uint8Array, bName: string | Uint8Array, bMode: number): number {
  return compareWhole(aName, FileMode.TREE, bName, bMode);
}

function checkText(name: string, value: unknown): void {
  if (typeof value !== 'string') throw invalidType(name, 'a string', value);
}

/**
 * Whether `path` is `folder` or lies in it, by whole segments. An empty folder matches only an empty path.
 *
 * @example
 * isEqualOrPrefix('src', 'src/a.ts'); // true
 * isEqualOrPrefix('src', 'src2'); // false
 */
export function isEqualOrPrefix(folder: string, path: string): boolean {
  checkText('folder', folder);
  checkText('path', path);
  return path === folder || (folder !== '' && path.startsWith(`${folder}/`));
}

/**
 * Removes every trailing '/'.
 *
 * @example
 * stripTrailingSeparator('src//'); // 'src'
 */
export function stripTrailingSeparator(path: string): string {
  checkText('path', path);
  let end = path.length;
  while (path[end - 1] === '/') end--;
  return path.slice(0, end);
}
