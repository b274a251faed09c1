// For each id, some bits say how other objects link to it and what was found under it. Links are noted while objects
// are checked, in any order, and the connectivity check compares the two kinds of bits at the end.

import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { ABSENT, ensureRecord, findRecord, type IdTable, newIdTable, RECORD, VALUE } from '../objects/id-table.js';

/** Some object links to the id, and needs it to have this type. */
export const AS: Record<ObjectType, number> = { commit: 1, tree: 2, blob: 4, tag: 8 };
export const AS_SOME_TYPE = 15;
/** A ref or the caller wants the id, and any type will do. */
export const AS_ANYTHING = 1 << 4;
/** A tree has the id under a name whose content git checks. */
export const AS_GITMODULES = 1 << 5;
export const AS_GITATTRIBUTES = 1 << 6;
export const AS_CHECKED_FILE = AS_GITMODULES | AS_GITATTRIBUTES;
export const WANTED = AS_SOME_TYPE | AS_ANYTHING | AS_CHECKED_FILE;
/** An object from a partial clone's remote links to the id, so it may be absent. */
export const PROMISED = 1 << 7;

/**
 * The next four bits hold the type that was found, as in `AS`. All four are set if it is present but of unknown type.
 */
const FOUND_SHIFT = 8;
/** The object was read and has the right id. */
export const WAS_READ = 1 << 12;
/** A ref leads to the object. This is worked out only if some link is broken. */
export const REACHED = 1 << 13;
/** The bits from here up hold the number of the last object source that had the id, to find duplicates in one pack. */
export const SOURCE_SHIFT = 14;

export function foundAs(type: ObjectType | undefined): number {
  return (type === undefined ? AS_SOME_TYPE : AS[type]) << FOUND_SHIFT;
}

export function typesFound(flags: number): number {
  return (flags >> FOUND_SHIFT) & AS_SOME_TYPE;
}

export function typeFound(flags: number): ObjectType | undefined {
  return OBJECT_TYPES.find((type) => AS[type] === typesFound(flags));
}

/** Whether an id with these flags breaks a link of this kind, by being absent or by having another type. */
export function breaksLink(flags: number, kind: number): boolean {
  const found = typesFound(flags);
  if (found === 0) return (kind & WANTED) !== 0 && (flags & PROMISED) === 0;
  return (((kind & AS_SOME_TYPE) | ((kind & AS_CHECKED_FILE) === 0 ? 0 : AS.blob)) & ~found) !== 0;
}

/** Deltas can make trees name far more ids than a pack has bytes, and each would take memory. */
export const MOST_FOREIGN_LINKS = 2 ** 21;

/** This table holds the flags of every id that a verification has come across. */
export class ObjectFlags {
  table: IdTable = newIdTable();
  /** How many objects are being verified. The table takes `MOST_FOREIGN_LINKS` more ids than that. */
  objectCount = 0;
  /** Whether a link was dropped because the table was full. */
  hasOverflowed = false;
  /** For an id that counts as missing though it is stored, this has the words that replace "is missing". */
  readonly whyMissing = new Map<string, string>();

  /** Making room at once, while the table is empty, saves moving every id again and again. */
  reserve(objects: number): void {
    if (this.table.end === 0) this.table = newIdTable(objects);
  }

  /** How many more ids the table can take. */
  get room(): number {
    return this.objectCount + MOST_FOREIGN_LINKS - this.table.end / RECORD;
  }

  flagsOf(ids: Int32Array, at = 0): number {
    const record = findRecord(this.table, ids, at);
    return record === ABSENT ? 0 : this.table.records[record + VALUE];
  }

  describeMissing(id: string): string {
    return this.whyMissing.get(id) ?? 'is missing';
  }

  /** Says why a link to this id is broken, as in "is a blob" or "is missing". `flags` are the id's own. */
  describeBrokenLink(id: string, flags: number): string {
    const type = typeFound(flags);
    return type ? `is a ${type}` : this.describeMissing(id);
  }

  /** Clears the bits of `cleared` and sets those of `flags`. It returns the flags that the id had before. */
  mark(ids: Int32Array, at: number, flags: number, cleared = 0): number {
    const value = ensureRecord(this.table, ids, at) + VALUE;
    const before = this.table.records[value];
    this.table.records[value] = (before & ~cleared) | flags;
    return before;
  }

  /** Notes a link of this kind to the id, unless the table is full. */
  addLink(ids: Int32Array, at: number, kind: number): void {
    const isFull = this.table.end >= RECORD * (this.objectCount + MOST_FOREIGN_LINKS);
    if (isFull && findRecord(this.table, ids, at) === ABSENT) this.hasOverflowed = true;
    else this.mark(ids, at, kind);
  }
}
