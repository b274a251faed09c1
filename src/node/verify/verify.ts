import fs from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { checkBoolean } from '../../base/arguments.js';
import { readOptions } from '../../base/options.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import { escapeControls } from '../../base/text.js';
import { withTotal } from '../io/options.js';
import { toTextPath, withRegularFile } from '../io/read.js';
import {
  findObjectDirectory,
  isDirectory,
  loosePath,
  notARepository,
  refuseOtherHash,
  withAlternates,
} from '../repository/locate.js';
import { ThreadPool } from '../threads/pool.js';
import { errorAt, findingInFile, toFinding } from './findings.js';
import { toRules } from './judge.js';
import { LOOSE_TASKS } from './loose-tasks.js';
import { listObjects, type ObjectListing } from './object-directory.js';
import type { VerifyOptions, VerifyResult } from './types.js';
import { type Verification, verifyPackFile } from './verify-pack-file.js';

/** `work` may set the total for progress reports. */
async function verify(
  given: VerifyOptions,
  work: (run: Verification, progress: { total?: number }) => Promise<void>,
): Promise<VerifyResult> {
  const options = readStreamOptions(given);
  const progress: { total?: number } = {};
  const pace = new Pace(withTotal(options, () => progress.total));
  const run: Verification = {
    rules: toRules(options),
    pool: new ThreadPool(options, pace),
    pace,
    signal: options.signal,
    findings: [],
  };
  try {
    await work(run, progress);
  } finally {
    await run.pool.close();
  }
  const [commit, tree, blob, tag] = run.rules.counts;
  const findings = run.findings
    .sort((a, b) => (a.file === b.file ? a.offset - b.offset : a.file < b.file ? -1 : 1))
    .map(toFinding);
  return { ok: findings.every(({ severity }) => severity !== 'error'), counts: { commit, tree, blob, tag }, findings };
}

/**
 * Rehashes every object in a pack with detection and checks it, together with the index beside the pack if there is
 * one. Damage is reported in `findings`; only a pack that cannot be opened rejects.
 *
 * @example
 * const { ok, findings } = await verifyPack('incoming.pack', { safeForWindows: true, maxObjectSize: 100e6 });
 */
export function verifyPack(path: string | URL, options: VerifyOptions = {}): Promise<VerifyResult> {
  return verify(options, async (run, progress) => {
    const file = toTextPath(path);
    if (basename(dirname(resolve(file))) === 'pack') await refuseOtherHash(resolve(file, '../../..'));
    await withRegularFile(file, (opened) => {
      progress.total = opened.size;
      return verifyPackFile(file, opened, run);
    });
  });
}

function storedSize({ directory, looseIds, packs }: ObjectListing): number {
  const sizeOf = (path: string): number => (fs.existsSync(path) ? fs.statSync(path).size : 0);
  return [...looseIds.map((id) => loosePath(directory, id)), ...packs].reduce((sum, path) => sum + sizeOf(path), 0);
}

async function verifyListing({ directory, looseIds, packs }: ObjectListing, run: Verification): Promise<void> {
  await run.pool.run(LOOSE_TASKS, { directory, ids: looseIds, rules: run.rules }, looseIds.length, (found) => {
    for (const finding of found) run.findings.push(finding);
  });
  for (const file of packs) {
    await withRegularFile(file, (opened) => verifyPackFile(file, opened, run)).catch((error) => {
      run.findings.push(findingInFile(error, file));
    });
  }
}

/**
 * Rehashes every loose and packed object of a repository and its alternates with detection, and checks it. Links
 * between objects, and refs, are not checked. Nothing is written.
 * With `objectDirectory`, `path` is a bare folder of objects, such as the quarantine of a push.
 *
 * @example
 * const { ok, counts, findings } = await verifyRepository('.');
 */
export function verifyRepository(
  path: string | URL,
  options: VerifyOptions & { objectDirectory?: boolean } = {},
): Promise<VerifyResult> {
  return verify(options, async (run, progress) => {
    const given = toTextPath(path);
    const isObjectDirectory = checkBoolean('objectDirectory', readOptions(options).objectDirectory ?? false);
    if (isObjectDirectory && !isDirectory(`${given}/pack`)) throw notARepository(given, 'an object directory');
    const directories = await withAlternates(
      isObjectDirectory ? given : await findObjectDirectory(given),
      (file, alternate) => {
        run.findings.push(
          errorAt({ file, offset: 0 }, 'unreadable', `the alternate '${escapeControls(alternate)}' is missing`),
        );
      },
    );
    const listings = directories.map((directory) => listObjects(directory, run.findings));
    if (options.onProgress) progress.total = listings.reduce((sum, listing) => sum + storedSize(listing), 0);
    for (const listing of listings) await verifyListing(listing, run);
  });
}
