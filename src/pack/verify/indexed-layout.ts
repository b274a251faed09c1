// The layout of a pack that comes with an index, if that can be trusted.

import type { NewArray } from '../../base/arrays.js';
import { sortedOrder } from '../../base/radix-sort.js';
import { STEP, type Steps } from '../../base/steps.js';
import { Inflater } from '../../git/inflate/inflater.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH } from '../data/decode.js';
import { checksumOf, PackReader } from '../data/read.js';
import { DeltaStart } from '../delta/apply.js';
import { PackIndex, refuseIndex } from '../idx/decode.js';
import { INDEX_TRAILER_LENGTH } from '../idx/format.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, findingInFile, placeIn } from '../objects/findings.js';
import { ID_WORDS } from '../objects/ids.js';
import { type PackLayout, placeOfEntry } from './layout.js';
import type { PackFile } from './plan.js';

const ENTRIES_PER_STEP = 4096;

/** Throws if the offsets are impossible. */
function* layoutFromIndex(file: string | undefined, index: PackIndex, newArray: NewArray): Steps<PackLayout> {
  const { count } = index;
  const unsorted = new Float64Array(count);
  for (let position = 0; position < count; position++) unsorted[position] = index.offsetAt(position);
  const positions = yield* sortedOrder(unsorted);
  const offsets = newArray(Float64Array, count + 1);
  const ids = newArray(Int32Array, ID_WORDS * count);
  const crcs = index.hasCrcs ? newArray(Int32Array, count) : undefined;
  for (let entry = 0; entry < count; entry++) {
    const position = positions[entry];
    const offset = unsorted[position];
    if (entry === 0 && offset !== PACK_HEADER_LENGTH) refuseIndex(`puts the first object at offset ${offset}`);
    if (entry > 0 && offset === offsets[entry - 1]) refuseIndex(`puts two objects at offset ${offset}`);
    offsets[entry] = offset;
    index.readId(position, ids, ID_WORDS * entry);
    if (crcs) crcs[entry] = index.crcAt(position);
    if (entry % ENTRIES_PER_STEP === 0) yield STEP;
  }
  offsets[count] = Number.POSITIVE_INFINITY;
  return { file, offsets, ids, crcs, isIndexed: true, isWhole: true, types: newArray(Uint8Array, count) };
}

/** Declares the size of each entry, until the total is too large. What cannot be read is reported when it is walked. */
function* declareSizes(layout: PackLayout, reader: PackReader, audit: Audit): Steps {
  const { offsets } = layout;
  const deltaStart = new DeltaStart();
  for (let entry = 0; entry < offsets.length - 1 && offsets[entry] < reader.end; entry++) {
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
          yield PackReader.workOf(inflater.position - before, chunk.length);
        }
        size = deltaStart.end();
      }
    } catch (error) {
      findingFor(error, placeOfEntry(layout, entry));
    }
    if (!audit.declare(size, () => placeOfEntry(layout, entry))) return;
    yield 0;
  }
}

/** `open` may throw an `UnreadableError`. Gives nothing, with a finding, unless the index is sound and the pack's. */
export function* indexedLayout(
  { reader, file }: PackFile,
  count: number,
  index: { file: string; open(): Uint8Array },
  audit: Audit,
  newArray: NewArray,
): Steps<PackLayout | undefined> {
  let layout: PackLayout;
  try {
    const parsed = new PackIndex(index.open());
    yield* parsed.check();
    // A pack whose trailer differs from the index's copy is either damaged, or not the pack that was indexed.
    if (parsed.packChecksum !== reader.trailer && (yield* checksumOf(reader.source, reader.end)) === reader.trailer)
      refuseIndex('was made for another pack', parsed.source.size - INDEX_TRAILER_LENGTH);
    layout = yield* layoutFromIndex(file, parsed, newArray);
  } catch (error) {
    audit.findings.add(findingInFile(error, index.file));
    return undefined;
  }
  const indexed = layout.types.length;
  if (indexed !== count)
    audit.findings.add(
      errorAt(placeIn(file, 8), 'badPack', `the pack declares ${count} objects, but its index has ${indexed}`),
    );
  if (audit.rules.maxTotalSize !== undefined) yield* declareSizes(layout, reader, audit);
  return indexed > 0 ? layout : undefined;
}
