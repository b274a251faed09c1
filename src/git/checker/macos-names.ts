import { lowerAscii } from '../../base/text.js';

/** The UTF-8 of U+200C-200F, U+202A-202E, U+206A-206F and U+FEFF, which HFS+ leaves out when it compares names. */
function isIgnoredByHfs(utf8: number): boolean {
  return (
    (utf8 >= 0xe2808c && utf8 <= 0xe2808f) ||
    (utf8 >= 0xe280aa && utf8 <= 0xe280ae) ||
    (utf8 >= 0xe281aa && utf8 <= 0xe281af) ||
    utf8 === 0xefbbbf
  );
}

/** Whether HFS+ takes a name for `target`; `'cut'` if it might, but ends inside what could be an ignored character. */
export function matchOnHfs(bytes: Uint8Array, start: number, end: number, target: string): boolean | 'cut' {
  let matched = 0;
  for (let at = start; at < end; ) {
    if (bytes[at] === 0xe2 || bytes[at] === 0xef) {
      if (at + 3 > end) return 'cut';
      if (!isIgnoredByHfs((bytes[at] << 16) | (bytes[at + 1] << 8) | bytes[at + 2])) return false;
      at += 3;
    } else if (lowerAscii(bytes[at++]) !== target.charCodeAt(matched++)) return false;
  }
  return matched === target.length;
}
