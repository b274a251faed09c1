// Ends a stream that may stay open, once the scan has read the pack's last entry or has broken off. The pack then has a
// size, and is judged as any other is.

import { digestToHex } from '../../base/hex.js';
import type { Work } from '../../base/steps.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import type { Checksum } from '../data/checksum.js';
import type { PackReader } from '../data/read.js';
import type { FsckContext } from '../fsck/context.js';
import { isAboutData } from '../fsck/findings.js';
import { endOfSha256Entries, SHA256_LENGTH } from './sha256-pack.js';

export interface ScanEnd {
  /** This is where the entries that could be read end. */
  offset: number;
  entriesLeft: number;
  /** It has taken the bytes up to `offset`, if no entries are left. */
  checksum: Checksum;
}

function isTrailerOf(checksum: Checksum, trailer: Uint8Array): boolean {
  try {
    return checksum.end() === digestToHex(trailer);
  } catch (error) {
    // An attack is reported when the trailer is checked.
    if (isAboutData(error)) return true;
    throw error;
  }
}

/** Gives the size that the pack seems to have, or nothing if it is refused however it goes on. */
function* sizeOfPack(
  reader: PackReader,
  { offset, entriesLeft, checksum }: ScanEnd,
  context: FsckContext,
): Work<number | undefined> {
  if (!context.totalSize.isWithinLimit()) return undefined;
  if (entriesLeft > 0) {
    const end = yield* endOfSha256Entries(reader, offset, entriesLeft);
    return end && end + SHA256_LENGTH;
  }
  const size = offset + DIGEST_LENGTH;
  yield* reader.load(offset, size);
  if (!reader.source.openStream || isTrailerOf(checksum, reader.source.bytes(offset, size))) return size;
  // A longer trailer is waited for only if the objects were malformed too, as those with SHA-256 ids are.
  const mayBeSha256 = context.findings.tally.errors > 0 || reader.safeEnd === offset + SHA256_LENGTH;
  return mayBeSha256 ? offset + SHA256_LENGTH : size;
}

export function* endOpenStream(reader: PackReader, scanEnd: ScanEnd, context: FsckContext): Work {
  const size = yield* sizeOfPack(reader, scanEnd, context);
  if (size) yield* reader.load(size - 1, size);
  // If the sender has closed the stream meanwhile, the pack has a size already.
  reader.source.openStream?.endAt(size ?? reader.safeEnd);
}
