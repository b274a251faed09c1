// Takes each entry once its content is made: hashes it, puts it in the table, and hands it to stage 3.

import { type Steps, WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import type { EntryOffsets, TreeCopies } from '../../git/checker/plain-tree.js';
import { streamDamage } from '../../git/stream-damage.js';
import { digestObject } from '../../object/hash-object.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { intoWords } from '../../sha1/digest.js';
import { crc32 } from '../data/crc32.js';
import type { PackReader } from '../data/read.js';
import { ObjectCheck } from '../fsck/check-object.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, type Place } from '../fsck/findings.js';
import { hashInSteps } from '../objects/hash.js';
import { compareIds, copyId, ID_WORDS, idToHex } from '../objects/ids.js';
import { type PackEntries, placeOfEntry } from './entries.js';

/** Hashing a larger object in one call would hold the event loop. */
const LARGEST_HASHED_AT_ONCE = 4 * WORK_BETWEEN_PAUSES;

/** An entry verifier takes a pack's entries one at a time. Each must be the one that its reader inflated last. */
export class EntryVerifier {
  /**
   * The id that the last entry's content hashed to, where an index may claim another. The array is used again for the
   * next entry. `verify` cannot return it too, because an object for each result would cost as much as a small hash.
   */
  readonly lastId = new Int32Array(ID_WORDS);
  readonly #entries: PackEntries;
  readonly #reader: PackReader;
  readonly #context: FsckContext;
  readonly #check: ObjectCheck;
  readonly #intoLastId = intoWords(this.lastId);
  #entry = 0;
  #wasChecked = false;
  readonly #here = (): Place => placeOfEntry(this.#entries, this.#entry);

  constructor(entries: PackEntries, reader: PackReader, context: FsckContext) {
    this.#entries = entries;
    this.#reader = reader;
    this.#context = context;
    this.#check = new ObjectCheck(context, entries.isPromisor);
  }

  /** Verifies an entry, and gives the work that is left to run, if any. It throws for a collision attack. */
  verify(entry: number, type: ObjectType, content: Uint8Array, copies?: TreeCopies): Work | undefined {
    this.#entry = entry;
    const { hasIndexedCrcs, offsets } = this.#entries;
    const start = offsets[entry];
    const end = this.#endOfEntry();
    if (content.length > LARGEST_HASHED_AT_ONCE || end - start > WORK_BETWEEN_PAUSES || this.#context.onObject)
      return this.#verifyInSteps(type, content, copies);
    digestObject(type, content, content.length, this.#intoLastId);
    this.#record(type, hasIndexedCrcs ? crc32(0, this.#reader.source.bytes(start, end)) : 0);
    return this.#checkObject(type, content, copies);
  }

  /** Does the same for a blob that was hashed while it was inflated. */
  *verifyHashedBlob(entry: number, id: Int32Array): Work {
    this.#entry = entry;
    this.#wasChecked = false;
    this.lastId.set(id);
    this.#record('blob', yield* this.#crcInSteps());
  }

  /** Gives the entry offsets of the last entry, if that was a plain tree. */
  entryOffsets(): EntryOffsets | undefined {
    return this.#wasChecked ? this.#check.entryOffsets() : undefined;
  }

  *#verifyInSteps(type: ObjectType, content: Uint8Array, copies: TreeCopies | undefined): Work {
    if (content.length > LARGEST_HASHED_AT_ONCE) this.lastId.set(yield* hashInSteps(type, content));
    else digestObject(type, content, content.length, this.#intoLastId);
    this.#record(type, yield* this.#crcInSteps());
    yield* this.#checkObject(type, content, copies) ?? [];
    yield* this.#context.onObject?.(this.lastId, type, content) ?? [];
  }

  #checkObject(type: ObjectType, content: Uint8Array, copies: TreeCopies | undefined): Steps | undefined {
    this.#wasChecked = type !== 'blob' && !this.#entries.isKnown?.[this.#entry];
    if (!this.#wasChecked) return undefined;
    const rest = this.#check.check(type, content, this.#here, copies);
    if (this.#check.isPlain) this.#entries.isPlainTree[this.#entry] = 1;
    return rest;
  }

  #endOfEntry(): number {
    return Math.min(this.#entries.offsets[this.#entry + 1], this.#reader.end);
  }

  *#crcInSteps(): Work<number> {
    let crc = 0;
    if (!this.#entries.hasIndexedCrcs) return crc;
    yield* this.#reader.readRange(this.#entries.offsets[this.#entry], this.#endOfEntry(), (bytes) => {
      crc = crc32(crc, bytes);
    });
    return crc;
  }

  /** Counts the object. Without an index its id goes in the table, and with one it is compared with the table. */
  #record(type: ObjectType, crc: number): void {
    const { ids, types, crcs, isIndexed, hasIndexedCrcs } = this.#entries;
    const { findings, counts } = this.#context;
    const entry = this.#entry;
    const id = this.lastId;
    const typeNumber = OBJECT_TYPES.indexOf(type);
    counts[typeNumber]++;
    if (!isIndexed) copyId(id, 0, ids, ID_WORDS * entry);
    if (compareIds(id, 0, ids, ID_WORDS * entry) === 0) types[entry] = typeNumber + 1;
    else findings.add(errorAt(this.#here(), 'hashMismatch', `the content hashes to ${idToHex(id)}`));
    if (!isIndexed) return;
    if (this.#reader.streamEnd < this.#endOfEntry()) findings.add(findingFor(streamDamage('trailing'), this.#here()));
    else if (hasIndexedCrcs && crc !== crcs[entry])
      findings.add(errorAt(this.#here(), 'badPackIndex', 'the entry does not have the CRC that the index gives'));
  }
}
