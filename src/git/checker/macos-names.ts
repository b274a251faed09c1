// Compares names as the file system HFS+ does.

import { lowerAscii, startsWith } from '../../base/text.js';
import { decodeUtf8 } from '../../base/utf8.js';

/**
 * Whether HFS+ leaves this character out when it compares names, as it does U+200C-200F, U+202A-202E, U+206A-206F and
 * U+FEFF.
 */
function isIgnoredByHfs(utf8: number): boolean {
  return (
    (utf8 >= 0xe2808c && utf8 <= 0xe2808f) ||
    (utf8 >= 0xe280aa && utf8 <= 0xe280ae) ||
    (utf8 >= 0xe281aa && utf8 <= 0xe281af) ||
    utf8 === 0xefbbbf
  );
}

/**
 * Reads as far as HFS+ would match `target`. It gives the length that it read if all matched, and otherwise `~length`.
 */
function walk(bytes: Uint8Array, start: number, end: number, target: string): number {
  let matched = 0;
  let at = start;
  while (at < end) {
    if (at + 3 <= end && isIgnoredByHfs((bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2])) at += 3;
    else if (lowerAscii(bytes[at]) !== target.charCodeAt(matched)) break;
    else {
      at++;
      matched++;
    }
  }
  return matched === target.length ? at - start : ~(at - start);
}

/**
 * Whether HFS+ takes a name for `target`. It gives `'cut'` if the name ends inside what could be an ignored character.
 */
export function matchOnHfs(bytes: Uint8Array, start: number, end: number, target: string): boolean | 'cut' {
  const length = walk(bytes, start, end, target);
  const at = start + (length < 0 ? ~length : length);
  if (at === end) return length >= 0;
  return (bytes[at] === 0xe2 || bytes[at] === 0xef) && at + 3 > end && 'cut';
}

/** Git also takes a slash or invalid UTF-8 for the end of the name. */
export function gitMatchesOnHfs(bytes: Uint8Array, start: number, end: number, target: string): boolean {
  const length = walk(bytes, start, end, target);
  if (length < 0 || start + length === end) return length >= 0;
  const next = bytes.subarray(start + length, Math.min(end, start + length + 4));
  // Invalid bytes decode to U+FFFD. So do the three bytes of that character, which do not end the name.
  return /^[/\ufffd-\uffff]/.test(decodeUtf8(next)) && !startsWith(next, 0, '\xef\xbf\xbd');
}
