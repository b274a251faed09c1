import fs from 'node:fs';
import { basename } from 'node:path';
import * as current from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import * as older from 'isomorphic-git-2025';
import { test as baseTest } from '../support/fixture.js';
import { serveGit } from '../support/git-server.js';
import { importHistory } from '../support/history.js';

export const VERSIONS = [
  ['current', current],
  ['older', older],
];

/** Adds `remote`: a small history with two branches and a tag, served by real git. `options(dir)` are for a call. */
export const test = baseTest.extend({
  async remote({ sandbox }, use) {
    const repo = sandbox.bareRepository();
    importHistory(repo, { commits: 8, files: 3 });
    repo.git(['branch', 'old', 'main~4']);
    const server = await serveGit(sandbox.path, sandbox.env);
    const url = `${server.url}/${basename(repo.path)}`;
    const advance = (tree = 'main~2^{tree}') =>
      repo.git(['update-ref', 'refs/heads/main', repo.git(['commit-tree', '-m', 'next', '-p', 'main', tree])]);
    try {
      await use({ repo, server, url, advance, options: (dir) => ({ fs, http, url, dir }) });
    } finally {
      server.close();
    }
  },
});

/** Every file, with its content. Git's index is left out, as it holds times. */
export function filesIn(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }).sort() : [];
  const files = names.filter((name) => basename(name) !== 'index' && fs.statSync(`${folder}/${name}`).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'latin1')]));
}
