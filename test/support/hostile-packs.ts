// Small packs that ask for very much work. Each comes with the options to verify it under, and the error that it earns.

import { concat, nodeObjectId } from './bytes.js';
import { entry } from './objects.js';
import { copy, delta, insert, makePack } from './packs.js';

const MiB = 2 ** 20;

/** A base of about 4 MiB, and a delta that repeats it to 95. */
function repeatedTree(entries) {
  const base = Buffer.concat(Array(Math.floor((4 * MiB) / entries.length)).fill(entries));
  const repeats = Math.floor((95 * MiB) / base.length);
  const data = delta(base.length, repeats * base.length, ...Array(repeats).fill(copy(0, base.length)));
  return makePack([
    { type: 'tree', data: base },
    { base: 0, data },
  ]).pack;
}

function expanding() {
  const deltas = Array.from({ length: 1000 }, (_, n) => ({
    base: 0,
    data: delta(MiB, 95 * MiB + `${n}`.length, ...Array(95).fill(copy(0, MiB)), insert(`${n}`)),
  }));
  return makePack([{ type: 'blob', data: new Uint8Array(MiB) }, ...deltas]).pack;
}

/** The side deltas wait while the chain is followed if they come in the one order, so they come in both. */
export function chainWithSides(depth, size) {
  const content = new Uint8Array(size);
  const entries = [{ type: 'blob', data: content.slice() }];
  for (let n = 1; n <= depth; n++) {
    const base = nodeObjectId('blob', content);
    const label = `${n}`.padStart(8);
    content.set(concat(label));
    const pair = [
      { base, data: delta(size, size, insert(label), copy(8, size - 8)) },
      { base, data: delta(size, 8, copy(0, 8)) },
    ];
    entries.push(...(n % 50 === 0 ? pair : pair.reverse()));
  }
  return entries;
}

/** Each entry takes half of its id from one place in a base and half from another, so no two name the same. */
function foreignLinks() {
  const halves = Buffer.concat(Array.from({ length: 1500 }, (_, n) => concat(`100644 a\0${`${n}`.padStart(10)}`)));
  const trees = Array.from({ length: 1500 }, (_, first) => {
    const pieces = Array.from({ length: 1500 }, (_, second) => [
      0x93,
      19 * first,
      (19 * first) >> 8,
      19,
      0x93,
      19 * second + 9,
      (19 * second + 9) >> 8,
      10,
    ]);
    return { base: 0, data: delta(halves.length, 29 * 1500, pieces.flat()) };
  });
  return makePack([{ type: 'tree', data: halves }, ...trees]).pack;
}

export const HOSTILE_PACKS = {
  'a bad tree repeated to 95 MiB': {
    make: () => repeatedTree(concat(entry('.git'), entry('..'))),
    problem: 'hasDotgit',
  },
  'the same with 2,000 combining marks in each name': {
    make: () => repeatedTree(entry(`a${'\u0301\u0323'.repeat(1000)}`)),
    options: { safeForWindows: true, safeForMacOS: true },
    problem: 'duplicateEntries',
  },
  'deltas that expand to 93 GiB': { make: expanding, problem: 'tooLarge' },
  '400 reference deltas of 8 MiB, each with a side delta': {
    make: () => makePack(chainWithSides(400, 8 * MiB)).pack,
    options: { maxTotalSize: 4096 * MiB },
  },
  'trees that name 2.25 million absent objects': {
    make: foreignLinks,
    options: { links: true, maxFindings: 5000 },
    problem: 'tooLarge',
  },
};
