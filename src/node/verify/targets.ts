// Verifies each of the three kinds of target: a repository, a bare folder of objects, and one pack.

import { basename, dirname } from 'node:path';
import type { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import { FsckContext } from '../../pack/fsck/context.js';
import type { Findings, PlainFinding } from '../../pack/fsck/findings.js';
import type { FsckOptions } from '../../pack/fsck/options.js';
import { TotalSize } from '../../pack/fsck/total-size.js';
import { checkConnectivity } from '../../pack/verify/check-connectivity.js';
import { otherHash } from '../../repository/layout/format.js';
import { missingAlternate, withAlternates } from '../../repository/objects/alternates.js';
import type { ObjectDatabase } from '../../repository/objects/object-database.js';
import { Repository } from '../../repository/repository.js';
import { isDirectory, joinPath, onDisk, realPath } from '../io/paths.js';
import { withRegularFile } from '../io/read.js';
import type { DiskFiles } from '../repository/disk-files.js';
import { checkOwnerOf, locateRepository, notARepository } from '../repository/locate.js';
import { listObjects, type ObjectListing } from '../repository/object-directory.js';
import type { ThreadPool } from '../threads/pool.js';
import { type Cuts, markGrafts, readCuts, reportGrafts } from './cuts.js';
import { KeptWork } from './kept-work.js';
import { markReached } from './reach.js';
import { markTips, readTips, reportTips } from './tips.js';
import { storedSize, verifyDirectories } from './verify-directories.js';
import { verifyPackFile } from './verify-pack-file.js';

/** These paths lie outside the one that is verified. The caller or git's environment names them. */
export interface RelatedPaths {
  /** For a pack or a bare folder, these are the trusted store. For a repository, they hold more of its own objects. */
  objectDirectories: string[];
  /** This is the git directory of the trusted store. Its grafts and its file `shallow` apply. */
  gitDir?: string;
  shallowFile?: string;
  /** This takes the place of a repository's own common directory. */
  commonDir?: string;
}

export function relatedPathsOf(repository: string): RelatedPaths {
  const { commonDir } = locateRepository(repository);
  return { objectDirectories: [joinPath(commonDir, 'objects')], gitDir: commonDir };
}

/** A verification is attempted again if git changes the repository meanwhile. Each attempt starts from this. */
export interface Attempt {
  /** `links` is as the caller gave it. A target turns it off if there is nothing to check links against. */
  options: FsckOptions;
  findings: Findings;
  pace: Pace;
  pool: ThreadPool;
  files: DiskFiles;
  relatedPaths: RelatedPaths | undefined;
  /** Hears how large the one pack is, before it is read. */
  onPackOpened(size: number): void;
  /** Hears which files will be read, before any is. `listAgain` can tell later whether git has changed them. */
  onListed(listings: ObjectListing[], listAgain: () => Promise<ObjectListing[]>): void;
}

/** Gives the directories that exist, and reports the others. */
function present(directories: string[], { findings }: Attempt): string[] {
  for (const missing of directories.filter((directory) => !isDirectory(directory)))
    findings.add(missingAlternate(missing, missing));
  return directories.filter(isDirectory);
}

/** Lists the objects in these directories and in their alternates. */
async function list(first: string[], attempt: Attempt): Promise<ObjectListing[]> {
  const { files, pace, findings } = attempt;
  const listWith = async (onFinding: (finding: PlainFinding) => void): Promise<ObjectListing[]> =>
    (await pace.run(withAlternates(files, first, onFinding))).map((directory) => listObjects(directory, onFinding));
  const listings = await listWith((finding) => findings.add(finding));
  attempt.onListed(listings, () => listWith(() => {}));
  return listings;
}

function databaseOf(directories: string[], { files, options }: Attempt): ObjectDatabase {
  return Repository.objectsIn(files, directories, { maxSize: options.maxInMemory, maxCacheSize: options.maxCacheSize });
}

/** Makes the trusted store out of the related paths. `own` is being verified, so it cannot vouch for itself. */
async function openStore(attempt: Attempt, own?: string): Promise<ObjectDatabase | undefined> {
  const { relatedPaths, files, pace, findings } = attempt;
  if (!relatedPaths) return undefined;
  const first = present(relatedPaths.objectDirectories, attempt);
  const directories = await pace.run(withAlternates(files, first, (finding) => findings.add(finding)));
  for (const directory of directories) checkOwnerOf(directory);
  const others = directories.filter((directory) => own === undefined || realPath(directory) !== realPath(own));
  return databaseOf(others, attempt);
}

/** Without `cuts`, links are not checked. With `stored`, the default of `maxTotalSize` follows from that many bytes. */
function newContext(
  attempt: Attempt,
  cuts: Cuts | undefined,
  store?: ObjectDatabase,
  stored?: { size: number },
): FsckContext {
  const { pace, findings } = attempt;
  const options = { ...attempt.options, links: cuts !== undefined, shallow: cuts?.commits ?? new Set<string>() };
  const totalSize = new TotalSize(options.maxTotalSize, stored);
  const context = new FsckContext({ options, pace, findings, store, totalSize });
  if (cuts) markGrafts(cuts, context);
  return context;
}

/** The links of a pack or a bare folder are checked only if there is a repository to check them against. */
async function cutsOfStore(attempt: Attempt): Promise<Cuts | undefined> {
  const { gitDir, shallowFile } = attempt.relatedPaths ?? {};
  if (!attempt.options.links || gitDir === undefined) return undefined;
  return attempt.pace.run(readCuts(gitDir, shallowFile ?? joinPath(gitDir, 'shallow'), attempt));
}

export function verifyOnePack(file: string, attempt: Attempt): Promise<FsckContext> {
  return withRegularFile(onDisk(file), async (opened) => {
    const folder = realPath(dirname(file));
    if (basename(folder) === 'pack') checkOwnerOf(dirname(folder));
    attempt.onPackOpened(opened.size);
    const cuts = await cutsOfStore(attempt);
    const context = newContext(attempt, cuts, await openStore(attempt), opened);
    await verifyPackFile({ file, opened, isPromisor: false, isAlone: true }, { context, pool: attempt.pool });
    if (cuts) reportGrafts(cuts, context, false);
    return context;
  });
}

export async function verifyObjectFolder(folder: string, attempt: Attempt): Promise<FsckContext> {
  if (folder === '' || !isDirectory(joinPath(folder, 'pack'))) throw notARepository(folder, 'an object directory');
  checkOwnerOf(folder);
  const listings = await list([folder], attempt);
  if (listings[0].hasLongNames) throw otherHash(folder, 'sha256', 'object directory');
  const store = await openStore(attempt, folder);
  const cuts = await cutsOfStore(attempt);
  const size = listings.reduce((sum, listing) => sum + storedSize(listing), 0);
  const context = newContext(attempt, cuts, store, { size });
  const sources = await verifyDirectories(listings, { context, pool: attempt.pool, accepted: store });
  await attempt.pace.run(checkConnectivity({ sources, place: { file: folder, offset: 0 } }, context));
  if (cuts) reportGrafts(cuts, context, false);
  return context;
}

export async function verifyWholeRepository(path: string, attempt: Attempt): Promise<FsckContext> {
  const { pace, pool, relatedPaths } = attempt;
  const { links } = attempt.options;
  const located = locateRepository(path, relatedPaths?.commonDir);
  const repository = new Repository({ files: attempt.files, gitDir: located.commonDir, format: located.format });
  // The refs are read before the objects are listed, because git writes an object before it writes a ref to it.
  const keptWork = new KeptWork(repository, attempt);
  const tips = links ? await pace.run(readTips(repository, located, keptWork, attempt)) : [];
  const cuts = links ? await pace.run(readCuts(repository.gitDir, repository.pathOf('shallow'), attempt)) : undefined;
  const context = newContext(attempt, cuts);
  const tipIds = [...tips, ...keptWork.mentions].map(({ id }) => id);
  await pace.run(markTips(tipIds, context));
  const own = repository.pathOf('objects');
  const listings = await list([own, ...present(relatedPaths?.objectDirectories ?? [], attempt)], attempt);
  const sources = await verifyDirectories(listings, { context, pool }, located.format);

  const place = { file: own, offset: 0 };
  const directories = listings.map(({ directory }) => directory);
  const reach =
    cuts && ((): Work => markReached(tipIds, cuts.grafts, databaseOf(directories, attempt), context, place));
  const isConclusive = await pace.run(checkConnectivity({ sources, place, markReached: reach }, context));
  if (isConclusive && cuts) {
    await pace.run(reportTips(tips, context));
    await pace.run(keptWork.report(context));
    reportGrafts(cuts, context, true);
  }
  return context;
}
