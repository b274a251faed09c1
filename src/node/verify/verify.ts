// Defines the public functions that verify a repository or a pack file.

import { checkBoolean } from '../../base/arguments.js';
import { invalidValue } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { Findings } from '../../pack/fsck/findings.js';
import { toFsckOptions } from '../../pack/fsck/options.js';
import { type Path, withTotal } from '../io/options.js';
import { toTextPath } from '../io/paths.js';
import { withDiskFiles } from '../repository/disk-files.js';
import type { ObjectListing } from '../repository/object-directory.js';
import { ThreadPool } from '../threads/pool.js';
import {
  type RelatedPaths,
  relatedPathsOf,
  verifyObjectFolder,
  verifyOnePack,
  verifyWholeRepository,
} from './targets.js';
import type { VerifyOptions, VerifyResult } from './types.js';
import { storedSize } from './verify-directories.js';

export type Target = 'repository' | 'objects' | 'pack';

const VERIFIERS = { repository: verifyWholeRepository, objects: verifyObjectFolder, pack: verifyOnePack };

const MOST_ATTEMPTS = 5;

function namesOf(listings: ObjectListing[]): string[] {
  return listings.flatMap(({ looseIds, packs }) => [
    ...looseIds,
    ...packs.map(({ file, hasIndex }) => `${file} ${hasIndex}`),
  ]);
}

/** Whether git has removed or finished a file since it was listed. The findings may then be caused by that. */
function hasLostFiles(before: ObjectListing[], after: ObjectListing[]): boolean {
  const now = new Set(namesOf(after));
  return namesOf(before).some((name) => !now.has(name));
}

/** The command passes what git's environment says as `fromGit`. The option `repository` overrides that. */
export async function verifyPath(
  target: Target,
  path: Path,
  given: VerifyOptions,
  fromGit?: RelatedPaths,
): Promise<FsckContext> {
  const options = readStreamOptions(given);
  const fsckOptions = { ...toFsckOptions(options), links: checkBoolean('links', options.links ?? true) };
  const { repository, onProgress } = options;
  if (repository !== undefined && target === 'repository')
    throw invalidValue('repository', 'given only for a pack or an object directory', repository);
  const relatedPaths = repository === undefined ? fromGit : relatedPathsOf(toTextPath(repository));
  let total: number | undefined;
  const pace = new Pace(withTotal(options, () => total));
  const pool = new ThreadPool(options, pace);
  try {
    for (let attempt = 1; ; attempt++) {
      let isStale = async (): Promise<boolean> => false;
      const findings = new Findings(fsckOptions.maxFindings);
      const context = await withDiskFiles((files) =>
        VERIFIERS[target](toTextPath(path), {
          options: fsckOptions,
          findings,
          pace,
          pool,
          files,
          relatedPaths,
          onPackOpened(size) {
            total = size;
          },
          onListed(listings, listAgain) {
            if (onProgress) total = listings.reduce((sum, listing) => sum + storedSize(listing), pace.bytesDone);
            isStale = async () => hasLostFiles(listings, await listAgain());
          },
        }),
      );
      const { errors, warnings, collisions } = findings.tally;
      if (errors + warnings === 0 || collisions > 0 || attempt === MOST_ATTEMPTS || !(await isStale())) return context;
    }
  } finally {
    await pool.close();
  }
}

/**
 * Rehashes every object in a pack with detection and checks it, together with the index beside the pack if there is
 * one. With `repository`, the pack may be thin, and its links are checked. Damage is reported in `findings`; only a
 * pack that cannot be opened rejects.
 *
 * @example
 * const { ok, findings } = await verifyPack('incoming.pack', { repository: 'project.git', maxObjectSize: 100e6 });
 */
export async function verifyPack(path: Path, options: VerifyOptions = {}): Promise<VerifyResult> {
  const context = await verifyPath('pack', path, options);
  return context.result() as VerifyResult;
}

/**
 * Rehashes every loose and packed object of a repository and its alternates with detection, applies git's rules, and
 * checks that all that the refs, the reflogs and the index reach is there. Nothing is written.
 * With `objectDirectory`, `path` is a bare folder of objects, such as the quarantine of a push.
 *
 * @example
 * const { ok, counts, findings } = await verifyRepository('.');
 */
export async function verifyRepository(
  path: Path,
  options: VerifyOptions & { objectDirectory?: boolean } = {},
): Promise<VerifyResult> {
  const isFolder = checkBoolean('objectDirectory', readOptions(options).objectDirectory ?? false);
  const context = await verifyPath(isFolder ? 'objects' : 'repository', path, options);
  return context.result() as VerifyResult;
}
