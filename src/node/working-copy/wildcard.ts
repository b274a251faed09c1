// Matches git's wildcards against a path. Both have one character for each of their bytes.
//
// We do not use the package `ignore` for this. Its regular expressions take exponential time on a pattern that repeats
// `**/a/`, and anyone who can commit a `.gitignore` can supply one. Here, a match takes at most the product of the two lengths.

import { lowerAscii } from '../../base/text.js';

/** A token is `STAR`, the code of one character, or a set with a bit for each code that it accepts. */
type Token = number | bigint;

const STAR = -1;
const ANY_CHARACTER = (1n << 256n) - 1n;
/** This stands for a part `**`, which matches any number of a path's parts. */
const ANY_PARTS: Token[] = [];

/** Each pair of characters is a range. */
const NAMED_CLASSES = new Map([
  ['alnum', '09AZaz'],
  ['alpha', 'AZaz'],
  ['blank', '  \t\t'],
  ['cntrl', '\0\x1f\x7f\x7f'],
  ['digit', '09'],
  ['graph', '!~'],
  ['lower', 'az'],
  ['print', ' ~'],
  ['punct', '!/:@[`{~'],
  ['space', '  \t\n\r\r'],
  ['upper', 'AZ'],
  ['xdigit', '09AFaf'],
]);

/** Git knows the case of ASCII letters only. */
export function foldCase(text: string): string {
  return text.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function range(first: number, last: number): bigint {
  return first > last ? 0n : (1n << BigInt(last + 1)) - (1n << BigInt(first));
}

const CAPITALS = range(0x41, 0x5a);

/** Reads the set that opens at `start`, and gives nothing if it is malformed. */
function readSet(pattern: string, start: number, ignoresCase: boolean): { set: bigint; end: number } | undefined {
  const isNegated = pattern[start + 1] === '!' || pattern[start + 1] === '^';
  const first = start + (isNegated ? 2 : 1);
  // Where case is ignored, git lets a capital match in a range or a class, but not on its own.
  let singles = 0n;
  let ranges = 0n;
  let previous: number | undefined;
  let closing = -1;
  let at = first;
  for (; at === first || pattern[at] !== ']'; at++) {
    if (closing < at + 2) closing = pattern.indexOf(']', at + 2);
    if (pattern.startsWith('[:', at) && closing > at + 2 && pattern[closing - 1] === ':') {
      const pairs = NAMED_CLASSES.get(pattern.slice(at + 2, closing - 1));
      if (!pairs) return undefined;
      for (let n = 0; n < pairs.length; n += 2) ranges |= range(pairs.charCodeAt(n), pairs.charCodeAt(n + 1));
      previous = undefined;
      at = closing;
      continue;
    }
    const rangeStart = pattern[at] === '-' && pattern[at + 1] !== ']' ? previous : undefined;
    if (rangeStart !== undefined) at++;
    if (pattern[at] === '\\') at++;
    if (at >= pattern.length || (closing < 0 && pattern[at + 1] !== ']')) return undefined;
    const code = pattern.charCodeAt(at);
    if (rangeStart === undefined) singles |= range(code, code);
    else ranges |= range(rangeStart, code);
    previous = rangeStart === undefined ? code : undefined;
  }
  const set = singles | ranges | (ignoresCase ? (ranges & CAPITALS) << 32n : 0n);
  return { set: isNegated ? set ^ ANY_CHARACTER : set, end: at };
}

/** Gives the tokens for each part of a path, or nothing if the pattern is malformed. */
function readParts(pattern: string, ignoresCase: boolean): Token[][] | undefined {
  const parts: Token[][] = [];
  let tokens: Token[] = [];
  for (let at = 0, start = 0; at <= pattern.length; at++) {
    const isEscaped = pattern[at] === '\\';
    if (isEscaped && ++at === pattern.length) return undefined;
    const character = pattern[at];
    if (character === undefined || character === '/') {
      const isDoubleStar = /^\*\*+\\?$/.test(pattern.slice(start, at));
      // Only `**/` may match no part at all.
      if (!isDoubleStar || isEscaped || character === undefined) parts.push(tokens.slice());
      if (isDoubleStar && parts.at(-1) !== ANY_PARTS) parts.push(ANY_PARTS);
      tokens = [];
      start = at + 1;
    } else if (isEscaped) tokens.push(pattern.charCodeAt(at));
    else if (character === '?') tokens.push(ANY_CHARACTER);
    else if (character === '[') {
      const read = readSet(pattern, at, ignoresCase);
      if (!read) return undefined;
      tokens.push(read.set);
      at = read.end;
    } else if (character !== '*')
      tokens.push(ignoresCase ? lowerAscii(pattern.charCodeAt(at)) : pattern.charCodeAt(at));
    else if (tokens.at(-1) !== STAR) tokens.push(STAR);
  }
  return parts;
}

/** A star takes any run of items. After a mismatch only the last star takes more, which is enough and never branches. */
function matchesRun<Wanted>(
  wanted: Wanted[],
  star: Wanted,
  items: ArrayLike<string>,
  accepts: (wanted: Wanted, item: string) => boolean,
): boolean {
  let next = 0;
  let afterStar = -1;
  let takenByStar = 0;
  for (let at = 0; at < items.length; ) {
    if (wanted[next] === star) {
      afterStar = ++next;
      if (next === wanted.length) return true;
      takenByStar = at;
    } else if (next < wanted.length && accepts(wanted[next], items[at])) {
      next++;
      at++;
    } else if (afterStar < 0) return false;
    else {
      next = afterStar;
      at = ++takenByStar;
    }
  }
  return next + Number(wanted[next] === star) === wanted.length;
}

function acceptsCharacter(token: Token, character: string): boolean {
  const code = character.charCodeAt(0);
  return typeof token === 'number' ? token === code : ((token >> BigInt(code)) & 1n) === 1n;
}

function acceptsName(tokens: Token[], name: string): boolean {
  return matchesRun(tokens, STAR, name, acceptsCharacter);
}

/** Gives the characters after the last wildcard. It stops early, since it only serves to rule paths out. */
function literalEnd(tokens: Token[]): string {
  const last = tokens.slice(-16);
  const wildcard = last.findLastIndex((token) => token === STAR || typeof token === 'bigint');
  return String.fromCharCode(...(last.slice(wildcard + 1) as number[]));
}

export class Wildcard {
  readonly #parts: Token[][] | undefined;
  /** Every path that matches ends in this. */
  readonly ending: string;

  constructor(pattern: string, ignoresCase: boolean) {
    this.#parts = readParts(pattern, ignoresCase);
    this.ending = literalEnd(this.#parts?.at(-1) ?? []);
  }

  /** If case is ignored, the path must have gone through `foldCase`. */
  matches(path: string): boolean {
    return this.#parts !== undefined && matchesRun(this.#parts, ANY_PARTS, path.split('/'), acceptsName);
  }
}
