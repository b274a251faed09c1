// Verifies every file that some object directories were listed to hold.

import fs from 'node:fs';
import { FsckContext } from '../../pack/fsck/context.js';
import { findingFor, type PlainFinding } from '../../pack/fsck/findings.js';
import { checkConnectivity } from '../../pack/verify/check-connectivity.js';
import type { ObjectSource } from '../../pack/verify/object-source.js';
import { indexPathOf, loosePath } from '../../repository/layout/paths.js';
import { orUnreadable } from '../io/errors.js';
import { joinPath, onDisk, statOf } from '../io/paths.js';
import { openRegularFile } from '../io/read.js';
import type { ObjectListing } from '../repository/object-directory.js';
import { checkTrailersIn } from './checksums.js';
import type { Run } from './run.js';
import { mergeOutcome } from './task-result.js';
import { verifyLoose } from './verify-loose.js';
import { verifyPackFile } from './verify-pack-file.js';

/** A file that cannot be reached counts as empty here, and is reported when it is read. */
function sizeOf(path: string): number {
  try {
    return statOf(path)?.size ?? 0;
  } catch {
    return 0;
  }
}

export function storedSize({ directory, looseIds, packs }: ObjectListing): number {
  const files = [
    ...looseIds.map((id) => loosePath({ join: joinPath }, directory, id)),
    ...packs.map(({ file }) => file),
  ];
  return files.reduce((sum, file) => sum + sizeOf(file), 0);
}

const LEAST_INDEX_BYTES_PER_OBJECT = 24;

function mostObjects({ looseIds, packs }: ObjectListing): number {
  return packs.reduce(
    (sum, { file }) => sum + sizeOf(indexPathOf(file)) / LEAST_INDEX_BYTES_PER_OBJECT,
    looseIds.length,
  );
}

async function verifyListedPack(file: string, run: Run, isPromisor: boolean): Promise<ObjectSource | undefined> {
  let fd: number | undefined;
  try {
    const opened = orUnreadable(() => openRegularFile(onDisk(file)));
    fd = opened.fd;
    return await verifyPackFile({ file, opened, isPromisor }, run);
  } catch (error) {
    run.context.findings.add(findingFor(error, { file, offset: 0 }));
    return undefined;
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
}

/** These are the problems that an interrupted download leaves. */
const DAMAGE_OF_A_CUT: PlainFinding['problem'][] = ['badPack', 'badStream', 'badDelta', 'missingBase', 'sizeMismatch'];

/**
 * Git does not see the objects of a pack that has no index. So they cannot satisfy another object's link, and it is
 * only a warning if the pack is cut short. A hostile object in it is still an error.
 */
async function verifyUnindexed(file: string, run: Run): Promise<void> {
  const outer = run.context;
  const policy = { ...outer.options.policy, strict: false };
  const options = { ...outer.options, policy, links: false, onlyWarned: DAMAGE_OF_A_CUT };
  const context = new FsckContext({ options, pace: outer.pace, store: outer.store, totalSize: outer.totalSize });
  const source = await verifyListedPack(file, { ...run, context }, false);
  if (source) await context.pace.run(checkConnectivity({ sources: [source], place: { file, offset: 0 } }, context));
  mergeOutcome(outer, { counts: context.counts, tally: context.findings.take() });
}

/** Runs stages 1 to 3 on every file. Promisor packs are honoured only if the repository is a partial clone. */
export async function verifyDirectories(
  listings: ObjectListing[],
  run: Run,
  { isPartial = false } = {},
): Promise<ObjectSource[]> {
  const { context } = run;
  context.flags.objectCount = listings.reduce((sum, listing) => sum + mostObjects(listing), 0);
  const sources: ObjectSource[] = [];
  for (const listing of listings) {
    if (!context.totalSize.isExceeded) sources.push(await verifyLoose(listing, run));
    for (const { file, hasIndex, isPromisor } of listing.packs) {
      if (context.totalSize.isExceeded) break;
      const source = hasIndex
        ? await verifyListedPack(file, run, isPartial && isPromisor)
        : await verifyUnindexed(file, run);
      if (source) sources.push(source);
    }
    await context.pace.run(checkTrailersIn(listing.directory, context.findings));
  }
  return sources;
}
