import { checkBoolean } from '../../base/arguments.js';
import { invalidValue } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import { Audit } from '../../pack/objects/audit.js';
import { toRules } from '../../pack/objects/rules.js';
import { type Path, withTotal } from '../io/options.js';
import { toTextPath } from '../io/paths.js';
import type { ObjectListing } from '../repository/object-directory.js';
import { ThreadPool } from '../threads/pool.js';
import {
  type Surroundings,
  surroundingsOf,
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

/** Whether git has removed or finished a file since it was listed. What was found may then be of its making. */
function hasLostFiles(before: ObjectListing[], after: ObjectListing[]): boolean {
  const now = new Set(namesOf(after));
  return namesOf(before).some((name) => !now.has(name));
}

/** The command has `surroundings` from git's environment, which `repository` overrides. */
export async function auditPath(
  target: Target,
  path: Path,
  given: VerifyOptions,
  fromGit?: Surroundings,
): Promise<Audit> {
  const options = readStreamOptions(given);
  const rules = toRules(options);
  const links = checkBoolean('links', options.links ?? true);
  const { repository, onProgress } = options;
  if (repository !== undefined && target === 'repository')
    throw invalidValue('repository', 'given only for a pack or an object directory', repository);
  const surroundings = repository === undefined ? fromGit : surroundingsOf(toTextPath(repository));
  let total: number | undefined;
  const pace = new Pace(withTotal(options, () => total));
  const pool = new ThreadPool(options, pace);
  try {
    for (let attempt = 1; ; attempt++) {
      const audit = new Audit({ ...rules });
      let isStale = (): boolean => false;
      const onListed = (listed: ObjectListing[] | number, listAgain = (): ObjectListing[] => []): void => {
        if (typeof listed === 'number') total = listed;
        else {
          if (onProgress) total = listed.reduce((sum, listing) => sum + storedSize(listing), pace.bytesDone);
          isStale = () => hasLostFiles(listed, listAgain());
        }
      };
      await VERIFIERS[target](toTextPath(path), {
        audit,
        pool,
        pace,
        store: undefined,
        sparesKnown: false,
        links,
        surroundings,
        onListed,
      });
      const { errors, warnings, collisions } = audit.findings.tally;
      if (errors + warnings === 0 || collisions > 0 || attempt === MOST_ATTEMPTS || !isStale()) return audit;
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
  const audit = await auditPath('pack', path, options);
  return audit.result() as VerifyResult;
}

/**
 * Rehashes every loose and packed object of a repository and its alternates with detection, applies git's rules, and
 * checks that all that the refs reach is there. Nothing is written.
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
  const audit = await auditPath(isFolder ? 'objects' : 'repository', path, options);
  return audit.result() as VerifyResult;
}
