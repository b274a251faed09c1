// Which entries of a pack are deltas on which. Reading down from each whole object inflates every entry just once.

import type { NewArray } from '../../base/arrays.js';
import { STEP, type Steps } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import { OFFSET_DELTA, REF_DELTA } from '../data/decode.js';
import { type PackReader, WORK_PER_ENTRY } from '../data/read.js';
import { ABSENT, ensureRecord, findRecord, type IdTable, newIdTable, VALUE } from '../objects/id-table.js';
import { ID_WORDS, readId } from '../objects/ids.js';

export const NONE = -1;
/** The base of a delta that no thread has come to. */
export const WAITING = -2;

/** Entries are numbered in the order of the file. The numbers after them stand for bases from outside the pack. */
export interface DeltaTree {
  /** The entries that are whole objects, and a guess at the work of each with its deltas. */
  roots: Int32Array;
  work: Float32Array;
  /** The offset deltas on each entry, as linked lists. */
  firstChild: Int32Array;
  nextSibling: Int32Array;
  /** For each id that reference deltas name, one more than the first of their list. */
  refBases: IdTable;
  /** How many entries hang on each by offset deltas, itself included. */
  weight: Uint32Array;
  /** The entry that each was made from: NONE for a whole object or an unreadable header, or WAITING. */
  baseOf: Int32Array;
}

/** The entry before `end` that starts at `offset`, or NONE. A base is mostly near its delta. */
function entryAt(offsets: Float64Array, end: number, offset: number): number {
  let low = end - 1;
  for (let stride = 1; low > 0 && offsets[low] > offset; stride *= 2) low = Math.max(0, low - stride);
  for (let high = end - 1; low < high && offsets[low] !== offset; ) {
    const middle = (low + high + 1) >>> 1;
    if (offsets[middle] > offset) high = middle - 1;
    else low = middle;
  }
  return offsets[low] === offset ? low : NONE;
}

const HEADERS_PER_STEP = 1024;

export function* buildDeltaTree(
  offsets: Float64Array,
  reader: PackReader,
  newArray: NewArray,
  onDamage: (entry: number, error: unknown) => void,
): Steps<DeltaTree> {
  const count = offsets.length - 1;
  const firstChild = newArray(Int32Array, count).fill(NONE);
  const nextSibling = newArray(Int32Array, count);
  const weight = newArray(Uint32Array, count).fill(1);
  const baseOf = newArray(Int32Array, count).fill(NONE);
  const roots = newArray(Int32Array, count);
  const work = newArray(Float32Array, count);
  const refBases = newIdTable();
  const id = new Int32Array(ID_WORDS);
  let rootCount = 0;

  const place = (entry: number): void => {
    if (offsets[entry] >= reader.end) throw new CorruptObjectError('badPack', 'the pack ends before this entry');
    const { kind, length, size, baseOffset } = reader.header(offsets[entry], Math.min(offsets[entry + 1], reader.end));
    if (kind === REF_DELTA) {
      const value = ensureRecord(refBases, readId(reader.baseIdBefore(offsets[entry] + length), 0, id), 0) + VALUE;
      nextSibling[entry] = refBases.records[value] - 1;
      refBases.records[value] = entry + 1;
    } else if (kind === OFFSET_DELTA) {
      const base = entryAt(offsets, entry, baseOffset);
      if (base === NONE)
        throw new CorruptObjectError('badDelta', `no entry starts at the base's offset, ${baseOffset}`);
      nextSibling[entry] = firstChild[base];
      firstChild[base] = entry;
    } else {
      work[rootCount] = WORK_PER_ENTRY + size;
      roots[rootCount++] = entry;
      return;
    }
    baseOf[entry] = WAITING;
  };
  for (let entry = 0; entry < count; entry++) {
    try {
      place(entry);
    } catch (error) {
      onDamage(entry, error);
    }
    if (entry % HEADERS_PER_STEP === 0) yield STEP;
  }

  for (let entry = count - 1; entry >= 0; entry--) {
    for (let child = firstChild[entry]; child !== NONE; child = nextSibling[child]) weight[entry] += weight[child];
  }
  for (let root = 0; root < rootCount; root++) work[root] *= weight[roots[root]];
  return { roots: roots.subarray(0, rootCount), work, firstChild, nextSibling, refBases, weight, baseOf };
}

/** A pack may hold a base twice, and two threads may come to it. */
function claim({ baseOf }: DeltaTree, child: number, base: number): boolean {
  if (!(baseOf.buffer instanceof ArrayBuffer)) return Atomics.compareExchange(baseOf, child, WAITING, base) === WAITING;
  if (baseOf[child] !== WAITING) return false;
  baseOf[child] = base;
  return true;
}

/**
 * Claims the deltas on an entry, heaviest first. Taking them from the end lets a base go before its largest subtree
 * is read, so few bases are held at once.
 */
export function claimChildren(tree: DeltaTree, entry: number, id: Int32Array): number[] {
  const { firstChild, nextSibling, refBases, weight, baseOf } = tree;
  const children: number[] = [];
  for (let child = entry < firstChild.length ? firstChild[entry] : NONE; child !== NONE; child = nextSibling[child]) {
    baseOf[child] = entry;
    children.push(child);
  }
  const record = refBases.end > 0 ? findRecord(refBases, id, 0) : ABSENT;
  // Whoever claims the first of a list takes all of it.
  if (record !== ABSENT && claim(tree, refBases.records[record + VALUE] - 1, entry)) {
    for (let child = refBases.records[record + VALUE] - 1; child !== NONE; child = nextSibling[child]) {
      baseOf[child] = entry;
      children.push(child);
    }
  }
  return children.length > 1 ? children.sort((a, b) => weight[b] - weight[a]) : children;
}
