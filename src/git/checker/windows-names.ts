// Compares names as Windows and its file system NTFS do.

import { DOT, latin1, SPACE, startsWithAnyCase } from '../../base/text.js';

const FORBIDDEN = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte < SPACE || '"*:<>?\\|'.includes(String.fromCharCode(byte))),
);

export function isForbiddenOnWindows(byte: number): boolean {
  return FORBIDDEN[byte] === 1;
}

/** Windows drops these from the end of a name. */
export function isDotOrSpace(byte: number): boolean {
  return byte === DOT || byte === SPACE;
}

/** A device's name is reserved with any extension. */
export function isWindowsDevice(bytes: Uint8Array, start: number, end: number): boolean {
  let stemEnd = start;
  while (stemEnd < end && stemEnd < start + 5 && bytes[stemEnd] !== DOT) stemEnd++;
  if (stemEnd !== start + 3 && stemEnd !== start + 4) return false;
  return /^(aux|con|nul|prn|com[1-9]|lpt[1-9])$/i.test(latin1(bytes.subarray(start, stemEnd)));
}

/** Gives the offset at which the dots and spaces that begin at `start` end. */
export function paddingEnd(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && isDotOrSpace(bytes[at])) at++;
  return at;
}

const SHORT_NAME_LENGTH = 8;
const TILDE = 0x7e;

/**
 * Gives the length of the spelling of `name` that the bytes begin with, or 0. NTFS also knows a file by a short name.
 * For `.gitmodules` that is `gitmod~1`, with a number of up to `mostCopies`. Once those are taken, a short name begins
 * with the start of `hash`, as `gi7eba~1` does.
 */
export function matchOnNtfs(
  bytes: Uint8Array,
  start: number,
  end: number,
  name: string,
  hash: string,
  mostCopies: number,
): number {
  if (startsWithAnyCase(bytes, start, end, name)) return name.length;
  if (end - start < SHORT_NAME_LENGTH) return 0;
  let tilde = 0;
  while (tilde < 6 && bytes[start + tilde] !== TILDE) tilde++;
  if (bytes[start + tilde] !== TILDE) return 0;
  const [, stem, copy] =
    /^(.*)~([1-9]\d*)$/.exec(latin1(bytes.subarray(start, start + SHORT_NAME_LENGTH)).toLowerCase()) ?? [];
  const matches = stem === name.slice(1, 7) ? Number(copy) <= mostCopies : stem !== undefined && hash.startsWith(stem);
  return matches ? SHORT_NAME_LENGTH : 0;
}
