// Finds the vectors whose conditions a block meets, in two stages. The kernel looks the block up in tables that rule
// most vectors out; `exactCandidates` then tests every equation of those that are left.

import { PROBES, TABLE_ENTRIES } from './generated/probes.js';
import { conditionGroups, EQUATION_COUNT, type Term, VECTOR_COUNT } from './vectors.js';

/**
 * The probes' tables, end to end. An entry is the mask of the vectors that its index contradicts, so tables that are
 * still empty rule nothing out and are as correct as full ones.
 */
export const filterTables = /* @__PURE__ */ new Int32Array(TABLE_ENTRIES);

/** A process that hashes only a few KiB is done sooner without the tables. Engines optimise later than this. */
const BLOCKS_BEFORE_TABLES = 128;
let blocksWithoutTables = 0;
let hasTables = false;

/** Each equation is `xor << 24 | bit << 12 | bit`. Vector v has those from `firstEquation[v]` up to the next's. */
const equations = /* @__PURE__ */ new Int32Array(EQUATION_COUNT);
const firstEquation = /* @__PURE__ */ new Int32Array(VECTOR_COUNT + 1);
const groupsOfVector: Term[][][] = [];

function loadEquations(): void {
  let count = 0;
  for (let vector = 0; vector < VECTOR_COUNT; vector++) {
    groupsOfVector[vector] = conditionGroups(vector);
    for (const group of groupsOfVector[vector]) {
      for (let i = 1; i < group.length; i++) {
        equations[count++] = ((group[0].inverted ^ group[i].inverted) << 24) | (group[0].bit << 12) | group[i].bit;
      }
    }
    firstEquation[vector + 1] = count;
  }
}

/** At `[place][2 * earlierPlace + xor]`: the vectors that this xor of two of a probe's bits contradicts. */
function contradictions(bits: readonly number[]): Int32Array[] {
  const masks = bits.map((_, place) => new Int32Array(2 * place));
  groupsOfVector.forEach((groups, vector) => {
    for (const group of groups) {
      const probed = group.filter(({ bit }) => bits.includes(bit));
      probed.sort((a, b) => bits.indexOf(a.bit) - bits.indexOf(b.bit));
      for (let i = 1; i < probed.length; i++) {
        const wrongXor = 1 ^ probed[i].inverted ^ probed[i - 1].inverted;
        masks[bits.indexOf(probed[i].bit)][2 * bits.indexOf(probed[i - 1].bit) + wrongXor] |= 1 << vector;
      }
    }
  });
  return masks;
}

/** Extends a table from the index bits below `place` to that bit too. */
function doubleTable(table: Int32Array, place: number, masks: Int32Array): void {
  const size = 1 << place;
  // What each index contradicts when the new bit is 0, built by doubling as well.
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

function buildTables(): Int32Array {
  const tables = new Int32Array(TABLE_ENTRIES);
  let start = 0;
  for (const bits of PROBES) {
    for (const [place, masks] of contradictions(bits).entries()) doubleTable(tables.subarray(start), place, masks);
    start += 1 << bits.length;
  }
  return tables;
}

/** Each stage counts as done only once it is whole, so one that a stack overflow cuts short is simply done again. */
function warmUp(): void {
  if (firstEquation[VECTOR_COUNT] === 0) loadEquations();
  if (++blocksWithoutTables < BLOCKS_BEFORE_TABLES) return;
  filterTables.set(buildTables());
  hasTables = true;
}

/** Of the vectors in the mask `suspects`, those whose every equation the schedule meets. */
export function exactCandidates(schedule: Int32Array, suspects: number): number {
  if (!hasTables) warmUp();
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
