// Tells a SHA-256 pack from a damaged one by its shape: read with the longer ids, its entries end 32 bytes before it does.

import type { Work } from '../../base/steps.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { MAX_ENTRY_HEADER_LENGTH, REF_DELTA } from '../data/decode.js';
import { type PackReader, WORK_PER_ENTRY } from '../data/read.js';
import { isAboutData } from '../fsck/findings.js';
import { hasRightTrailer } from './checksums.js';

export const SHA256_LENGTH = 32;
const EXTRA_ID_LENGTH = SHA256_LENGTH - DIGEST_LENGTH;

/**
 * Such a pack reads well up to its first reference delta or its trailer. `offset` is where the scan broke off. This
 * gives where the remaining entries end, or nothing if they cannot be read with the longer ids either.
 */
export function* endOfSha256Entries(reader: PackReader, offset: number, entriesLeft: number): Work<number | undefined> {
  const end = reader.end - EXTRA_ID_LENGTH;
  let at = offset;
  try {
    for (let n = 0; n < entriesLeft; n++, yield WORK_PER_ENTRY) {
      yield* reader.load(at, at + MAX_ENTRY_HEADER_LENGTH);
      const { kind, length, size } = reader.header(at, end);
      if (n === 0 && kind !== REF_DELTA) return undefined;
      const start = Math.min(end, at + length + (kind === REF_DELTA ? EXTRA_ID_LENGTH : 0));
      yield* reader.load(at, start);
      at = yield* reader.stream({ start, end, size }, { onChunk() {} });
    }
    return at;
  } catch (error) {
    if (isAboutData(error)) return undefined;
    throw error;
  }
}

export function* isSha256Pack(reader: PackReader, offset: number, entriesLeft: number): Work<boolean> {
  if ((yield* endOfSha256Entries(reader, offset, entriesLeft)) !== reader.end - EXTRA_ID_LENGTH) return false;
  try {
    // A SHA-1 pack with 12 stray bytes before its trailer has the same shape.
    return !(yield* hasRightTrailer(reader));
  } catch (error) {
    if (isAboutData(error)) return false;
    throw error;
  }
}
