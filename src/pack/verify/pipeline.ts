// Runs the verifier's stages in order. Every pack goes through here: from memory, a stream or a file, on one thread or
// on many. docs/verifier.md is the map.

import type { Work } from '../../base/steps.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { PACK_HEADER_LENGTH } from '../data/decode.js';
import type { FsckContext } from '../fsck/context.js';
import { checkConnectivity } from './check-connectivity.js';
import type { PackEntries } from './entries.js';
import { type ExternalBases, reportUnresolved, resolveThinDeltas } from './external-bases.js';
import { untilFirstError } from './first-error.js';
import { type ObjectSource, packAsSource } from './object-source.js';
import type { PackJob } from './pack-job.js';
import { readEntries } from './read-entries.js';
import { resolveDeltas } from './resolve-deltas.js';

export interface VerifiedPack {
  entries: PackEntries;
  external: ExternalBases;
  source: ObjectSource;
}

/** Verifies a pack, and leaves the findings in `context`. It gives nothing if the file is no pack or is too large. */
export async function runPipeline(job: PackJob, context: FsckContext): Promise<VerifiedPack | undefined> {
  const { pace } = context;
  const { reader, wants } = job;
  const run = <T>(work: Work<T>): Promise<T> => pace.run(job.stopsAtFirstError ? untilFirstError(work, context) : work);

  // Stage 1: read the entries.
  const entries = await run(readEntries(job, context));
  if (!entries) return undefined;

  // Stage 2: resolve the deltas. Each object goes through stage 3, the object check, as soon as it is made.
  await (job.resolveOnThreads?.(entries) ?? run(resolveDeltas(job, entries, context)));
  const external = await run(resolveThinDeltas(job, entries, context));
  if (!context.totalSize.isExceeded) await pace.run(reportUnresolved(entries, context));
  context.progress.report();
  const source = packAsSource(job, entries, external.ids, context);

  // Stage 4: check connectivity, and the files that git reads.
  if (job.isAlone) {
    const place = job.file === undefined ? { offset: reader.source.size } : { file: job.file, offset: 0 };
    const connect = job.connect?.bind(job, { reader, entries, source }, context);
    await pace.run(checkConnectivity({ sources: [source], place, wants, connect }, context));
  }
  pace.advance(PACK_HEADER_LENGTH + DIGEST_LENGTH);
  return { entries, external, source };
}
