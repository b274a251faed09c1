// Records which entries of a pack are deltas on which. A whole object, its deltas, their deltas and so on are a family.

import { ABSENT, ensureRecord, findRecord, type IdTable, VALUE } from '../objects/id-table.js';

/** This ends a list of deltas. As an entry's base, it means that the entry is a whole object. */
export const NONE = -1;
/** As an entry's base, this means that the entry is a delta which no walk has come to yet. */
export const WAITING = -2;
/** As an entry's base, this means that the entry's header is damaged. That has been reported. */
export const UNREADABLE = -3;

/**
 * Entries are numbered in the order of the file. The numbers from `count` on stand for a thin pack's external bases.
 */
export interface DeltaTree {
  count: number;
  /** The deltas on an entry form a linked list, which starts at its `firstChild`. */
  firstChild: Int32Array;
  nextSibling: Int32Array;
  /** The deltas that name their base by id form a list for each id. The table holds one more than its first entry. */
  refBases: IdTable;
  /** How many entries the lists put below each one, itself included. */
  weight: Uint32Array;
  /** The entry that each one was made from, or NONE, WAITING or UNREADABLE. */
  baseOf: Int32Array;
}

/** Finds the entry before `end` that starts at `offset`, or gives NONE. It searches near `end` first. */
export function entryAt(offsets: Float64Array, end: number, offset: number): number {
  let low = end - 1;
  for (let stride = 1; low > 0 && offsets[low] > offset; stride *= 2) low = Math.max(0, low - stride);
  for (let high = end - 1; low < high && offsets[low] !== offset; ) {
    const middle = (low + high + 1) >>> 1;
    if (offsets[middle] > offset) high = middle - 1;
    else low = middle;
  }
  return offsets[low] === offset ? low : NONE;
}

/** Adds a delta whose base is an earlier entry. */
export function addChild(tree: DeltaTree, base: number, delta: number): void {
  tree.nextSibling[delta] = tree.firstChild[base];
  tree.firstChild[base] = delta;
}

/** Adds a delta whose base is known only by its id. */
export function addRefDelta(tree: DeltaTree, baseId: Int32Array, delta: number): void {
  const value = ensureRecord(tree.refBases, baseId, 0) + VALUE;
  tree.nextSibling[delta] = tree.refBases.records[value] - 1;
  tree.refBases.records[value] = delta + 1;
}

/** Fills `weight`, once every entry is in the tree. */
export function weighFamilies({ count, firstChild, nextSibling, weight }: DeltaTree): void {
  for (let entry = count - 1; entry >= 0; entry--) {
    weight[entry] = 1;
    for (let child = firstChild[entry]; child !== NONE; child = nextSibling[child]) weight[entry] += weight[child];
  }
}

/** A pack may hold a base twice, and two threads may come to its two copies at once. Only one gets the deltas. */
function claim({ baseOf }: DeltaTree, child: number, base: number): boolean {
  if (!(baseOf.buffer instanceof ArrayBuffer)) return Atomics.compareExchange(baseOf, child, WAITING, base) === WAITING;
  if (baseOf[child] !== WAITING) return false;
  baseOf[child] = base;
  return true;
}

/**
 * Claims the deltas on an entry, whose id is at `at` in `ids`, and gives them with the heaviest first. A walk takes
 * them from the end, so it can drop a base before it reads the largest part of the family, and holds few bases at once.
 */
export function claimChildren(tree: DeltaTree, entry: number, ids: Int32Array, at: number): number[] {
  const { count, firstChild, nextSibling, refBases, weight, baseOf } = tree;
  const children: number[] = [];
  for (let child = entry < count ? firstChild[entry] : NONE; child !== NONE; child = nextSibling[child]) {
    baseOf[child] = entry;
    children.push(child);
  }
  const record = refBases.end > 0 ? findRecord(refBases, ids, at) : ABSENT;
  // Whoever claims the first delta of a list takes all of it.
  if (record !== ABSENT && claim(tree, refBases.records[record + VALUE] - 1, entry)) {
    for (let child = refBases.records[record + VALUE] - 1; child !== NONE; child = nextSibling[child]) {
      baseOf[child] = entry;
      children.push(child);
    }
  }
  return children.length > 1 ? children.sort((a, b) => weight[b] - weight[a]) : children;
}
