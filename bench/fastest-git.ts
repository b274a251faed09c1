import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../test/support/bytes.js';
import { giving, MiB, output, race } from './measure.js';

const COPIES = 3;

/**
 * Git, or a copy of it in `folder`. On some processors git hashes at a third of its speed for as long as its code stays
 * in the same place in the page cache, which would flatter us.
 */
export async function fastestGit(folder: string): Promise<string> {
  const installed = realpathSync(output('sh', ['-c', 'command -v git']));
  const copies = Array.from({ length: COPIES }, (_, n) => {
    mkdirSync(join(folder, `git-${n}`));
    copyFileSync(installed, join(folder, `git-${n}/git`));
    return join(folder, `git-${n}/git`);
  });
  const gits = [installed, ...copies.filter((copy) => spawnSync(copy, ['--version']).status === 0)];
  const sample = join(folder, 'sample');
  writeFileSync(sample, seededRandom(1).bytes(32 * MiB));
  const hashing = (git: string) => (): string => output(git, ['hash-object', '--no-filters', sample], { cwd: folder });
  const times = await race(giving(hashing(installed)(), Object.fromEntries(gits.map((git) => [git, hashing(git)]))), {
    rounds: 3,
    warmUps: 0,
  });
  return gits.sort((a, b) => times[a] - times[b])[0];
}
