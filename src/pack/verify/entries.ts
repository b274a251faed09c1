// Defines the table of a pack's entries, which the first stage makes and the later stages fill in.

import type { NewArray } from '../../base/arrays.js';
import { CorruptObjectError } from '../../git/problems.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { type DeltaTree, entryAt, NONE } from '../delta/tree.js';
import { type Place, placeIn } from '../fsck/findings.js';
import { newIdTable } from '../objects/id-table.js';
import { ID_WORDS, idToHex } from '../objects/ids.js';

/** The table is plain data, which threads can share. Each array has its values in the order of the file. */
export interface PackEntries extends DeltaTree {
  file: string | undefined;
  /** Entry n runs from `offsets[n]` to `offsets[n + 1]`, or to the pack's trailer if that comes first. */
  offsets: Float64Array;
  /** The size that each object declares. With an index, that of a delta is not read, and is 0. */
  sizes: Float64Array;
  /** With an index, these are the ids that it claims. Without one, each is filled in when its object is hashed. */
  ids: Int32Array;
  /** Each type is numbered as in an entry's header. It is 0 until the object has been hashed and has the right id. */
  types: Uint8Array;
  /** This marks the trees that have been checked and found plain. A delta on one need not be checked in full. */
  isPlainTree: Uint8Array;
  crcs: Int32Array;
  /** Whether the table came from an index. */
  isIndexed: boolean;
  /** Whether `crcs` came from that index, and so must be compared with the pack. */
  hasIndexedCrcs: boolean;
  /** Whether every entry that the pack declares was found. */
  isWhole: boolean;
  /** Whether the pack came from a partial clone's remote, so that its objects may link to absent ones. */
  isPromisor: boolean;
  /** This marks the objects that the store has already. They are hashed, but not checked again. */
  isKnown: Uint8Array | undefined;
}

function newColumns(capacity: number, newArray: NewArray) {
  return {
    offsets: newArray(Float64Array, capacity + 1),
    sizes: newArray(Float64Array, capacity),
    ids: newArray(Int32Array, ID_WORDS * capacity),
    types: newArray(Uint8Array, capacity),
    isPlainTree: newArray(Uint8Array, capacity),
    crcs: newArray(Int32Array, capacity),
    firstChild: newArray(Int32Array, capacity),
    nextSibling: newArray(Int32Array, capacity),
    weight: newArray(Uint32Array, capacity),
    baseOf: newArray(Int32Array, capacity),
  };
}

export function newEntries(file: string | undefined, capacity: number, newArray: NewArray): PackEntries {
  return {
    ...newColumns(capacity, newArray),
    file,
    count: 0,
    refBases: newIdTable(),
    isIndexed: false,
    hasIndexedCrcs: false,
    isWhole: false,
    isPromisor: false,
    isKnown: undefined,
  };
}

/** Replaces the table's arrays with longer ones. */
export function growEntries(entries: PackEntries, capacity: number, newArray: NewArray): void {
  const columns = newColumns(capacity, newArray);
  for (const name of Object.keys(columns) as (keyof typeof columns)[]) columns[name].set(entries[name]);
  Object.assign(entries, columns);
}

/** Gives nothing until the object has been hashed. */
export function typeOfEntry({ types }: Pick<PackEntries, 'types'>, entry: number): ObjectType | undefined {
  return types[entry] === 0 ? undefined : OBJECT_TYPES[types[entry] - 1];
}

export function placeOfEntry({ file, offsets, ids, isIndexed, types }: PackEntries, entry: number): Place {
  const place = placeIn(file, offsets[entry]);
  return isIndexed || types[entry] !== 0 ? { ...place, id: idToHex(ids, ID_WORDS * entry) } : place;
}

/** Finds the base of an offset delta, and throws if no earlier entry starts where the delta says. */
export function baseAtOffset({ offsets }: PackEntries, delta: number, baseOffset: number): number {
  const base = entryAt(offsets, delta, baseOffset);
  if (base === NONE) throw new CorruptObjectError('badDelta', `no entry starts at the base's offset, ${baseOffset}`);
  return base;
}
