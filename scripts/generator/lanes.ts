// The shape of the filter. Most conditions use one of a few pairs of bits. A lane shifts one pair from a run of words
// into one register, two places a word, and a probe looks up a window of the register in a table.

import type { MessageBit } from '../../src/ubc/vectors.js';

/** After a left rotation by `rotation` the bits lie an odd distance apart, so those of later words interleave. */
export interface BitPair {
  low: number;
  high: number;
  rotation: number;
}

export const BIT_PAIRS: BitPair[] = [
  { low: 1, high: 6, rotation: 0 },
  { low: 29, high: 4, rotation: 3 },
  { low: 2, high: 7, rotation: 0 },
  { low: 0, high: 5, rotation: 0 },
];

export interface Probe {
  /** How many of the lane's words are in the register when it is read. */
  packed: number;
  shift: number;
  width: number;
}

export interface Lane {
  pair: BitPair;
  words: number[];
  probes: Probe[];
}

export const NO_BIT = -1;

export function placeOf(bit: number, pair: BitPair): number {
  return (bit + pair.rotation) % 32;
}

/** The message bit at each place of a probe's table index, or NO_BIT where the register is still empty. */
export function probedBits({ pair, words }: Lane, probe: Probe): MessageBit[] {
  const bits: MessageBit[] = new Array(probe.width).fill(NO_BIT);
  for (let i = 0; i < probe.packed; i++) {
    for (const bit of [pair.low, pair.high]) {
      const place = placeOf(bit, pair) + 2 * (probe.packed - 1 - i) - probe.shift;
      if (place >= 0 && place < probe.width) bits[place] = 32 * words[i] + bit;
    }
  }
  return bits;
}
