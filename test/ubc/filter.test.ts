import { beforeAll, describe, expect, test } from 'vitest';
import { kernel } from '../../src/sha1/kernel.js';
import { input, suspects } from '../../src/sha1/workspace.js';
import { filterTables } from '../../src/ubc/filter.js';
import { SHARED_EQUATIONS } from '../../src/ubc/generated/equations.js';
import { PROBES } from '../../src/ubc/generated/probes.js';
import { candidateMask, UNROLLED_KERNELS } from '../support/kernel.js';
import { expand, VECTORS, wordsToBytes } from '../support/oracle.js';

const tableStarts = PROBES.map((_, n) => PROBES.slice(0, n).reduce((sum, bits) => sum + 2 ** bits.length, 0));

test.each(VECTORS)('the shared equations of $name are equivalent to its conditions', ({ index, equations }) => {
  const shared = [];
  for (let at = 0; at < SHARED_EQUATIONS.length; at += 2) {
    const [packed, mask] = SHARED_EQUATIONS.subarray(at);
    const [s, i, t, j] = [(packed >> 17) & 127, (packed >> 12) & 31, (packed >> 5) & 127, packed & 31];
    if ((mask >> index) & 1) shared.push({ s, i, t, j, xor: packed >> 24 });
  }
  // A set implies an equation if it cannot be met while the equation fails.
  const implies = (set, { s, i, t, j, xor }) =>
    !isSatisfiable(
      set,
      new Map([
        [32 * s + i, 0],
        [32 * t + j, 1 ^ xor],
      ]),
    );
  expect(shared).toHaveLength(equations.length);
  expect([
    ...shared.map((each) => implies(equations, each)),
    ...equations.map((each) => implies(shared, each)),
  ]).not.toContain(false);
});

/** Whether some schedule meets the equations and has the known bits: follows equations until one fails. */
function isSatisfiable(equations, known) {
  const touches = ({ s, i, t, j }) => known.has(32 * s + i) || known.has(32 * t + j);
  const next = equations.find(touches);
  // What is left links only free bits, and no equation repeats another.
  if (!next) return true;
  const [x, y] = [32 * next.s + next.i, 32 * next.t + next.j];
  if (!known.has(x)) known.set(x, known.get(y) ^ next.xor);
  if (!known.has(y)) known.set(y, known.get(x) ^ next.xor);
  const rest = equations.filter((equation) => equation !== next);
  return (known.get(x) ^ known.get(y)) === next.xor && isSatisfiable(rest, known);
}

describe('the filter can never drop a true candidate', () => {
  beforeAll(UNROLLED_KERNELS[0].use);

  test.each(PROBES.map((bits, n) => ({ bits, n })))(
    'each entry of table $n rules out exactly the vectors that its index contradicts',
    ({ bits, n }) => {
      const expected = new Int32Array(2 ** bits.length).map((_, index) => {
        const known = bits.map((bit, place) => [bit, (index >> place) & 1]);
        const contradicted = VECTORS.filter(({ equations }) => !isSatisfiable(equations, new Map(known)));
        return contradicted.reduce((mask, vector) => mask | (1 << vector.index), 0);
      });
      expect(filterTables.slice(tableStarts[n], tableStarts[n] + expected.length)).toEqual(expected);
    },
  );

  test('a block of zeros, which is common, is ruled out without the exact check', () => {
    input.fill(0);
    expect(kernel.compressUntilSuspect(0, 64)).toBe(64);
  });

  // An index is linear in the block, so the zero block and the 512 one-bit blocks settle it for all.
  test.each(UNROLLED_KERNELS)("the kernel in $form indexes each table with that probe's bits", ({ use }) => {
    use();
    const blocks = Array.from({ length: 513 }, (_, bit) =>
      wordsToBytes(Array.from({ length: 16 }, (_, word) => (word === bit >> 5 ? 1 << bit : 0))),
    );
    const filled = filterTables.slice();
    try {
      for (const [n, bits] of PROBES.entries()) {
        filterTables.fill(0);
        for (let index = 0; index < 2 ** bits.length; index++) filterTables[tableStarts[n] + index] = index;
        for (const block of blocks) {
          const W = expand(block);
          candidateMask(block);
          const bitAt = (bit) => (bit < 0 ? 0 : (W[bit >> 5] >> bit) & 1);
          expect(~suspects[0]).toBe(bits.reduce((index, bit, place) => index | (bitAt(bit) << place), 0));
        }
      }
    } finally {
      filterTables.set(filled);
    }
  });
});
