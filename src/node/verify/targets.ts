// The three things that can be verified: a repository, a bare folder of objects, and one pack.

import { basename, dirname } from 'node:path';
import type { Work } from '../../base/steps.js';
import type { PlainFinding } from '../../pack/objects/findings.js';
import { settle } from '../../pack/verify/settle.js';
import { isDirectory, joinPath, onDisk, realPath } from '../io/paths.js';
import { withRegularFile } from '../io/read.js';
import { missingAlternate, withAlternates } from '../repository/alternates.js';
import { otherHash } from '../repository/format.js';
import { checkOwnerOf, notARepository, openRepository } from '../repository/locate.js';
import { ObjectDatabase } from '../repository/object-database.js';
import { listObjects, type ObjectListing } from '../repository/object-directory.js';
import { markReached } from './reach.js';
import { type Run, settleWithoutRefs } from './run.js';
import { readShallow, readTips, reportTips } from './tips.js';
import { verifyDirectories } from './verify-directories.js';
import { verifyPackFile } from './verify-pack-file.js';

/** Objects that are there already. */
export interface Surroundings {
  /** A store for a pack or a bare folder; for a repository, more of its own. */
  objectDirectories: string[];
  shallowFile?: string;
}

export function surroundingsOf(repository: string): Surroundings {
  const { commonDir } = openRepository(repository);
  return { objectDirectories: [joinPath(commonDir, 'objects')], shallowFile: joinPath(commonDir, 'shallow') };
}

export interface Attempt extends Run {
  links: boolean;
  surroundings: Surroundings | undefined;
  /** Hears what is to be read, before any of it is. `listAgain` tells later whether git has changed that. */
  onListed(listed: ObjectListing[] | number, listAgain?: () => ObjectListing[]): void;
}

function present(directories: string[], attempt: Attempt): string[] {
  for (const missing of directories.filter((directory) => !isDirectory(directory)))
    attempt.audit.findings.add(missingAlternate(missing, missing));
  return directories.filter(isDirectory);
}

function list(first: string[], attempt: Attempt): ObjectListing[] {
  const listWith = (onFinding: (finding: PlainFinding) => void): ObjectListing[] =>
    withAlternates(first, onFinding).map((directory) => listObjects(directory, onFinding));
  const listings = listWith((finding) => attempt.audit.findings.add(finding));
  attempt.onListed(listings, () => listWith(() => {}));
  return listings;
}

/** Links are checked only against a store. `own` is being verified, and cannot vouch for itself. */
async function withStore(attempt: Attempt, own: string | undefined, use: (run: Run) => Promise<void>): Promise<void> {
  const { audit, surroundings, links } = attempt;
  if (!surroundings) return use(attempt);
  const directories = withAlternates(present(surroundings.objectDirectories, attempt), (finding) =>
    audit.findings.add(finding),
  );
  for (const directory of directories) checkOwnerOf(directory);
  const others = directories.filter((directory) => own === undefined || realPath(directory) !== realPath(own));
  const store = new ObjectDatabase(others, audit.rules.maxInMemory);
  audit.rules.links = links;
  if (links && surroundings.shallowFile) audit.rules.shallow = new Set(readShallow(surroundings.shallowFile, audit));
  try {
    await use({ ...attempt, store });
  } finally {
    store.close();
  }
}

export function verifyOnePack(file: string, attempt: Attempt): Promise<void> {
  return withRegularFile(onDisk(file), (opened) => {
    const folder = realPath(dirname(file));
    if (basename(folder) === 'pack') checkOwnerOf(dirname(folder));
    attempt.onListed(opened.size);
    return withStore(attempt, undefined, async (run) => {
      const shelf = await verifyPackFile(file, opened, run);
      if (shelf) await settleWithoutRefs(run, [shelf], file);
    });
  });
}

export async function verifyObjectFolder(folder: string, attempt: Attempt): Promise<void> {
  if (folder === '' || !isDirectory(joinPath(folder, 'pack'))) throw notARepository(folder, 'an object directory');
  checkOwnerOf(folder);
  const listings = list([folder], attempt);
  if (listings[0].hasLongNames) throw otherHash(folder, 'sha256', 'object directory');
  await withStore(attempt, folder, async (run) => {
    const shelves = await verifyDirectories(listings, { ...run, sparesKnown: true }, false);
    await settleWithoutRefs(run, shelves, folder);
  });
}

/** The refs are read first: git writes an object before a ref to it. */
export async function verifyWholeRepository(path: string, attempt: Attempt): Promise<void> {
  const { audit, pace, links, surroundings } = attempt;
  const repository = openRepository(path);
  const { commonDir, isPartial } = repository;
  audit.rules.links = links;
  const tips = links ? await pace.run(readTips(repository, audit)) : [];
  if (links) audit.rules.shallow = new Set(readShallow(joinPath(commonDir, 'shallow'), audit));
  const own = joinPath(commonDir, 'objects');
  const listings = list([own, ...present(surroundings?.objectDirectories ?? [], attempt)], attempt);
  const shelves = await verifyDirectories(listings, attempt, isPartial);

  const place = { file: own, offset: 0 };
  const objects = new ObjectDatabase(
    listings.map(({ directory }) => directory),
    audit.rules.maxInMemory,
  );
  const reach = (): Work =>
    markReached(
      tips.map(({ id }) => id),
      objects,
      audit,
      place,
    );
  try {
    if (
      await pace.run(
        settle({ audit, shelves, store: undefined, place, wants: [], markReached: links ? reach : undefined }),
      )
    )
      await pace.run(reportTips(tips, audit));
  } finally {
    objects.close();
  }
}
