// Turns the published table into what the detector works with: names, linked bits and message differences.

import { VECTOR_ROWS } from './conditions.js';
import { DIFFERENCES, LARGEST_K } from './generated/differences.js';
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

const differences: (Int32Array | undefined)[] = /* @__PURE__ */ Array.from({ length: VECTOR_COUNT });

/** Gives the 80 words by which the expanded blocks of an attack on this vector differ. */
export function messageDifference(vector: number): Int32Array {
  if (differences[vector]) return differences[vector];
  // Destructuring would start an iterator, which takes a new process longer than the rest of this function does.
  const row = VECTORS[vector];
  const sequence = DIFFERENCES[row[0]];
  const start = LARGEST_K - row[1];
  const b = row[2];
  const difference = new Int32Array(STEPS);
  for (let t = 0; t < STEPS; t++) difference[t] = (sequence[start + t] << b) | (sequence[start + t] >>> (32 - b));
  differences[vector] = difference;
  return difference;
}
