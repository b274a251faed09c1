// Stage 1 is the first pass of `git index-pack`. It finds where a pack's entries are, and which are deltas on which.
// Nothing marks where an entry starts, so without an index each must be inflated to find the next.

import { newArray, newSharedArray } from '../../base/arrays.js';
import { plural } from '../../base/errors.js';
import type { Work } from '../../base/steps.js';
import { firstInputLength } from '../../git/inflate/inflater.js';
import { expectBytes } from '../../sha1/kernel.js';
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
import { DeltaStart, leastCountedFor } from '../delta/apply.js';
import { NONE, weighFamilies } from '../delta/tree.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, findingInFile, type Place, type PlainFinding, placeIn } from '../fsck/findings.js';
import { ID_WORDS, readId } from '../objects/ids.js';
import { checkTrailer, RunningChecksums, takeRest } from './checksums.js';
import { growEntries, isVerified, linkToBase, newEntries, type PackEntries } from './entries.js';
import { stopAt } from './first-error.js';
import { endOpenStream } from './open-stream.js';
import type { PackJob } from './pack-job.js';
import { EarlyResolver } from './resolve-early.js';
import { isSha256Pack } from './sha256-pack.js';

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
  const entries = indexed ?? (yield* scanPack(newScan(job, declared, context)));
  if (!entries || context.totalSize.isExceeded) return undefined;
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

/** A scan reads a pack from front to back, and can do so while the pack is still arriving. */
interface Scan {
  job: PackJob;
  context: FsckContext;
  declared: number;
  entries: PackEntries;
  deltaStart: DeltaStart;
  /** These two use each entry while it is at hand. They are left out if threads will read the pack again anyway. */
  checksums?: RunningChecksums;
  early?: EarlyResolver;
}

function newScan(job: PackJob, declared: number, context: FsckContext): Scan {
  const { size } = job.reader.source;
  // The pack may lie about its number of objects, so at first there is only room for as many as are plausible.
  const capacity = Math.min(declared, Number.isFinite(size) ? Math.min(Math.ceil(size / 32), 1 << 20) : 1 << 16);
  const entries = newEntries(job, capacity, job.resolveOnThreads ? newSharedArray : newArray);
  entries.offsets[0] = PACK_HEADER_LENGTH;
  context.flags.reserve(capacity);
  const checksums = job.resolveOnThreads ? undefined : new RunningChecksums(job.reader);
  const early = job.resolveOnThreads ? undefined : new EarlyResolver(job, entries, context);
  return { job, context, declared, entries, deltaStart: new DeltaStart(), checksums, early };
}

/** Reads entries until it has all that are declared, the pack ends, or their total size is sure to be too large. */
function* scanEntries(scan: Scan): Work {
  const { job, context, declared, entries, deltaStart, checksums, early } = scan;
  const { reader } = job;
  const { totalSize, flags, findings } = context;
  const baseId = new Int32Array(ID_WORDS);
  checksums?.crcUpTo(PACK_HEADER_LENGTH);
  for (let entry = 0; entry < declared; entry++) {
    // Read the header. Even the shortest entry is longer than the longest header, once the trailer is added.
    const offset = entries.offsets[entry];
    if (!reader.has(offset, offset + MAX_ENTRY_HEADER_LENGTH))
      yield* reader.load(offset, offset + MAX_ENTRY_HEADER_LENGTH);
    if (offset >= reader.end) return;
    if (entry === entries.types.length) growEntries(entries, Math.min(declared, 4 * entry + 4));
    const header = reader.header(offset);
    const { kind, size } = header;
    const start = offset + header.length;
    const isDelta = kind >= OFFSET_DELTA;
    if (kind === REF_DELTA) readId(reader.baseIdBefore(start), 0, baseId);
    const leastSize = isDelta ? leastCountedFor(size, context.options.maxInMemory) : size;
    entries.sizes[entry] = leastSize;
    if (!totalSize.reserve(leastSize)) return;

    // Inflate the rest, to find where it ends. A delta begins with the size of the object that it makes.
    const inputEnd = start + firstInputLength(size);
    if (size <= LARGEST_AT_ONCE && !reader.has(offset, inputEnd) && inputEnd <= reader.safeEnd)
      yield* reader.load(offset, inputEnd);
    const stream = { start, end: reader.end, size };
    let inflated = reader.inflateAtOnce(stream);
    if (!inflated) inflated = yield* inflateInSteps(scan, header, stream);
    else if (isDelta) deltaStart.take(inflated);
    const end = reader.streamEnd;
    if (isDelta) entries.sizes[entry] = Math.max(leastSize, deltaStart.end());
    if (isDelta && !totalSize.reserve(entries.sizes[entry] - leastSize)) return;

    // Note where it was, and what it is made from.
    entries.offsets[++entries.count] = end;
    entries.crcs[entry] = checksums?.crcUpTo(end) ?? 0;
    entries.firstChild[entry] = NONE;
    flags.objectCount = Math.max(flags.objectCount, entries.count);
    const resolving = early?.resolve(entry, header, baseId, inflated);
    if (resolving) yield* resolving;
    linkToBase(entries, entry, header, baseId, findings);
    job.onEntryRead?.(entries.count, declared);
    yield workOf(end - offset, isVerified(entries, entry) ? entries.sizes[entry] : size);
  }
}

/** Inflates a large entry. It gives the bytes only if the early resolver has collected them. */
function* inflateInSteps(scan: Scan, header: EntryHeader, stream: ZlibStream): Work<Uint8Array | undefined> {
  const { job, context, entries, deltaStart, checksums, early } = scan;
  const entry = entries.count;
  const receiver = early?.receiverFor(entry, header);
  checksums?.takeUpTo(stream.start);
  yield* job.reader.stream(stream, {
    onChunk(chunk, offset) {
      if (header.kind >= OFFSET_DELTA) deltaStart.take(chunk);
      receiver?.write(chunk, offset);
    },
    onInputUsed(end) {
      checksums?.takeUpTo(end);
      return receiver && context.progress.reach(entry, end - entries.offsets[entry]);
    },
  });
  return receiver?.inflated;
}

/** Gives a finding if the pack has more or fewer entries than it declares. */
function miscount({ job, entries: { count, offsets }, declared }: Scan): PlainFinding | undefined {
  const extra = job.reader.end - offsets[count];
  if (count === declared && extra === 0) return undefined;
  if (extra < 0) return errorAt(placeIn(job.file, job.reader.source.size), 'badPack', 'the pack is cut short');
  const message =
    count < declared
      ? `the pack ends after ${count} of its declared ${plural(declared, 'object')}`
      : `${plural(extra, 'byte follows', 'bytes follow')} the pack's declared ${plural(declared, 'object')}`;
  return errorAt(placeIn(job.file, offsets[count]), 'badPack', message);
}

/** Scans the entries, and then judges the pack as a whole. */
function* scanPack(scan: Scan): Work<PackEntries | undefined> {
  const { job, context, declared, entries, checksums } = scan;
  const { totalSize, findings } = context;
  const placeOf = (entry: number): Place => placeIn(job.file, entries.offsets[entry]);
  let damage: PlainFinding | undefined;
  try {
    yield* scanEntries(scan);
  } catch (error) {
    damage = findingFor(error, placeOf(entries.count));
    // The first entry that cannot be inflated hides all those after it.
    const hidden = declared - entries.count - 1;
    if (hidden > 0)
      damage.message += `; without an index, the ${plural(hidden, 'declared object')} after it cannot be found`;
    stopAt(damage, job, context);
  }
  const { count, sizes, offsets } = entries;
  entries.isWhole = count === declared;
  if (checksums && job.reader.source.openStream) {
    const scanEnd = { offset: offsets[count], entriesLeft: declared - count, checksum: checksums.ofPack };
    yield* endOpenStream(job.reader, scanEnd, context);
  }

  // What is left to check depends on the pack's length. The entry at which the scan broke off counts toward the total.
  if (checksums && totalSize.isWithinLimit()) yield* takeRest(job.reader, checksums.ofPack);
  if (scan.early && !totalSize.isWithinLimit()) context.discardResults();
  yield* totalSize.declareEach(Math.min(count + 1, sizes.length), (entry) => sizes[entry], placeOf, findings);
  if (totalSize.isExceeded) return undefined;
  damage ??= miscount(scan);
  if (damage && (yield* isSha256Pack(job.reader, offsets[count], declared - count))) {
    // What has been found came from reading it with the wrong length of id.
    if (job.isAlone) context.discardResults();
    findings.add(errorAt(placeIn(job.file, 0), 'badPack', 'this is a SHA-256 pack; only SHA-1 is supported'));
    return undefined;
  }
  if (damage) findings.add(damage);
  // An open stream may be closed so early that the entries reach into the place of the trailer.
  if (checksums && job.reader.end >= offsets[count])
    yield* checkTrailer(job.reader, job.file, findings, checksums.ofPack);
  return entries;
}
