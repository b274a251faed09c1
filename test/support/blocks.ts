// Makes blocks that meet chosen equations. The expansion is linear, so this is Gaussian elimination on 512 bits.

import { expand, VECTORS, wordsToBytes } from './oracle.js';

const UNIT_SCHEDULES = Array.from({ length: 512 }, (_, bit) =>
  expand(wordsToBytes(Array.from({ length: 16 }, (_, word) => (word === bit >> 5 ? 1 << bit : 0)))),
);

const hasBit = (row, bit) => (row[bit >> 5] >> bit) & 1;

const rows = new Map();

function rowOf(equation) {
  if (!rows.has(equation)) rows.set(equation, computeRow(equation));
  return rows.get(equation).slice();
}

/** Sixteen words of coefficients, then the right-hand side. */
function computeRow({ s, i, t, j, xor }) {
  const row = new Int32Array(17);
  for (const [bit, W] of UNIT_SCHEDULES.entries()) row[bit >> 5] |= (((W[s] >> i) ^ (W[t] >> j)) & 1) << bit;
  row[16] = xor;
  return row;
}

function parity(word) {
  for (let shift = 16; shift > 0; shift >>= 1) word ^= word >>> shift;
  return word & 1;
}

/** A function from a seeded random source to such a block, or nothing if the equations contradict each other. */
export function blockMaker(equations) {
  const solved = [];
  for (const equation of equations) {
    const row = rowOf(equation);
    for (const earlier of solved) {
      if (hasBit(row, earlier.pivot)) for (let i = 0; i < 17; i++) row[i] ^= earlier.row[i];
    }
    const pivot = UNIT_SCHEDULES.findIndex((_, bit) => hasBit(row, bit));
    if (pivot >= 0) solved.push({ row, pivot });
    else if (row[16]) return undefined;
  }
  solved.reverse();
  return (random) => {
    const words = Array.from({ length: 16 }, random.word);
    for (const { row, pivot } of solved) {
      const wrong = parity(words.reduce((sum, word, i) => sum ^ (word & row[i]), row[16]));
      words[pivot >> 5] ^= wrong << pivot;
    }
    return wordsToBytes(words);
  };
}

/** Blocks that meet all of a vector's equations but the one numbered. */
export function nearMissMaker({ equations }, missed) {
  return blockMaker(equations.map((equation, i) => (i === missed ? { ...equation, xor: 1 - equation.xor } : equation)));
}

/** Blocks that meet as many vectors at once as a greedy search from each vector finds. */
export function crowdedBlockMaker() {
  const makerOf = (vectors) => blockMaker(vectors.flatMap(({ equations }) => equations));
  const sets = VECTORS.map((_, first) => {
    const chosen = [];
    for (const vector of [...VECTORS.slice(first), ...VECTORS.slice(0, first)]) {
      if (makerOf([...chosen, vector])) chosen.push(vector);
    }
    return chosen;
  });
  const largest = sets.reduce((best, set) => (set.length > best.length ? set : best));
  return { vectorCount: largest.length, make: makerOf(largest) };
}
