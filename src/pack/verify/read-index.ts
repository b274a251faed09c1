// This is stage 1 for a pack that comes with an index. If the index is sound, it says where the entries are, and only
// their headers have to be read. Such a pack is a file on Node, so its reader never has to wait.

import { newSharedArray } from '../../base/arrays.js';
import { plural } from '../../base/errors.js';
import { sortedOrder } from '../../base/radix-sort.js';
import { type Steps, WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { Inflater } from '../../git/inflate/inflater.js';
import { CorruptObjectError } from '../../git/problems.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH, REF_DELTA } from '../data/decode.js';
import { type PackReader, workOf } from '../data/read.js';
import { DeltaStart } from '../delta/apply.js';
import { NONE, UNREADABLE } from '../delta/tree.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, findingInFile, placeIn } from '../fsck/findings.js';
import { PackIndex, refuseIndex } from '../idx/decode.js';
import { INDEX_TRAILER_LENGTH } from '../idx/format.js';
import { ID_WORDS, readId } from '../objects/ids.js';
import { hasRightTrailer } from './checksums.js';
import { linkToBase, newEntries, type PackEntries, placeOfEntry } from './entries.js';
import type { PackJob } from './pack-job.js';

const ENTRIES_PER_STEP = 1024;

/** Puts the index's objects in the order of the file. It throws if their offsets are impossible. */
function* listEntries(job: PackJob, index: PackIndex): Steps<PackEntries> {
  const { count } = index;
  const unsorted = new Float64Array(count);
  for (let position = 0; position < count; position++) unsorted[position] = index.offsetAt(position);
  const positions = yield* sortedOrder(unsorted);
  const entries = newEntries(job, count, newSharedArray);
  const { offsets, ids, crcs } = entries;
  for (let entry = 0; entry < count; entry++) {
    const position = positions[entry];
    const offset = unsorted[position];
    if (entry === 0 && offset !== PACK_HEADER_LENGTH) refuseIndex(`puts the first object at offset ${offset}`);
    if (entry > 0 && offset === offsets[entry - 1]) refuseIndex(`puts two objects at offset ${offset}`);
    offsets[entry] = offset;
    index.readId(position, ids, ID_WORDS * entry);
    if (index.hasCrcs) crcs[entry] = index.crcAt(position);
    if (entry % ENTRIES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES / 4;
  }
  offsets[count] = Number.POSITIVE_INFINITY;
  return Object.assign(entries, { count, isIndexed: true, hasIndexedCrcs: index.hasCrcs, isWhole: true });
}

/** Gives the size of an entry's object. For a delta, that means inflating the first few bytes. */
function* declaredSize({ offsets }: PackEntries, entry: number, reader: PackReader): Steps<number> {
  yield 0;
  if (offsets[entry] >= reader.end) return 0;
  const end = Math.min(offsets[entry + 1], reader.end);
  const header = reader.header(offsets[entry], end);
  if (header.kind < OFFSET_DELTA) return header.size;
  const inflater = new Inflater(reader.source, offsets[entry] + header.length, end, 0);
  const deltaStart = new DeltaStart();
  while (!deltaStart.isWhole && !inflater.isDone) {
    const before = inflater.position;
    const chunk = inflater.next();
    deltaStart.take(chunk);
    yield workOf(inflater.position - before, chunk.length);
  }
  return deltaStart.end();
}

/** Reads each entry's header, to learn which entries are deltas on which. */
function* linkDeltas(entries: PackEntries, reader: PackReader, { findings }: FsckContext): Steps {
  const { count, offsets, sizes } = entries;
  const baseId = new Int32Array(ID_WORDS);
  entries.firstChild.fill(NONE);
  for (let entry = 0; entry < count; entry++) {
    try {
      if (offsets[entry] >= reader.end) throw new CorruptObjectError('badPack', 'the pack ends before this entry');
      const header = reader.header(offsets[entry], Math.min(offsets[entry + 1], reader.end));
      if (header.kind === REF_DELTA) readId(reader.baseIdBefore(offsets[entry] + header.length), 0, baseId);
      if (header.kind < OFFSET_DELTA) sizes[entry] = header.size;
      linkToBase(entries, entry, header, baseId, findings);
    } catch (error) {
      entries.baseOf[entry] = UNREADABLE;
      findings.add(findingFor(error, placeOfEntry(entries, entry)));
    }
    if (entry % ENTRIES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
  }
}

/** This is the index that lies beside a pack. `read` may throw an `UnreadableError`. */
interface IndexFile {
  file: string;
  read(): Uint8Array;
}

/** Gives nothing, and adds a finding, if the index cannot be trusted. `declared` is the pack's own count of objects. */
export function* entriesFromIndex(
  indexFile: IndexFile,
  { job, declared, context }: { job: PackJob; declared: number; context: FsckContext },
): Work<PackEntries | undefined> {
  const { reader, file } = job;
  let entries: PackEntries;
  try {
    const index = new PackIndex(indexFile.read());
    yield* index.check();
    // A pack whose trailer differs from the index's copy is either damaged, or not the pack that was indexed.
    if (index.packChecksum !== (yield* reader.readTrailer()) && (yield* hasRightTrailer(reader)))
      refuseIndex('was made for another pack', index.source.size - INDEX_TRAILER_LENGTH);
    entries = yield* listEntries(job, index);
  } catch (error) {
    context.findings.add(findingInFile(error, indexFile.file));
    return undefined;
  }
  if (entries.count !== declared) {
    const message = `the pack declares ${plural(declared, 'object')}, but its index has ${entries.count}`;
    context.findings.add(errorAt(placeIn(file, 8), 'badPack', message));
  }
  if (entries.count === 0) return undefined;
  const sizeOf = (entry: number): Steps<number> => declaredSize(entries, entry, reader);
  yield* context.totalSize.declareEach(entries.count, sizeOf, (n) => placeOfEntry(entries, n), context.findings);
  if (context.totalSize.isExceeded) return entries;
  context.flags.objectCount = Math.max(context.flags.objectCount, entries.count);
  context.flags.reserve(entries.count);
  yield* linkDeltas(entries, reader, context);
  entries.isKnown = job.findKnown && (yield* job.findKnown(entries.ids));
  return entries;
}
