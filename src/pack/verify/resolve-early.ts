// Does stages 2 and 3 for an entry at the moment when stage 1 has inflated it, if its base is at hand. This is only a
// shortcut. An entry that it leaves alone, or that fails, is resolved and reported later by resolve-deltas.ts.
// Nothing is resolved that could pass the limit on the total size, which for a stream grows with the bytes read.

import type { Sink } from '../../base/consume.js';
import { WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { copiesFrom, entryOffsetsOfPlain, newTreeCopies, type TreeCopies } from '../../git/checker/plain-tree.js';
import { checkSize } from '../../git/size-limit.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-state.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { cacheShares } from '../data/cache-size.js';
import { type EntryHeader, OFFSET_DELTA, REF_DELTA } from '../data/decode.js';
import { LARGEST_AT_ONCE, WORK_PER_ENTRY } from '../data/read.js';
import { applyAtOnce, applyDelta } from '../delta/apply.js';
import { EntryLoader } from '../delta/entry-loader.js';
import { RecentObjects } from '../delta/recent-objects.js';
import { entryAt, NONE } from '../delta/tree.js';
import { shouldStream } from '../fsck/check-object.js';
import type { FsckContext } from '../fsck/context.js';
import { findingFor } from '../fsck/findings.js';
import { ABSENT, ensureRecord, findRecord, newIdTable, VALUE } from '../objects/id-table.js';
import { ID_WORDS, idFromHex } from '../objects/ids.js';
import { isVerified, type PackEntries, placeOfEntry, typeOfEntry } from './entries.js';
import { stopAt } from './first-error.js';
import type { PackJob } from './pack-job.js';
import { EntryVerifier } from './verify-entry.js';

/** A receiver takes a large entry as it is inflated. It either collects the bytes in `inflated`, or hashes them. */
export interface Receiver {
  write(chunk: Uint8Array, offset: number): void;
  inflated?: Uint8Array;
}

/**
 * A pack in memory gains only from not inflating its whole objects twice, since stage 2 can resolve its deltas as fast.
 * A larger ring takes more memory there, and no less time.
 */
const LARGEST_RING_FOR_BYTES = 2 << 20;

/** Making dropped bases again may add this share to the work of verifying. */
const REBUILDING_SHARE = 1 / 16;
const FIRST_REBUILDING_CREDIT = 4 << 20;

/** An object has at most one link for this many bytes. */
const BYTES_PER_LINK = 20;

/**
 * Links that far outnumber the entries are a sign of a hostile pack. The room for this many is kept for stage 2, so that
 * their table grows to its full size only when the recent objects have been freed.
 */
const LINKS_LEFT_FOR_LATER = 1_300_000;

/** This resolver keeps the latest objects, and resolves each delta whose base is among them or cheap to make again. */
export class EarlyResolver {
  readonly #job: PackJob;
  readonly #entries: PackEntries;
  readonly #context: FsckContext;
  readonly #verifier: EntryVerifier;
  readonly #loader: EntryLoader;
  readonly #recent: RecentObjects;
  readonly #copies = newTreeCopies();
  /** This table maps the ids of the first `#idsListed` entries to their numbers. Only reference deltas need it. */
  readonly #entriesById = newIdTable();
  #idsListed = 0;
  #rebuildingCredit = FIRST_REBUILDING_CREDIT;
  #collected = new Uint8Array(0);
  #hashedBlob: { entry: number; sink: Sink<ObjectId> } | undefined;
  /** The entry that is being resolved, and its type. */
  #entry = 0;
  #type: ObjectType = 'blob';
  readonly #room = {
    allocate: (size: number): Uint8Array => this.#recent.allocate(this.#entry, size, this.#type === 'tree'),
  };

  constructor(job: PackJob, entries: PackEntries, context: FsckContext) {
    const { maxInMemory, maxCacheSize } = context.options;
    this.#job = job;
    this.#entries = entries;
    this.#context = context;
    this.#verifier = new EntryVerifier(entries, job.reader, context);
    this.#loader = new EntryLoader({ reader: job.reader, entries, maxSize: maxInMemory });
    const { recentObjects } = cacheShares(maxCacheSize);
    const isInMemory = job.reader.source.load === undefined;
    this.#recent = new RecentObjects(isInMemory ? Math.min(recentObjects, LARGEST_RING_FOR_BYTES) : recentObjects);
  }

  /** Finds the entry, among those that are resolved, that has this id. It gives NONE if there is none. */
  #entryWithId(id: Int32Array): number {
    const table = this.#entriesById;
    const { count, ids } = this.#entries;
    for (; this.#idsListed < count - 1; this.#idsListed++) {
      if (!isVerified(this.#entries, this.#idsListed)) continue;
      const record = ensureRecord(table, ids, ID_WORDS * this.#idsListed);
      table.records[record + VALUE] = this.#idsListed;
    }
    const record = findRecord(table, id, 0);
    return record === ABSENT ? NONE : table.records[record + VALUE];
  }

  /** Gives the receiver for an entry that is too large to be inflated at once, or nothing if the entry must wait. */
  receiverFor(entry: number, { kind, size, length }: EntryHeader): Receiver | undefined {
    const type = kind < OFFSET_DELTA ? OBJECT_TYPES[kind - 1] : undefined;
    const { options, onObject, totalSize } = this.#context;
    if (!totalSize.isWithinLimit(this.#entries.offsets[entry] + length)) return undefined;
    try {
      if (type) shouldStream(type, size, options);
      else checkSize(size, options.maxInMemory);
    } catch (error) {
      return this.#leave(entry, error);
    }
    if (size <= Math.min(this.#recent.largest, options.maxInMemory)) {
      if (this.#collected.length < size) this.#collected = new Uint8Array(Math.min(2 * size, this.#recent.largest));
      const inflated = this.#collected.subarray(0, size);
      return { inflated, write: (chunk, offset) => inflated.set(chunk, offset) };
    }
    if (type !== 'blob' || onObject) return undefined;
    const sink = objectSink(type, size);
    this.#hashedBlob = { entry, sink };
    return { write: (chunk) => sink.write(chunk) };
  }

  /**
   * Resolves the entry that was just read, if it can, and gives the work that is left to run. `inflated` is the object's
   * content or the delta, and is valid only until the work first pauses.
   */
  resolve(
    entry: number,
    { kind, baseOffset }: EntryHeader,
    baseId: Int32Array,
    inflated: Uint8Array | undefined,
  ): Work | undefined {
    const { offsets } = this.#entries;
    if (!this.#context.totalSize.isWithinLimit(offsets[entry + 1])) return undefined;
    if (!inflated) return this.#hashedBlob?.entry === entry ? this.#guarded(entry, this.#endBlob()) : undefined;
    const isDelta = kind >= OFFSET_DELTA;
    const base = !isDelta ? NONE : kind === REF_DELTA ? this.#entryWithId(baseId) : entryAt(offsets, entry, baseOffset);
    const type = isDelta ? base !== NONE && typeOfEntry(this.#entries, base) : OBJECT_TYPES[kind - 1];
    if (!type) return undefined;
    this.#entry = entry;
    this.#type = type;
    // This is set before the entry can count as verified, since `linkToBase` then relies on it.
    this.#entries.baseOf[entry] = base;
    try {
      if (!this.#hasRoomFor(type, inflated.length, this.#entries.sizes[entry])) return undefined;
      const rest = base === NONE ? this.#resolveWhole(inflated) : this.#resolveDelta(base, inflated);
      return rest ? this.#guarded(entry, rest) : this.#finish(entry);
    } catch (error) {
      return this.#leave(entry, error);
    }
  }

  /** The limit on links depends on the number of objects, which is not known yet, so nothing here may overflow it. */
  #hasRoomFor(type: ObjectType, inflatedSize: number, size: number): boolean {
    const { options, flags } = this.#context;
    checkSize(Math.max(inflatedSize, size), options.maxInMemory);
    const room = flags.room - Math.max(0, LINKS_LEFT_FOR_LATER - this.#entry);
    return size <= this.#recent.largest && (type === 'blob' || size / BYTES_PER_LINK < room);
  }

  #resolveWhole(inflated: Uint8Array): Work | undefined {
    const content = this.#room.allocate(inflated.length);
    content.set(inflated);
    return this.#verifier.verify(this.#entry, this.#type, content);
  }

  #resolveDelta(base: number, delta: Uint8Array): Work | undefined {
    const recent = this.#recent;
    const isSmall = delta.length <= LARGEST_AT_ONCE;
    // A small delta lies in the inflater's own buffer, so it must be copied before the work pauses.
    if (!recent.has(base) || !isSmall || this.#entries.sizes[this.#entry] > WORK_BETWEEN_PAUSES)
      return this.#resolveDeltaInSteps(base, isSmall ? delta.slice() : delta);
    const baseContent = recent.contentOf(base);
    const copies = this.#copiesFrom(base, baseContent);
    const content = applyAtOnce(baseContent, delta, this.#context.options.maxInMemory, this.#room, copies);
    return content && this.#verifier.verify(this.#entry, this.#type, content, copies);
  }

  *#resolveDeltaInSteps(base: number, delta: Uint8Array): Work {
    const recent = this.#recent;
    if (!recent.has(base) && !(yield* this.#rebuild(base))) return;
    const baseContent = recent.contentOf(base);
    const copies = this.#copiesFrom(base, baseContent);
    const content = yield* applyDelta(baseContent, delta, this.#context.options.maxInMemory, this.#room, copies);
    yield* this.#verifier.verify(this.#entry, this.#type, content, copies) ?? [];
  }

  #copiesFrom(base: number, content: Uint8Array): TreeCopies | undefined {
    if (!this.#entries.isPlainTree[base]) return undefined;
    // A base that was made again has no entry offsets yet.
    if (!this.#recent.hasEntryOffsets(base)) this.#recent.setEntryOffsets(base, entryOffsetsOfPlain(content));
    return copiesFrom(this.#recent.entryOffsetsOf(base), this.#copies);
  }

  /** Makes a base again that has been dropped. It returns false, having done nothing, if that would take too long. */
  *#rebuild(base: number): Work<boolean> {
    const recent = this.#recent;
    const loader = this.#loader;
    const { baseOf, sizes, isPlainTree } = this.#entries;
    const missing: number[] = [];
    let cost = 0;
    for (let entry = base; entry !== NONE && !recent.has(entry); entry = baseOf[entry]) {
      cost += 4 * WORK_PER_ENTRY + sizes[entry] / (baseOf[entry] === NONE ? 1 : 8);
      // Even looking costs a little, or a deep chain could be climbed for every delta in the pack.
      this.#rebuildingCredit -= 8;
      if (cost > this.#rebuildingCredit || sizes[entry] > recent.largest) return false;
      missing.push(entry);
    }
    this.#rebuildingCredit -= cost;
    for (const entry of missing.reverse()) {
      const content = yield* loader.load(entry, baseOf[entry] === NONE ? undefined : recent.contentOf(baseOf[entry]));
      recent.allocate(entry, content.length, isPlainTree[entry] === 1).set(content);
      loader.reader.buffers.recycle(content);
      yield WORK_PER_ENTRY + content.length;
    }
    return true;
  }

  *#endBlob(): Work {
    const { entry, sink } = this.#hashedBlob as { entry: number; sink: Sink<ObjectId> };
    yield* this.#verifier.verifyHashedBlob(entry, idFromHex(`${sink.end()}`));
  }

  *#guarded(entry: number, rest: Work): Work {
    try {
      yield* rest;
      yield* this.#finish(entry) ?? [];
    } catch (error) {
      this.#leave(entry, error);
    }
  }

  #finish(entry: number): Work | undefined {
    const { sizes, offsets } = this.#entries;
    const { progress } = this.#context;
    if (!isVerified(this.#entries, entry)) return undefined;
    this.#rebuildingCredit += REBUILDING_SHARE * (4 * WORK_PER_ENTRY + sizes[entry]);
    const entryOffsets = this.#verifier.entryOffsets();
    if (entryOffsets) this.#recent.setEntryOffsets(entry, entryOffsets);
    progress.finish(entry, offsets[entry + 1] - offsets[entry]);
    return progress.reportIfDue();
  }

  /** Stage 2 will meet the same error and report it. */
  #leave(entry: number, error: unknown): undefined {
    stopAt(findingFor(error, placeOfEntry(this.#entries, entry)), this.#job, this.#context);
  }
}
