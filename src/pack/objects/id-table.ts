// Implements a hash table from ids to one word each. It is plain data, so that it can be sent to another thread.

import { withRoomFor } from '../../base/arrays.js';
import { mix, randomSeed } from '../../base/scatter.js';
import { compareIds, copyId, ID_WORDS } from './ids.js';

/** A record is an id, and then its value. */
export const VALUE = ID_WORDS;
export const RECORD = ID_WORDS + 1;

export const ABSENT = -1;

export interface IdTable {
  /** The records are in the order in which they were added, up to `end`. */
  records: Int32Array;
  end: number;
  /** Each slot holds one more than the offset of a record, or 0 if it is free. */
  slots: Int32Array;
  seed: number;
}

export function newIdTable(expected = 0): IdTable {
  const room = Math.max(16, expected);
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(2 * room)));
  return { records: new Int32Array(RECORD * room), end: 0, slots, seed: randomSeed() };
}

/** An attacker can put any id in a link, so all five words are mixed with a secret seed. */
function slotOf({ records, slots, seed }: IdTable, ids: Int32Array, at: number): number {
  const mask = slots.length - 1;
  let slot =
    mix(mix(mix(mix(mix(mix(seed ^ ids[at]) ^ ids[at + 1]) ^ ids[at + 2]) ^ ids[at + 3]) ^ ids[at + 4])) & mask;
  while (slots[slot] !== 0 && compareIds(records, slots[slot] - 1, ids, at) !== 0) slot = (slot + 1) & mask;
  return slot;
}

/** Gives the offset of the id's record, or ABSENT. */
export function findRecord(table: IdTable, ids: Int32Array, at: number): number {
  return table.slots[slotOf(table, ids, at)] - 1;
}

/**
 * Gives the offset of the id's record. If there was none, one is added with the value 0, which may replace `records`.
 */
export function ensureRecord(table: IdTable, ids: Int32Array, at: number): number {
  const slot = slotOf(table, ids, at);
  if (table.slots[slot] !== 0) return table.slots[slot] - 1;
  const record = table.end;
  table.end += RECORD;
  table.records = withRoomFor(table.end, table.records);
  copyId(ids, at, table.records, record);
  table.slots[slot] = record + 1;
  if (2 * table.end > RECORD * table.slots.length) {
    table.slots = new Int32Array(2 * table.slots.length);
    for (let each = 0; each < table.end; each += RECORD) table.slots[slotOf(table, table.records, each)] = each + 1;
  }
  return record;
}
