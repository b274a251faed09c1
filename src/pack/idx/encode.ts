// Writes a pack's index.

import { writeHex } from '../../base/hex.js';
import { sortedOrder } from '../../base/radix-sort.js';
import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import type { Bytes } from '../../base/views.js';
import { inMemory } from '../../git/inflate/inflater.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { checksumOf } from '../data/checksum.js';
import { compareIds, ID_WORDS } from '../objects/ids.js';
import { FAN_OUT_LENGTH, INDEX_MAGIC, INDEX_TRAILER_LENGTH, IS_LARGE } from './format.js';

/** Each array has its values in the order of the pack's entries. */
export interface IndexedEntries {
  ids: Int32Array;
  crcs: Int32Array;
  offsets: Float64Array;
}

const ENTRIES_PER_STEP = 4096;

function* orderOfIds(ids: Int32Array, count: number): Steps<Uint32Array> {
  const firstWords = new Float64Array(count);
  for (let entry = 0; entry < count; entry++) firstWords[entry] = ids[ID_WORDS * entry] >>> 0;
  const order = yield* sortedOrder(firstWords);
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && firstWords[order[end]] === firstWords[order[start]]) end++;
    if (end - start > 1) order.subarray(start, end).sort((a, b) => compareIds(ids, ID_WORDS * a, ids, ID_WORDS * b));
  }
  return order;
}

/** Writes an index of version 2, byte for byte as `git index-pack` writes it. */
export function* encodeIndex({ ids, crcs, offsets }: IndexedEntries, packChecksum: string): Steps<Bytes> {
  const count = crcs.length;
  const order = yield* orderOfIds(ids, count);
  const idsAt = 8 + FAN_OUT_LENGTH;
  const crcsAt = idsAt + DIGEST_LENGTH * count;
  const offsetsAt = crcsAt + 4 * count;
  const largeAt = offsetsAt + 4 * count;
  const largeCount = offsets.subarray(0, count).reduce((sum, offset) => sum + Number(offset >= IS_LARGE), 0);
  const index = new Uint8Array(largeAt + 8 * largeCount + INDEX_TRAILER_LENGTH);
  const view = new DataView(index.buffer);
  view.setUint32(0, INDEX_MAGIC);
  view.setUint32(4, 2);

  for (let firstByte = 0, position = 0, large = 0; firstByte < 256; firstByte++) {
    for (; position < count && ids[ID_WORDS * order[position]] >>> 24 === firstByte; position++) {
      const entry = order[position];
      for (let i = 0; i < ID_WORDS; i++)
        view.setInt32(idsAt + 4 * (ID_WORDS * position + i), ids[ID_WORDS * entry + i]);
      view.setInt32(crcsAt + 4 * position, crcs[entry]);
      const offset = offsets[entry];
      view.setUint32(offsetsAt + 4 * position, offset < IS_LARGE ? offset : IS_LARGE + large);
      if (offset >= IS_LARGE) {
        view.setUint32(largeAt + 8 * large, Math.floor(offset / 2 ** 32));
        view.setUint32(largeAt + 8 * large++ + 4, offset % 2 ** 32);
      }
      if (position % ENTRIES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
    }
    view.setUint32(8 + 4 * firstByte, position);
  }
  writeHex(packChecksum, index, index.length - INDEX_TRAILER_LENGTH);
  const checksumAt = index.length - DIGEST_LENGTH;
  writeHex(yield* checksumOf(inMemory(index), checksumAt), index, checksumAt);
  return index;
}
