// Derives the message differences from the definition of a disturbance vector. Doing that on first use would take a fifth
// of the time of a new process's first short digest.

import { STEPS } from '../../src/ubc/vectors.js';

const SMALLEST_K = 43;
/** This leaves room for `npm run mutate` to raise the largest K by one. */
const LARGEST_K = 57;

/** Each word of a difference is made of the vector's word for that step, and of this many before it. */
const CORRECTIONS = 5;
const WORDS_PER_LINE = 12;

const rotateLeft = (word: number, count: number): number => (word << count) | (word >>> (32 - count));

function sequenceOf(type: 'I' | 'II'): number[] {
  // Sixteen words from `origin` on fix the vector. It obeys the message expansion, forwards and backwards.
  const origin = CORRECTIONS + LARGEST_K;
  const words = new Int32Array(origin + STEPS - SMALLEST_K);
  words[origin + 15] = 1;
  if (type === 'II') words[origin + 1] = words[origin + 3] = 1 << 31;
  for (let t = origin + 16; t < words.length; t++)
    words[t] = rotateLeft(words[t - 3] ^ words[t - 8] ^ words[t - 14] ^ words[t - 16], 1);
  for (let t = origin - 1; t >= 0; t--)
    words[t] = rotateLeft(words[t + 16], 31) ^ words[t + 13] ^ words[t + 8] ^ words[t + 2];
  // Each disturbance is followed by the five corrections that cancel it.
  const differenceAt = (t: number): number =>
    words[t] ^ rotateLeft(words[t - 1], 5) ^ words[t - 2] ^ rotateLeft(words[t - 3] ^ words[t - 4] ^ words[t - 5], 30);
  return Array.from({ length: words.length - CORRECTIONS }, (_, n) => differenceAt(CORRECTIONS + n));
}

function linesOf(type: 'I' | 'II'): string[] {
  const words = sequenceOf(type);
  const lines: string[] = [];
  while (words.length > 0) lines.push(`    ${words.splice(0, WORDS_PER_LINE).join(', ')},`);
  return [`  ${type}: [`, ...lines, '  ],'];
}

export function differenceList(): string[] {
  return [
    `export const LARGEST_K = ${LARGEST_K};`,
    '',
    '/**',
    ' * Vectors of one type share a sequence. The message difference of a vector with K and b is the 80 words from',
    ' * `LARGEST_K - K` on, each rotated left by b bits.',
    ' */',
    "export const DIFFERENCES: Readonly<Record<'I' | 'II', readonly number[]>> = {",
    ...linesOf('I'),
    ...linesOf('II'),
    '};',
  ];
}
