import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { beforeEach } from 'vitest';

fc.configureGlobal({ seed: Number(process.env.SHA1DC_SEED ?? 1), numRuns: 100 });

let hasGnuTools: boolean | undefined;

beforeEach(({ task, skip }) => {
  skip(task.tags?.includes('linux') === true && process.platform !== 'linux', 'need Linux');
  if (!task.tags?.includes('gnu')) return;
  hasGnuTools ??= /GNU coreutils/.test(`${spawnSync('bash', ['-c', 'sha1sum --version']).stdout}`);
  skip(!hasGnuTools, 'need GNU coreutils and bash');
});
