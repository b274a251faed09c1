// Where a pack's entries are: from its index if that can be trusted, and otherwise by inflating one after another.

import type { NewArray } from '../../base/arrays.js';
import { sortedOrder } from '../../base/radix-sort.js';
import { STEP, type Steps } from '../../base/steps.js';
import { Inflater } from '../../git/inflate/inflater.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH } from '../data/decode.js';
import { PackReader } from '../data/read.js';
import { declaredSize, LONGEST_DELTA_HEADER } from '../delta/apply.js';
import { type PackIndex, refuseIndex } from '../idx/decode.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, type Place, placeIn } from '../objects/findings.js';
import { ID_WORDS, idToHex } from '../objects/ids.js';

/** Plain data, by the number of each entry in the order of the file. */
export interface PackLayout {
  file: string | undefined;
  /** Entry n runs from `offsets[n]` to `offsets[n + 1]`, or to where the pack's entries end, if that is sooner. */
  offsets: Float64Array;
  /** With an index these are what it claims. Without one they are filled as the entries are read. */
  ids: Int32Array;
  crcs: Int32Array | undefined;
  isIndexed: boolean;
  /** Whether every entry was found. */
  isWhole: boolean;
  /** As in an entry's header; 0 until the object is read. */
  types: Uint8Array;
}

export function placeOfEntry({ file, offsets, ids, isIndexed, types }: PackLayout, entry: number): Place {
  const place = placeIn(file, offsets[entry]);
  return isIndexed || types[entry] !== 0 ? { ...place, id: idToHex(ids, ID_WORDS * entry) } : place;
}

const ENTRIES_PER_STEP = 4096;

/** Throws if the offsets are impossible. */
export function* layoutFromIndex(file: string | undefined, index: PackIndex, newArray: NewArray): Steps<PackLayout> {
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

/** Collects the start of a delta, which declares the size of its result. */
class DeltaStart {
  readonly #bytes = new Uint8Array(LONGEST_DELTA_HEADER);
  length = 0;

  readonly take = (chunk: Uint8Array): void => {
    for (let i = 0; i < chunk.length && this.length < LONGEST_DELTA_HEADER; i++) this.#bytes[this.length++] = chunk[i];
  };

  end(): number {
    // A size that the bytes do not finish is refused.
    this.#bytes.fill(0xff, this.length);
    this.length = 0;
    return declaredSize(this.#bytes);
  }
}

/** Declares the size of each entry, until the total is too large. What cannot be read is reported when it is walked. */
export function* declareSizes(layout: PackLayout, reader: PackReader, audit: Audit): Steps {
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
        for (deltaStart.length = 0; deltaStart.length < LONGEST_DELTA_HEADER && !inflater.isDone; ) {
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

/**
 * Nothing marks where an entry starts, so the first one that cannot be inflated hides all those after it.
 * It declares the sizes too.
 */
export function* layoutByScanning(
  file: string | undefined,
  count: number,
  reader: PackReader,
  audit: Audit,
  newArray: NewArray,
): Steps<PackLayout> {
  const { end } = reader;
  const found = [PACK_HEADER_LENGTH];
  const deltaStart = new DeltaStart();
  const ignore = (): void => {};
  let offset = PACK_HEADER_LENGTH;
  const here = (): Place => placeIn(file, offset);
  const refuse = (message: string): void => audit.findings.add(errorAt(here(), 'badPack', message));
  try {
    while (found.length <= count && offset < end) {
      const { kind, length, size } = reader.header(offset);
      const isDelta = kind >= OFFSET_DELTA;
      if (!isDelta && !audit.declare(size, here)) break;
      yield* reader.stream(offset + length, end, size, isDelta ? deltaStart.take : ignore);
      if (isDelta && !audit.declare(deltaStart.end(), here)) break;
      const stored = reader.streamEnd - offset;
      offset = reader.streamEnd;
      found.push(offset);
      yield PackReader.workOf(stored, size);
    }
    if (audit.isOverBudget) found.length = 1;
    else if (found.length <= count) refuse(`the pack ends after ${found.length - 1} of its declared ${count} objects`);
    else if (offset < end) refuse(`${end - offset} bytes follow the pack's declared ${count} objects`);
  } catch (error) {
    const finding = findingFor(error, here());
    const hidden = count - found.length;
    if (hidden > 0) finding.message += `; without an index, the ${hidden} declared objects after it cannot be found`;
    audit.findings.add(finding);
  }
  const offsets = newArray(Float64Array, found.length);
  offsets.set(found);
  const entries = found.length - 1;
  const [ids, types] = [newArray(Int32Array, ID_WORDS * entries), newArray(Uint8Array, entries)];
  return { file, offsets, ids, crcs: undefined, isIndexed: false, isWhole: entries === count, types };
}
