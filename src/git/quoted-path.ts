// Reads and writes a path in git's C-style quotes.

import { BACKSLASH } from '../base/text.js';

const QUOTE = 0x22;
const ESCAPES: Record<string, number> = { a: 7, b: 8, t: 9, n: 10, v: 11, f: 12, r: 13, '"': QUOTE, '\\': BACKSLASH };

/** Gives the path without its quotes and escapes, if it has any. It gives nothing if the quoting is broken. */
export function unquotePath(line: Uint8Array): Uint8Array | undefined {
  if (line[0] !== QUOTE) return line;
  const path: number[] = [];
  for (let at = 1; at < line.length; at++) {
    if (line[at] === QUOTE) return Uint8Array.from(path);
    if (line[at] !== BACKSLASH) {
      path.push(line[at]);
      continue;
    }
    const escaped = /^([0-3][0-7]{2}|[abtnvfr"\\])/.exec(String.fromCharCode(...line.subarray(at + 1, at + 4)))?.[0];
    if (!escaped) return undefined;
    path.push(ESCAPES[escaped] ?? Number.parseInt(escaped, 8));
    at += escaped.length;
  }
  return undefined;
}

/** Quotes a path if git would by default. It has one character for each of its bytes. */
export function quotePath(path: string): string {
  const escaped = path.replace(/[^ -~]|["\\]/g, (character) => {
    const code = character.charCodeAt(0);
    const letter = Object.keys(ESCAPES).find((key) => ESCAPES[key] === code);
    return `\\${letter ?? code.toString(8).padStart(3, '0')}`;
  });
  return escaped === path ? path : `"${escaped}"`;
}
