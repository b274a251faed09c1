import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { EQUATION_COUNT, messageDifference, VECTOR_COUNT } from '../../src/ubc/vectors.js';
import { VECTORS } from '../support/oracle.js';
import { dataLines, hasTestData } from '../support/test-data.js';

const PUBLISHED_DIGEST = 'c5c900ca223745bc84570aa1f7844ce910d0f4f514f851b7d3ff343e8ae65020';

/** Lists every xor of two bits that the equations imply, so the digest does not depend on how they are written. */
function digestOf(vectors) {
  const lines = vectors.map(({ name, step, equations }) => {
    const groupOf = new Map();
    for (const { s, i, t, j, xor } of equations) {
      const [left, right] = [`${s}.${i}`, `${t}.${j}`];
      const [into, from] = [left, right].map((bit) => groupOf.get(bit) ?? new Map([[bit, 0]]));
      const flip = into.get(left) ^ from.get(right) ^ xor;
      for (const [bit, value] of from) into.set(bit, value ^ flip);
      for (const bit of into.keys()) groupOf.set(bit, into);
    }
    const implied = [...groupOf].flatMap(([x, group]) =>
      [...group].map(([y, value]) => `${x}^${y}=${group.get(x) ^ value}`),
    );
    return [name, step, ...implied.sort()].join(' ');
  });
  return createHash('sha256').update(lines.join('\n')).digest('hex');
}

test('the table has the pinned digest of the published conditions', () => {
  expect(digestOf(VECTORS)).toBe(PUBLISHED_DIGEST);
});

test.skipIf(!hasTestData('conditions.txt'))('the published conditions have that digest', () => {
  const published = dataLines('conditions.txt').map((line) => {
    const [, name, step, ...equations] = line.split(' ');
    const parse = ([s, i, t, j, xor]) => ({ s, i, t, j, xor });
    return { name, step, equations: equations.map((text) => parse(text.split(/\D/).map(Number))) };
  });
  expect(digestOf(published)).toBe(PUBLISHED_DIGEST);
});

test('the counts are those of the table', () => {
  expect(VECTORS).toHaveLength(VECTOR_COUNT);
  expect(VECTORS.flatMap(({ equations }) => equations)).toHaveLength(EQUATION_COUNT);
});

test.each(VECTORS)("$name has the oracle's message difference", ({ index, dm }) => {
  expect([...messageDifference(index)]).toEqual(dm);
});
