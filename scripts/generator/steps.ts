// SHA-1's steps as source text (FIPS 180-4, section 6.1.2). The five working words are renamed from step to step
// instead of being moved, and `| 0` follows each addition so that engines keep to 32-bit integers.
//
// Each step takes its word from `x`, and the schedule lives in a ring of sixteen names. Engines compile that as they
// would a name for each word, but the text repeats itself, and so a bundle compresses to much less.

import { STEPS } from '../../src/ubc/vectors.js';

export const WORKING_WORDS = ['a', 'b', 'c', 'd', 'e'];

/** FIPS 180-4, section 4.2.1, as signed words. */
const ROUND_CONSTANTS = ['0x5a827999', '0x6ed9eba1', '-0x70e44324', '-0x359d3e2a'];

export function range(start: number, end: number): number[] {
  return Array.from({ length: end - start }, (_, i) => start + i);
}

export function indent(lines: string[]): string[] {
  return lines.map((line) => line && `  ${line}`);
}

export function rotateLeft(name: string, count: number): string {
  return `(${name} << ${count} | ${name} >>> ${32 - count})`;
}

/** The variables that play a, b, c, d and e just before step `t`. */
export function namesAt(t: number, names = WORKING_WORDS): string[] {
  return names.map((_, role) => names[(role + 5 - (t % 5)) % 5]);
}

/** FIPS 180-4, section 4.1.1, in the forms with the fewest operations. */
function roundFunction(t: number, b: string, c: string, d: string): string {
  if (t < 20) return `(${d} ^ (${b} & (${c} ^ ${d})))`;
  if (t >= 40 && t < 60) return `((${b} & ${c}) | (${d} & (${b} | ${c})))`;
  return `(${b} ^ ${c} ^ ${d})`;
}

function roundConstant(t: number): string {
  return ROUND_CONSTANTS[Math.floor(t / 20)];
}

/** The newest word, `a`, joins the sum last, so the rest need not wait for it. */
export function forwardStep(t: number, word = 'x', names = WORKING_WORDS): string {
  const [a, b, c, d, e] = namesAt(t, names);
  const sum = `(((${e} + ${word} | 0) + ${roundConstant(t)} | 0) + ${roundFunction(t, b, c, d)} | 0)`;
  return `${e} = ${sum} + ${rotateLeft(a, 5)} | 0; ${b} = ${rotateLeft(b, 30)};`;
}

export function backwardStep(t: number, word = 'x', names = WORKING_WORDS): string {
  const [a, b, c, d, e] = namesAt(t, names);
  const rest = `((${e} - (${word} + ${roundConstant(t)} | 0) | 0) - ${rotateLeft(a, 5)} | 0)`;
  return `${b} = ${rotateLeft(b, 2)}; ${e} = ${rest} - ${roundFunction(t, b, c, d)} | 0;`;
}

/** The variable that holds schedule word `t`, until the word sixteen steps away takes its place. */
export function inRing(t: number): string {
  return `w${t % 16}`;
}

export const RING_DECLARATION = `let ${range(0, 16)
  .map((t) => `${inRing(t)}: number`)
  .join(', ')};`;

/**
 * Puts schedule word `t` in `x` and in its place: a word of the block at `offset`, or the expansion of those before.
 */
export function nextWord(t: number, placeOf = inRing): string {
  if (t < 16) return `x = inputView.getInt32(offset${t ? ` + ${4 * t}` : ''}); ${placeOf(t)} = x;`;
  const expansion = `x = ${[16, 14, 8, 3].map((back) => placeOf(t - back)).join(' ^ ')}; x = ${rotateLeft('x', 1)};`;
  return t + 3 < STEPS ? `${expansion} ${placeOf(t)} = x;` : expansion;
}

/** The same from the sixteen words after it. */
export function previousWord(t: number, placeOf = inRing): string {
  return `x = ${rotateLeft(placeOf(t + 16), 31)} ^ ${[13, 8, 2].map((ahead) => placeOf(t + ahead)).join(' ^ ')}; ${placeOf(t)} = x;`;
}

export function exportedFunction(signature: string, body: string[]): string[] {
  return [`export function ${signature} {`, ...indent(body), '}'];
}
