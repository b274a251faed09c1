// Stage 1 is the first pass of `git index-pack`. It finds where a pack's entries are, and which are deltas on which.
// Nothing marks where an entry starts, so without an index each must be inflated to find the next.

import { type NewArray, newArray, newSharedArray } from '../../base/arrays.js';
import type { Work } from '../../base/steps.js';
import { firstInputLength } from '../../git/inflate/inflater.js';
import { expectBytes } from '../../sha1/kernel.js';
import { Checksum } from '../data/checksum.js';
import { crc32 } from '../data/crc32.js';
import {
  type EntryHeader,
  MAX_ENTRY_HEADER_LENGTH,
  OFFSET_DELTA,
  PACK_HEADER_LENGTH,
  REF_DELTA,
  readPackHeader,
  SNIFFED_LENGTH,
} from '../data/decode.js';
import { LARGEST_AT_ONCE, workOf, type ZlibStream } from '../data/read.js';
import { isSha256Pack } from '../data/sha256.js';
import { DeltaStart } from '../delta/apply.js';
import { addChild, addRefDelta, NONE, UNREADABLE, WAITING, weighFamilies } from '../delta/tree.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, findingInFile, type Place, type PlainFinding, placeIn } from '../fsck/findings.js';
import { ID_WORDS, readId } from '../objects/ids.js';
import { baseAtOffset, growEntries, newEntries, type PackEntries } from './entries.js';
import type { PackJob } from './pack-job.js';
import { EarlyResolver } from './resolve-early.js';
import { checkTrailer } from './trailer.js';

/** Gives nothing, and adds a finding, if the file is no SHA-1 pack or its objects are too large in all. */
export function* readEntries(job: PackJob, context: FsckContext): Work<PackEntries | undefined> {
  const { reader, file } = job;
  let declared: number;
  try {
    yield* reader.load(0, SNIFFED_LENGTH);
    declared = readPackHeader(reader.source);
  } catch (error) {
    context.findings.add(findingInFile(error, file));
    return undefined;
  }
  expectWork(declared, reader.source.size);
  const indexed = job.readIndex && (yield* job.readIndex(declared));
  const entries = indexed ?? (yield* new Scan(job, declared, context).run());
  if (!entries || context.isTooLarge) return undefined;
  weighFamilies(entries);
  return entries;
}

/** A pack's objects have about this many bytes for each byte of the pack. */
export const USUAL_EXPANSION = 8;
const USUAL_OBJECT_SIZE = 4096;

/** Tells the hash about how much it will be given, so that it can choose its kernel at once. */
export function expectWork(objects: number, packSize: number): void {
  expectBytes(Number.isFinite(packSize) ? USUAL_EXPANSION * packSize : USUAL_OBJECT_SIZE * objects);
}

/** The pack may lie about its number of objects, so at first there is only room for as many as are plausible. */
function firstCapacity(declared: number, packSize: number): number {
  return Math.min(declared, Number.isFinite(packSize) ? Math.min(Math.ceil(packSize / 32), 1 << 20) : 1 << 16);
}

/**
 * A scan reads a pack from front to back, and can do so while the pack is still arriving. Unless threads will do the
 * rest, it also takes the checksums, and hands each entry to an `EarlyResolver` so that it is inflated only once.
 */
class Scan {
  readonly #job: PackJob;
  readonly #context: FsckContext;
  readonly #declared: number;
  readonly #newArray: NewArray;
  readonly #entries: PackEntries;
  readonly #early: EarlyResolver | undefined;
  readonly #deltaStart = new DeltaStart();
  readonly #baseId = new Int32Array(ID_WORDS);
  readonly #checksum = new Checksum();
  /** The CRC of the current entry, as far as `#checksum` has come. */
  #crc = 0;
  #lastKind = 0;
  /** The sum of the sizes that this pack's entries have declared. */
  #totalSize = 0;

  constructor(job: PackJob, declared: number, context: FsckContext) {
    const capacity = firstCapacity(declared, job.reader.source.size);
    this.#job = job;
    this.#context = context;
    this.#declared = declared;
    this.#newArray = job.resolveOnThreads ? newSharedArray : newArray;
    this.#entries = newEntries(job.file, capacity, this.#newArray);
    this.#entries.isPromisor = job.isPromisor ?? false;
    this.#entries.offsets[0] = PACK_HEADER_LENGTH;
    this.#early = job.resolveOnThreads ? undefined : new EarlyResolver(job, this.#entries, context);
    context.flags.reserve(capacity);
  }

  *run(): Work<PackEntries | undefined> {
    const [job, context, entries] = [this.#job, this.#context, this.#entries];
    let damage: PlainFinding | undefined;
    this.#takeChecksums(PACK_HEADER_LENGTH);
    try {
      yield* this.#readAll();
    } catch (error) {
      damage = findingFor(error, this.#here());
      // The first entry that cannot be inflated hides all those after it.
      const hidden = this.#declared - entries.count - 1;
      if (hidden > 0) damage.message += `; without an index, the ${hidden} declared objects after it cannot be found`;
    }
    entries.isWhole = entries.count === this.#declared;
    if (job.refuse) this.#refuseIfCertain(damage);

    // What is left to check depends on the pack's length, so this waits for the download to end.
    if (this.#early)
      yield* job.reader.readRange(this.#checksum.length, job.reader.end, (rest) => this.#checksum.add(rest));
    if (!this.#declareSizes()) return undefined;
    damage ??= this.#miscount();
    if (damage && this.#mayBeSha256() && (yield* isSha256Pack(job.reader))) {
      // What has been found came from reading it with the wrong length of id.
      if (job.isAlone) context.discardResults();
      context.findings.add(errorAt(placeIn(job.file, 0), 'badPack', 'this is a SHA-256 pack; only SHA-1 is supported'));
      return undefined;
    }
    if (damage) context.findings.add(damage);
    if (this.#early) yield* checkTrailer(job, context, this.#checksum);
    return entries;
  }

  *#readAll(): Work {
    const [job, entries, early] = [this.#job, this.#entries, this.#early];
    const { reader } = job;
    while (entries.count < this.#declared) {
      const entry = entries.count;
      const offset = entries.offsets[entry];
      if (!reader.has(offset, offset + MAX_ENTRY_HEADER_LENGTH))
        yield* reader.load(offset, offset + MAX_ENTRY_HEADER_LENGTH);
      if (offset >= reader.end) return;
      const header = this.#readHeader(entry, offset);
      const { kind, size } = header;
      const start = offset + header.length;
      const isDelta = kind >= OFFSET_DELTA;
      if (!isDelta && !this.#addSize(entry, size)) return;

      if (size <= LARGEST_AT_ONCE && !reader.has(offset, start + firstInputLength(size)))
        yield* reader.load(offset, start + firstInputLength(size));
      const stream = { start, end: reader.end, size };
      let inflated = reader.inflateAtOnce(stream);
      if (!inflated) inflated = yield* this.#inflateInSteps(entry, header, stream);
      else if (isDelta) this.#deltaStart.take(inflated);
      const end = reader.streamEnd;
      this.#takeChecksums(end);
      if (isDelta && !this.#addSize(entry, this.#deltaStart.end())) return;

      const base = this.#addEntry(entry, header, end);
      if (early && base !== UNREADABLE && base !== WAITING && this.#isWithinTotal(end)) {
        const rest = early.resolve(entry, kind, base, inflated);
        if (rest) yield* rest;
      }
      if (kind === REF_DELTA) this.#linkRefDelta(entry, base);
      if (entries.types[entry] !== 0) this.#context.progress.finish(entry, end - offset);
      const reporting = this.#context.progress.reportIfDue();
      if (reporting) yield* reporting;
      job.onEntryRead?.(entries.count, this.#declared);
      if (job.refuse && this.#context.findings.tally.errors > 0) return;
      yield workOf(end - offset, entries.types[entry] === 0 ? size : entries.sizes[entry]);
    }
  }

  #readHeader(entry: number, offset: number): EntryHeader {
    const { reader } = this.#job;
    if (entry === this.#entries.types.length)
      growEntries(this.#entries, Math.min(this.#declared, 4 * entry + 4), this.#newArray);
    const header = reader.header(offset);
    if (header.kind === REF_DELTA) readId(reader.baseIdBefore(offset + header.length), 0, this.#baseId);
    this.#crc = 0;
    this.#lastKind = header.kind;
    return header;
  }

  /** Gives the inflated bytes only if the early resolver can use them. */
  *#inflateInSteps(entry: number, header: EntryHeader, stream: ZlibStream): Work<Uint8Array | undefined> {
    const isDelta = header.kind >= OFFSET_DELTA;
    const receiver = this.#isWithinTotal(stream.start) ? this.#early?.receiverFor(entry, header) : undefined;
    this.#takeChecksums(stream.start);
    if (this.#job.refuse) this.#refuseIfCertain();
    yield* this.#job.reader.stream(stream, {
      onChunk: (chunk, offset) => {
        if (isDelta) this.#deltaStart.take(chunk);
        receiver?.write(chunk, offset);
      },
      onInputUsed: (end) => {
        this.#takeChecksums(end);
        return receiver && this.#context.progress.reach(entry, end - this.#entries.offsets[entry]);
      },
    });
    return receiver?.inflated;
  }

  /** Extends the pack's checksum and the entry's CRC up to `end`. */
  #takeChecksums(end: number): void {
    if (!this.#early || end === this.#checksum.length) return;
    const bytes = this.#job.reader.source.bytes(this.#checksum.length, end);
    this.#checksum.add(bytes);
    this.#crc = crc32(this.#crc, bytes);
  }

  /** Puts the entry in the table. It returns the entry's base if that is known already, or what `baseOf` has for it. */
  #addEntry(entry: number, { kind, baseOffset }: EntryHeader, end: number): number {
    const entries = this.#entries;
    const { flags, findings } = this.#context;
    entries.offsets[++entries.count] = end;
    entries.crcs[entry] = this.#crc;
    entries.firstChild[entry] = NONE;
    entries.baseOf[entry] = kind < OFFSET_DELTA ? NONE : WAITING;
    if (flags.objectCount < entries.count) flags.objectCount = entries.count;
    if (kind < OFFSET_DELTA) return NONE;
    if (kind === REF_DELTA) return this.#early?.entryWithId(this.#baseId) ?? WAITING;
    try {
      const base = baseAtOffset(entries, entry, baseOffset);
      addChild(entries, base, entry);
      return base;
    } catch (error) {
      findings.add(findingFor(error, placeIn(entries.file, entries.offsets[entry])));
      entries.baseOf[entry] = UNREADABLE;
      return UNREADABLE;
    }
  }

  /** A reference delta that is resolved already belongs to its base's family. Any other waits for an id. */
  #linkRefDelta(entry: number, base: number): void {
    if (this.#entries.types[entry] === 0) addRefDelta(this.#entries, this.#baseId, entry);
    else addChild(this.#entries, base, entry);
  }

  #limitFor(packSize: number): number {
    return this.#context.options.maxTotalSize ?? this.#job.defaultMaxTotalSize?.(packSize) ?? Number.POSITIVE_INFINITY;
  }

  /** Whether the sizes so far are within the limit of a pack of this length, and so within that of any longer one. */
  #isWithinTotal(packSize: number): boolean {
    return this.#context.totalSize + this.#totalSize <= this.#limitFor(packSize);
  }

  /** Returns false once the total is sure to be too large. */
  #addSize(entry: number, size: number): boolean {
    this.#entries.sizes[entry] = size;
    this.#totalSize += size;
    return this.#isWithinTotal(this.#job.reader.source.size);
  }

  /** Adds the sizes to the context's total, and returns false if that is too large. The entry that broke off counts. */
  #declareSizes(): boolean {
    const { file, count, offsets, sizes } = this.#entries;
    const packSize = this.#job.reader.source.size;
    if (this.#early && !this.#isWithinTotal(packSize)) this.#context.discardResults();
    const limit = this.#limitFor(packSize);
    let entry = 0;
    const placeOf = (): Place => placeIn(file, offsets[entry]);
    for (; entry <= count && entry < sizes.length; entry++)
      if (!this.#context.declareSize(sizes[entry], placeOf, limit)) return false;
    return true;
  }

  /** Ends the verification if it has an error already, without waiting for the rest of the pack. */
  #refuseIfCertain(damage?: PlainFinding): void {
    const { findings } = this.#context;
    if (!this.#isWithinTotal(this.#job.reader.source.size)) this.#declareSizes();
    else if (damage) findings.add(damage);
    if (findings.tally.errors > 0) this.#job.refuse?.();
  }

  /** Gives a finding if the pack has more or fewer entries than it declares. */
  #miscount(): PlainFinding | undefined {
    const [{ count, offsets }, declared] = [this.#entries, this.#declared];
    const extra = this.#job.reader.end - offsets[count];
    if (count === declared && extra === 0) return undefined;
    const message =
      count < declared
        ? `the pack ends after ${count} of its declared ${declared} objects`
        : `${extra} bytes follow the pack's declared ${declared} objects`;
    return errorAt(this.#here(), 'badPack', message);
  }

  /** A SHA-256 pack reads well up to its first reference delta or its trailer, each of which has 12 more bytes. */
  #mayBeSha256(): boolean {
    const { count, offsets, isWhole } = this.#entries;
    return isWhole ? this.#job.reader.end - offsets[count] === 12 : this.#lastKind === REF_DELTA;
  }

  #here(): Place {
    return placeIn(this.#entries.file, this.#entries.offsets[this.#entries.count]);
  }
}
