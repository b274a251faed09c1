// Finds, for the unrolled kernels, the vectors whose conditions a block meets. They look the block up in tables that
// rule most vectors out, and `exactCandidates` then tests every equation of those that are left.

import { CONTRADICTIONS } from './generated/contradictions.js';
import { SHARED_EQUATIONS } from './generated/equations.js';
import { TABLE_ENTRIES } from './generated/probes.js';
import { EQUATION_COUNT, VECTOR_COUNT } from './vectors.js';

/** The probes' tables lie end to end. An entry is the mask of the vectors that its index contradicts. */
export const filterTables = /* @__PURE__ */ new Int32Array(TABLE_ENTRIES);

/** These are the shared equations, sorted by vector. Vector v has those from `firstEquation[v]` up to the next's. */
const equations = /* @__PURE__ */ new Int32Array(EQUATION_COUNT);
const firstEquation = /* @__PURE__ */ new Int32Array(VECTOR_COUNT + 1);

function sortEquationsByVector(): void {
  const shared = SHARED_EQUATIONS;
  const byVector: number[][] = Array.from({ length: VECTOR_COUNT }, () => []);
  for (let at = 0; at < shared.length; at += 2) {
    for (let rest = shared[at + 1], vector = 0; rest !== 0; rest ^= 1 << vector) {
      vector = 31 - Math.clz32(rest);
      byVector[vector].push(shared[at]);
    }
  }
  for (let vector = 0; vector < VECTOR_COUNT; vector++) {
    equations.set(byVector[vector], firstEquation[vector]);
    firstEquation[vector + 1] = firstEquation[vector] + byVector[vector].length;
  }
}

/**
 * Extends a table from the index bits below `place` to that bit too. `masks` has two masks for each earlier bit: the
 * vectors that are contradicted if the new bit equals it, and those that are if the two differ.
 */
function doubleTable(table: Int32Array, place: number, masks: readonly number[]): void {
  const size = 1 << place;
  // This is what each index contradicts when the new bit is 0. It is built by doubling as well.
  const added = new Int32Array(size);
  for (let earlier = 0; earlier < place; earlier++) {
    const ifEqual = masks[2 * earlier];
    const ifDifferent = masks[2 * earlier + 1];
    const half = 1 << earlier;
    if ((ifEqual | ifDifferent) === 0) added.copyWithin(half, 0, half);
    else {
      for (let index = 0; index < half; index++) {
        added[half + index] = added[index] | ifDifferent;
        added[index] |= ifEqual;
      }
    }
  }
  // Flipping the new bit changes each xor just as flipping all the earlier bits does.
  for (let index = 0; index < size; index++) {
    table[size + index] = table[index] | added[size - 1 - index];
    table[index] |= added[index];
  }
}

/**
 * This must have returned before an unrolled kernel is used. If a stack overflow cuts it short, it can be run again.
 */
export function prepareFilter(): void {
  sortEquationsByVector();
  filterTables.fill(0);
  let start = 0;
  for (const places of CONTRADICTIONS) {
    for (let place = 0; place < places.length; place++) doubleTable(filterTables.subarray(start), place, places[place]);
    start += 1 << places.length;
  }
}

/** Of the vectors in the mask `suspects`, gives those whose every equation the schedule meets. */
export function exactCandidates(schedule: Int32Array, suspects: number): number {
  let candidates = 0;
  for (let rest = suspects; rest !== 0; ) {
    const vector = 31 - Math.clz32(rest);
    rest ^= 1 << vector;
    let missed = 0;
    for (let i = firstEquation[vector], end = firstEquation[vector + 1]; i < end; i++) {
      const equation = equations[i];
      // A shift count is taken modulo 32, which leaves a message bit's place in its word.
      const first = schedule[(equation >> 17) & 127] >> (equation >> 12);
      const second = schedule[(equation >> 5) & 127] >> equation;
      missed |= first ^ second ^ (equation >> 24);
    }
    candidates |= (~missed & 1) << vector;
  }
  return candidates;
}
