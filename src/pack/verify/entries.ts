// Defines the table of a pack's entries, which the first stage makes and the later stages fill in.

import { type NewArray, newArray, newSharedArray } from '../../base/arrays.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { type EntryHeader, OFFSET_DELTA, REF_DELTA } from '../data/decode.js';
import { addChild, addRefDelta, type DeltaTree, entryAt, NONE, UNREADABLE, WAITING } from '../delta/tree.js';
import { errorAt, type Findings, type Place, placeIn } from '../fsck/findings.js';
import { newIdTable } from '../objects/id-table.js';
import { ID_WORDS, idToHex } from '../objects/ids.js';

/**
 * This stands for the type of an entry that is not verified. Before stage 2 ends, its turn may still come. Afterwards it
 * has a finding, which says whether it could not be read or had the wrong id.
 */
export const UNVERIFIED = 0;

/** The table is plain data, which threads can share. Each array has its values in the order of the file. */
export interface PackEntries extends DeltaTree {
  file: string | undefined;
  /** Entry n runs from `offsets[n]` to `offsets[n + 1]`, or to the pack's trailer if that comes first. */
  offsets: Float64Array;
  /** The size that each object declares. With an index, that of a delta is not read, and is 0. */
  sizes: Float64Array;
  /** With an index, these are the ids that it claims. Without one, each is filled in when its object is hashed. */
  ids: Int32Array;
  /** Each type is numbered as in an entry's header, or is UNVERIFIED. */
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

function newColumns(capacity: number, make: NewArray) {
  return {
    offsets: make(Float64Array, capacity + 1),
    sizes: make(Float64Array, capacity),
    ids: make(Int32Array, ID_WORDS * capacity),
    types: make(Uint8Array, capacity),
    isPlainTree: make(Uint8Array, capacity),
    crcs: make(Int32Array, capacity),
    firstChild: make(Int32Array, capacity),
    nextSibling: make(Int32Array, capacity),
    weight: make(Uint32Array, capacity),
    baseOf: make(Int32Array, capacity),
  };
}

export function newEntries(
  pack: { file?: string; isPromisor: boolean },
  capacity: number,
  make: NewArray,
): PackEntries {
  return {
    ...newColumns(capacity, make),
    file: pack.file,
    count: 0,
    refBases: newIdTable(),
    isIndexed: false,
    hasIndexedCrcs: false,
    isWhole: false,
    isPromisor: pack.isPromisor,
    isKnown: undefined,
  };
}

/** Replaces the table's arrays with longer ones, which are shared if those were. */
export function growEntries(entries: PackEntries, capacity: number): void {
  const columns = newColumns(capacity, entries.ids.buffer instanceof ArrayBuffer ? newArray : newSharedArray);
  for (const name of Object.keys(columns) as (keyof typeof columns)[]) columns[name].set(entries[name]);
  Object.assign(entries, columns);
}

/** An entry is verified once its object has been made and hashed and, with an index, has the id that the index gives. */
export function isVerified({ types }: Pick<PackEntries, 'types'>, entry: number): boolean {
  return types[entry] !== UNVERIFIED;
}

export function typeOfEntry(entries: Pick<PackEntries, 'types'>, entry: number): ObjectType | undefined {
  return isVerified(entries, entry) ? OBJECT_TYPES[entries.types[entry] - 1] : undefined;
}

export function placeOfEntry(entries: PackEntries, entry: number): Place {
  const place = placeIn(entries.file, entries.offsets[entry]);
  return entries.isIndexed || isVerified(entries, entry)
    ? { ...place, id: idToHex(entries.ids, ID_WORDS * entry) }
    : place;
}

/** Puts an entry in the tree of deltas. `baseId` is the id in the header of a reference delta. */
export function linkToBase(
  entries: PackEntries,
  entry: number,
  { kind, baseOffset }: EntryHeader,
  baseId: Int32Array,
  findings: Findings,
): void {
  const { baseOf } = entries;
  if (kind < OFFSET_DELTA) baseOf[entry] = NONE;
  // A delta that was resolved early has found its base already.
  else if (isVerified(entries, entry)) addChild(entries, baseOf[entry], entry);
  else {
    baseOf[entry] = WAITING;
    if (kind === REF_DELTA) return void addRefDelta(entries, baseId, entry);
    const base = entryAt(entries.offsets, entry, baseOffset);
    if (base !== NONE) return void addChild(entries, base, entry);
    baseOf[entry] = UNREADABLE;
    findings.add(
      errorAt(placeOfEntry(entries, entry), 'badDelta', `no entry starts at the base's offset, ${baseOffset}`),
    );
  }
}
