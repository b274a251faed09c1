// Turns the published table into what the detector works with: names, linked bits and message differences.

import { VECTOR_ROWS } from './conditions.js';
import { VECTORS } from './generated/vector-list.js';

export const VECTOR_COUNT = 32;
export const EQUATION_COUNT = 373;
export const STEPS = 80;

/** A bit of the expanded message, numbered `32 * word + bit`. */
export type MessageBit = number;

/** A term is one member of a group. The xor of two members' bits must be the xor of their `inverted` values. */
export interface Term {
  bit: MessageBit;
  inverted: number;
}

export function vectorName(vector: number): string {
  const [type, k, b] = VECTORS[vector];
  return `${type}(${k},${b})`;
}

/** Gives the step just before which the two blocks of an attack have the same working words. */
export function recompressionStep(vector: number): 58 | 65 {
  return VECTORS[vector][3];
}

export function conditionGroups(vector: number, rows = VECTOR_ROWS): Term[][] {
  return rows[vector][4].split(', ').map((group) => group.split(' ').map(parseTerm));
}

function parseTerm(text: string): Term {
  const inverted = text[0] === '~' ? 1 : 0;
  const dot = text.indexOf('.');
  return { bit: 32 * Number(text.slice(inverted, dot)) + Number(text.slice(dot + 1)), inverted };
}

function rotateLeft(word: number, count: number): number {
  return (word << count) | (word >>> (32 - count));
}

const differences: (Int32Array | undefined)[] = /* @__PURE__ */ Array.from({ length: VECTOR_COUNT });

/** Gives the 80 words by which the expanded blocks of an attack on this vector differ. */
export function messageDifference(vector: number): Int32Array {
  differences[vector] ??= deriveDifference(vector);
  return differences[vector];
}

/** In a sequence, the sixteen words that fix a disturbance vector start here. It has room for every K from 40 to 64. */
const ORIGIN = 69;

const sequences: Record<string, Int32Array | undefined> = /* @__PURE__ */ Object.create(null);

/** Vectors that differ only in K have the same differences, shifted by some steps, so they share one long sequence. */
function deriveDifference(vector: number): Int32Array {
  const [type, k, b] = VECTORS[vector];
  sequences[type + b] ??= deriveSequence(type, b);
  return (sequences[type + b] as Int32Array).slice(ORIGIN - k, ORIGIN - k + STEPS);
}

function deriveSequence(type: 'I' | 'II', b: number): Int32Array {
  // The disturbance vector obeys the message expansion, forwards and backwards.
  const words = new Int32Array(ORIGIN + STEPS - 40);
  words[ORIGIN + 15] = 1 << b;
  if (type === 'II') words[ORIGIN + 1] = words[ORIGIN + 3] = rotateLeft(1 << 31, b);
  for (let t = ORIGIN + 16; t < words.length; t++) {
    words[t] = rotateLeft(words[t - 3] ^ words[t - 8] ^ words[t - 14] ^ words[t - 16], 1);
  }
  for (let t = ORIGIN - 1; t >= 0; t--) {
    words[t] = rotateLeft(words[t + 16], 31) ^ words[t + 13] ^ words[t + 8] ^ words[t + 2];
  }
  // Each disturbance is followed by the five corrections that cancel it.
  const sequence = new Int32Array(words.length);
  for (let t = 5; t < words.length; t++) {
    const corrections = rotateLeft(words[t - 3] ^ words[t - 4] ^ words[t - 5], 30);
    sequence[t] = words[t] ^ rotateLeft(words[t - 1], 5) ^ words[t - 2] ^ corrections;
  }
  return sequence;
}
