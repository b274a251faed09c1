// Where a pack's entries are. Without an index, they are found by inflating one after another.

import type { NewArray } from '../../base/arrays.js';
import type { Steps } from '../../base/steps.js';
import { OFFSET_DELTA, PACK_HEADER_LENGTH } from '../data/decode.js';
import { PackReader } from '../data/read.js';
import { DeltaStart } from '../delta/apply.js';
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
      const take = isDelta ? deltaStart.take : ignore;
      const bytes = reader.inflateAtOnce(offset + length, end, size);
      if (bytes) take(bytes);
      else yield* reader.stream(offset + length, end, size, take);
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
