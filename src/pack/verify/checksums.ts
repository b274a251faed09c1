// Takes the checksums of a pack and of its entries, and compares the pack's with its trailer.

import type { Work } from '../../base/steps.js';
import { Checksum } from '../data/checksum.js';
import { crc32 } from '../data/crc32.js';
import type { PackReader } from '../data/read.js';
import { errorAt, type Findings, findingFor, placeIn } from '../fsck/findings.js';

/** These checksums keep up with a scan, so that no byte has to be read again for them. */
export class RunningChecksums {
  readonly ofPack = new Checksum();
  readonly #reader: PackReader;
  #crc = 0;

  constructor(reader: PackReader) {
    this.#reader = reader;
  }

  takeUpTo(end: number): void {
    const bytes = this.#reader.source.bytes(this.ofPack.length, end);
    this.ofPack.add(bytes);
    this.#crc = crc32(this.#crc, bytes);
  }

  /** Gives the CRC of the bytes from the last call up to `end`. */
  crcUpTo(end: number): number {
    this.takeUpTo(end);
    const crc = this.#crc;
    this.#crc = 0;
    return crc;
  }
}

/** Brings a checksum up to the trailer, and so waits for a download to end. */
export function takeRest(reader: PackReader, checksum: Checksum): Work {
  return reader.readRange(checksum.length, reader.end, (bytes) => checksum.add(bytes));
}

/** A `checksum` that has taken the start of the pack already is continued from there. */
export function* hasRightTrailer(reader: PackReader, checksum = new Checksum()): Work<boolean> {
  yield* takeRest(reader, checksum);
  return checksum.end() === (yield* reader.readTrailer());
}

export function* checkTrailer(reader: PackReader, file: string | undefined, findings: Findings, sum?: Checksum): Work {
  const place = placeIn(file, reader.end);
  try {
    if (!(yield* hasRightTrailer(reader, sum))) findings.add(errorAt(place, 'badPack', 'the pack fails its checksum'));
  } catch (error) {
    findings.add(findingFor(error, place));
  }
}
