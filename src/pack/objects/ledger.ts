// What is asked of each id, and what was found of it. Links are noted as objects go by, and settled at the end.

import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { ABSENT, ensureRecord, findRecord, type IdTable, newIdTable, RECORD, VALUE } from './id-table.js';

/** What an id is wanted as. */
export const AS: Record<ObjectType, number> = { commit: 1, tree: 2, blob: 4, tag: 8 };
export const AS_SOME_TYPE = 15;
export const AS_ANYTHING = 1 << 4;
export const AS_GITMODULES = 1 << 5;
export const AS_GITATTRIBUTES = 1 << 6;
export const AS_CHECKED_FILE = AS_GITMODULES | AS_GITATTRIBUTES;
export const WANTED = AS_SOME_TYPE | AS_ANYTHING | AS_CHECKED_FILE;
/** An object from a partial clone's remote links to it, so it may be absent. */
export const PROMISED = 1 << 7;

/** What was found: its type as in `AS`, or all four if it is there but the type is not known. */
const FOUND_SHIFT = 8;
export const WAS_READ = 1 << 12;
export const REACHED = 1 << 13;
/** The bits from here up hold the number of the last shelf that had it. */
export const SHELF_SHIFT = 14;

export function foundAs(type: ObjectType | undefined): number {
  return (type === undefined ? AS_SOME_TYPE : AS[type]) << FOUND_SHIFT;
}

export function typesFound(flags: number): number {
  return (flags >> FOUND_SHIFT) & AS_SOME_TYPE;
}

export function typeFound(flags: number): ObjectType | undefined {
  return OBJECT_TYPES.find((type) => AS[type] === typesFound(flags));
}

/** Whether an object with these flags fails a link of this kind. */
export function breaksLink(flags: number, kind: number): boolean {
  const found = typesFound(flags);
  if (found === 0) return (kind & WANTED) !== 0 && (flags & PROMISED) === 0;
  return (((kind & AS_SOME_TYPE) | ((kind & AS_CHECKED_FILE) === 0 ? 0 : AS.blob)) & ~found) !== 0;
}

/** Deltas can make trees name far more ids than a pack has bytes, and each would take memory. */
export const MOST_FOREIGN_LINKS = 2 ** 21;

export class Ledger {
  table: IdTable = newIdTable();
  /** The number of objects in all. Links to too many ids beyond that are dropped, and `hasOverflowed` says so. */
  objectCount = 0;
  hasOverflowed = false;

  /** Making room at once, while it is empty, saves moving every id again and again. */
  expect(objects: number): void {
    this.objectCount = Math.max(this.objectCount, objects);
    if (this.table.end === 0) this.table = newIdTable(objects);
  }

  flagsOf(ids: Int32Array, at = 0): number {
    const record = findRecord(this.table, ids, at);
    return record === ABSENT ? 0 : this.table.records[record + VALUE];
  }

  /** Returns the flags that it had. */
  mark(ids: Int32Array, at: number, flags: number, cleared = 0): number {
    const value = ensureRecord(this.table, ids, at) + VALUE;
    const before = this.table.records[value];
    this.table.records[value] = (before & ~cleared) | flags;
    return before;
  }

  want(ids: Int32Array, at: number, kind: number): void {
    const isFull = this.table.end >= RECORD * (this.objectCount + MOST_FOREIGN_LINKS);
    if (isFull && findRecord(this.table, ids, at) === ABSENT) this.hasOverflowed = true;
    else this.mark(ids, at, kind);
  }
}
