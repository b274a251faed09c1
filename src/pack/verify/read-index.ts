// This is stage 1 for a pack that comes with an index. If the index is sound, it says where the entries are, and only
// their headers have to be read. Such a pack is a file on Node, so its reader never has to wait.

import { newSharedArray } from '../../base/arrays.js';
import { sortedOrder } from '../../base/radix-sort.js';
import { STEP, type Steps, type Work } from '../../base/steps.js';
import { Inflater } from '../../git/inflate/inflater.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checksumOf } from '../data/checksum.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH, REF_DELTA } from '../data/decode.js';
import { type PackReader, workOf } from '../data/read.js';
import { DeltaStart } from '../delta/apply.js';
import { addChild, addRefDelta, NONE, UNREADABLE, WAITING } from '../delta/tree.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, findingInFile, isAboutData, placeIn } from '../fsck/findings.js';
import { PackIndex, refuseIndex } from '../idx/decode.js';
import { INDEX_TRAILER_LENGTH } from '../idx/format.js';
import { ID_WORDS, readId } from '../objects/ids.js';
import { baseAtOffset, newEntries, type PackEntries, placeOfEntry } from './entries.js';
import type { PackJob } from './pack-job.js';

const ENTRIES_PER_STEP = 1024;

/** Puts the index's objects in the order of the file. It throws if their offsets are impossible. */
function* listEntries(file: string | undefined, index: PackIndex): Steps<PackEntries> {
  const { count } = index;
  const unsorted = new Float64Array(count);
  for (let position = 0; position < count; position++) unsorted[position] = index.offsetAt(position);
  const positions = yield* sortedOrder(unsorted);
  const entries = newEntries(file, count, newSharedArray);
  const { offsets, ids, crcs } = entries;
  for (let entry = 0; entry < count; entry++) {
    const position = positions[entry];
    const offset = unsorted[position];
    if (entry === 0 && offset !== PACK_HEADER_LENGTH) refuseIndex(`puts the first object at offset ${offset}`);
    if (entry > 0 && offset === offsets[entry - 1]) refuseIndex(`puts two objects at offset ${offset}`);
    offsets[entry] = offset;
    index.readId(position, ids, ID_WORDS * entry);
    if (index.hasCrcs) crcs[entry] = index.crcAt(position);
    if (entry % ENTRIES_PER_STEP === 0) yield STEP / 4;
  }
  offsets[count] = Number.POSITIVE_INFINITY;
  return Object.assign(entries, { count, isIndexed: true, hasIndexedCrcs: index.hasCrcs, isWhole: true });
}

/** Declares each entry's size, until the total is too large. An entry that cannot be read is reported in stage 2. */
function* declareSizes(entries: PackEntries, reader: PackReader, context: FsckContext): Steps {
  const { count, offsets } = entries;
  const deltaStart = new DeltaStart();
  for (let entry = 0; entry < count && offsets[entry] < reader.end; entry++) {
    const end = Math.min(offsets[entry + 1], reader.end);
    let size = 0;
    try {
      const header = reader.header(offsets[entry], end);
      const inflater = new Inflater(reader.source, offsets[entry] + header.length, end, 0);
      if (header.kind < OFFSET_DELTA) size = header.size;
      else {
        for (deltaStart.length = 0; !deltaStart.isWhole && !inflater.isDone; ) {
          const before = inflater.position;
          const chunk = inflater.next();
          deltaStart.take(chunk);
          yield workOf(inflater.position - before, chunk.length);
        }
        size = deltaStart.end();
      }
    } catch (error) {
      if (!isAboutData(error)) throw error;
    }
    if (!context.declareSize(size, () => placeOfEntry(entries, entry))) return;
    yield 0;
  }
}

/** Reads each entry's header, to learn which entries are deltas on which. */
function* linkDeltas(entries: PackEntries, reader: PackReader, { findings }: FsckContext): Steps {
  const { count, offsets, sizes, baseOf } = entries;
  const baseId = new Int32Array(ID_WORDS);
  const link = (entry: number): void => {
    if (offsets[entry] >= reader.end) throw new CorruptObjectError('badPack', 'the pack ends before this entry');
    const { kind, length, size, baseOffset } = reader.header(offsets[entry], Math.min(offsets[entry + 1], reader.end));
    if (kind === REF_DELTA)
      addRefDelta(entries, readId(reader.baseIdBefore(offsets[entry] + length), 0, baseId), entry);
    else if (kind === OFFSET_DELTA) addChild(entries, baseAtOffset(entries, entry, baseOffset), entry);
    else sizes[entry] = size;
    baseOf[entry] = kind < OFFSET_DELTA ? NONE : WAITING;
  };
  entries.firstChild.fill(NONE);
  for (let entry = 0; entry < count; entry++) {
    try {
      link(entry);
    } catch (error) {
      baseOf[entry] = UNREADABLE;
      findings.add(findingFor(error, placeOfEntry(entries, entry)));
    }
    if (entry % ENTRIES_PER_STEP === 0) yield STEP;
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
    const trailer = yield* reader.readTrailer();
    // A pack whose trailer differs from the index's copy is either damaged, or not the pack that was indexed.
    if (index.packChecksum !== trailer && (yield* checksumOf(reader.source, reader.end)) === trailer)
      refuseIndex('was made for another pack', index.source.size - INDEX_TRAILER_LENGTH);
    entries = yield* listEntries(file, index);
  } catch (error) {
    context.findings.add(findingInFile(error, indexFile.file));
    return undefined;
  }
  if (entries.count !== declared) {
    const message = `the pack declares ${declared} objects, but its index has ${entries.count}`;
    context.findings.add(errorAt(placeIn(file, 8), 'badPack', message));
  }
  if (entries.count === 0) return undefined;
  if (context.options.maxTotalSize !== undefined) yield* declareSizes(entries, reader, context);
  if (context.isTooLarge) return entries;
  context.flags.objectCount = Math.max(context.flags.objectCount, entries.count);
  context.flags.reserve(entries.count);
  yield* linkDeltas(entries, reader, context);
  entries.isPromisor = job.isPromisor ?? false;
  entries.isKnown = job.findKnown && (yield* job.findKnown(entries.ids));
  return entries;
}
