// Writes the conditions of all vectors as one list of equations. Many vectors need the same equation, so the list is
// far shorter than their 373, and it is ordered so that a random block fails all vectors as early as possible.

import type { VectorRow } from '../../src/ubc/conditions.js';
import { conditionGroups, VECTOR_COUNT } from '../../src/ubc/vectors.js';
import { range } from './steps.js';

interface Equation {
  first: number;
  second: number;
  xor: number;
  /** The vectors whose conditions imply it. */
  vectors: number[];
}

/** Every two members of a group give an equation. */
function impliedEquations(rows: readonly VectorRow[]): Equation[] {
  const equations = new Map<string, Equation>();
  for (const vector of range(0, VECTOR_COUNT)) {
    for (const group of conditionGroups(vector, rows)) {
      for (const a of group) {
        for (const b of group.filter(({ bit }) => bit > a.bit)) {
          const equation = { first: a.bit, second: b.bit, xor: a.inverted ^ b.inverted, vectors: [] };
          const key = `${a.bit} ${b.bit} ${equation.xor}`;
          equations
            .set(key, equations.get(key) ?? equation)
            .get(key)
            .vectors.push(vector);
        }
      }
    }
  }
  return [...equations.values()];
}

/** Picks equations until, for every vector, they link all the bits of each of its groups. */
function chooseEquations(rows: readonly VectorRow[]): Equation[] {
  const links = range(0, VECTOR_COUNT).map(() => new Map<number, number>());
  const rootOf = (vector: number, bit: number): number =>
    links[vector].has(bit) ? rootOf(vector, links[vector].get(bit)) : bit;
  const newFor = ({ first, second, vectors }: Equation): number[] =>
    vectors.filter((vector) => rootOf(vector, first) !== rootOf(vector, second));
  // A vector is still a candidate with a chance that halves with each of its equations.
  const gain = (equation: Equation): number =>
    newFor(equation).reduce((sum, vector) => sum + 2 ** -links[vector].size, 0);
  const all = impliedEquations(rows);
  const chosen: Equation[] = [];
  for (;;) {
    const best = all.reduce((a, b) => (gain(b) > gain(a) ? b : a));
    const vectors = newFor(best);
    if (vectors.length === 0) return chosen;
    for (const vector of vectors) links[vector].set(rootOf(vector, best.first), rootOf(vector, best.second));
    chosen.push({ ...best, vectors });
  }
}

export function equationList(rows: readonly VectorRow[]): string[] {
  const hex = (word: number): string => `0x${word.toString(16).padStart(8, '0')}`;
  const nameOf = (bit: number): string => `${bit >> 5}.${bit & 31}`;
  const row = ({ first, second, xor, vectors }: Equation): string => {
    const mask = vectors.reduce((sum, vector) => sum + 2 ** vector, 0);
    return `  ${hex((xor << 24) | (first << 12) | second)}, ${hex(mask)}, // ${nameOf(first)} ^ ${nameOf(second)} = ${xor}`;
  };
  return [
    '/**',
    ' * Each row has an equation and the mask of the vectors that need it. A block meets the conditions of a vector exactly',
    " * if it meets every equation whose mask has that vector's bit. An equation is `xor << 24 | first << 12 | second`, where",
    ' * the first and second are bits of the schedule, numbered `32 * word + bit`.',
    ' */',
    'export const SHARED_EQUATIONS = /* @__PURE__ */ new Int32Array([',
    ...chooseEquations(rows).map(row),
    ']);',
  ];
}
