// Tells a SHA-256 pack from a damaged one by its shape: read with the longer ids, its entries end 32 bytes before it does.

import type { Work } from '../../base/steps.js';
import { MAX_ENTRY_HEADER_LENGTH, REF_DELTA } from '../data/decode.js';
import { type PackReader, WORK_PER_ENTRY } from '../data/read.js';
import { isAboutData } from '../fsck/findings.js';
import { hasRightTrailer } from './checksums.js';

const EXTRA_ID_LENGTH = 32 - 20;

/** Such a pack reads well up to its first reference delta or its trailer. `offset` is where the scan broke off. */
export function* isSha256Pack(reader: PackReader, offset: number, entriesLeft: number): Work<boolean> {
  const end = reader.end - EXTRA_ID_LENGTH;
  let at = offset;
  try {
    for (let n = 0; n < entriesLeft; n++, yield WORK_PER_ENTRY) {
      yield* reader.load(at, at + MAX_ENTRY_HEADER_LENGTH);
      const { kind, length, size } = reader.header(at, end);
      if (n === 0 && kind !== REF_DELTA) return false;
      const start = Math.min(end, at + length + (kind === REF_DELTA ? EXTRA_ID_LENGTH : 0));
      at = yield* reader.stream({ start, end, size }, { onChunk() {} });
    }
    // A SHA-1 pack with 12 stray bytes before its trailer has the same shape.
    return at === end && !(yield* hasRightTrailer(reader));
  } catch (error) {
    if (isAboutData(error)) return false;
    throw error;
  }
}
