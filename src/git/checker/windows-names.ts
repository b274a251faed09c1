import { DOT, latin1, SPACE } from '../../base/text.js';

const FORBIDDEN = /* @__PURE__ */ Array.from('"*:<>?\\|', (character) => character.charCodeAt(0));

export function isForbiddenOnWindows(byte: number): boolean {
  return byte < SPACE || FORBIDDEN.includes(byte);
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

/** NTFS also knows a file by an 8.3 name: its first letters, or else a part of its hash, then a tilde and a number. */
export function isNtfsGitmodules(bytes: Uint8Array, start: number, paddedEnd: number): boolean {
  let end = paddedEnd;
  while (end > start && isDotOrSpace(bytes[end - 1])) end--;
  if (end - start !== 8 && end - start !== '.gitmodules'.length) return false;
  const name = latin1(bytes.subarray(start, end)).toLowerCase();
  const stem = name.length === 8 ? /^(.*)~[1-9]\d*$/.exec(name)?.[1] : undefined;
  return name === '.gitmodules' || (stem !== undefined && (stem === 'gitmod' || 'gi7eba'.startsWith(stem)));
}
