// Compares a pack's trailer with the checksum of the bytes before it.

import type { Work } from '../../base/steps.js';
import { Checksum } from '../data/checksum.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, placeIn } from '../fsck/findings.js';
import type { PackJob } from './pack-job.js';

/** A `checksum` that has taken the start of the pack already is continued from there. */
export function* checkTrailer({ reader, file }: PackJob, { findings }: FsckContext, checksum = new Checksum()): Work {
  try {
    yield* reader.readRange(checksum.length, reader.end, (bytes) => checksum.add(bytes));
    if (checksum.end() !== (yield* reader.readTrailer()))
      findings.add(errorAt(placeIn(file, reader.end), 'badPack', 'the pack fails its checksum'));
  } catch (error) {
    findings.add(findingFor(error, placeIn(file, reader.end)));
  }
}
