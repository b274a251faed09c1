// Compares the id of a working copy with git's.

import { lutimesSync, readdirSync } from 'node:fs';
import { vi } from 'vitest';
import { hashDirectory } from '../../src/node/index.js';

/** Calls `hashDirectory` with the variables that the sandbox gives to git. */
export async function ourTreeId(repo, options = {}, env = {}) {
  for (const [name, value] of Object.entries({ ...repo.sandbox.env, ...env })) vi.stubEnv(name, value);
  try {
    return `${await hashDirectory(repo.path, options)}`;
  } finally {
    vi.unstubAllEnvs();
  }
}

let oldTime = 1_000_000;

/** Giving each file another time makes git read it again. This changes the index. */
export function gitTreeId(repo, env = {}) {
  const folders = [Buffer.from(repo.path)];
  oldTime++;
  for (const folder of folders) {
    for (const entry of readdirSync(folder, { withFileTypes: true, encoding: 'buffer' })) {
      const path = Buffer.concat([folder, Buffer.from('/'), entry.name]);
      if (!entry.isDirectory()) lutimesSync(path, oldTime, oldTime);
      else if (`${entry.name}` !== '.git') folders.push(path);
    }
  }
  const { status, stderr } = repo.tryGit(['add', '-A'], { env });
  // Git adds all the rest before it complains of files outside a sparse checkout.
  if (status !== 0 && !stderr.includes('sparse-checkout')) throw new Error(`git add failed: ${stderr}`);
  return repo.git(['write-tree']);
}
