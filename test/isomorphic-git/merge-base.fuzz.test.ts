// Ending the search for a merge base early changes no answer, whatever the dates and the shape of the history.

import fs from 'node:fs';
import { basename } from 'node:path';
import http from 'isomorphic-git/http/node';
import { describe, expect, onTestFinished } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { seededRandom } from '../support/bytes.js';
import { watchedFs } from '../support/faults.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { serveGit } from '../support/git-server.js';
import { commitOf, entry } from '../support/objects.js';
import { whole } from '../support/packs.js';
import { loose, repositoryWith } from '../support/repositories.js';
import { checkSound, VERSIONS } from './fixture.js';
import { rejection } from './scripted.js';

const seeds = Array.from({ length: 3 * SCALE }, (_, n) => 10_000 * SEED + n);

/** Each commit has a file of its own. `parentsOf` and `dateOf` get the commit's number. */
function historyOf(length, parentsOf, dateOf) {
  const commits = [];
  const objects = [];
  for (let n = 0; n < length; n++) {
    const blob = whole('blob', `${n}`);
    const tree = whole('tree', entry('a', '100644', blob.id));
    const text = Buffer.from(commitOf(tree.id, ...new Set(parentsOf(n).map((parent) => commits[parent]))));
    objects.push(blob, tree, whole('commit', `${text}`.replaceAll('1700000000', dateOf(n))));
    commits.push(objects.at(-1).id);
  }
  return { commits, files: loose(...objects) };
}

/** Its parents are recent, so that merges often cross. */
function randomHistory(random, hasWildDates) {
  const parentsOf = (n) =>
    Array.from({ length: n === 0 ? 0 : random.pick([1, 1, 1, 2, 2, 3]) }, () => Math.max(0, n - 1 - random.below(5)));
  return historyOf(40, parentsOf, (n) => (hasWildDates ? random.below(40) : n));
}

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const git = protect(plain);

  test.for(seeds)('the merge bases are those of git, with seed %i', async (seed, { sandbox }) => {
    const random = seededRandom(seed);
    const { commits, files } = randomHistory(random, seed % 3 > 0);
    const shallow = seed % 3 === 2 ? { shallow: `${random.pick(commits)}\n${random.pick(commits)}\n` } : {};
    const gitdir = repositoryWith(sandbox, { ...files, ...shallow });
    for (let round = 0; round < 25; round++) {
      const oids = [random.pick(commits), random.pick(commits)];
      const expected = sandbox.run('git', ['-C', gitdir, 'merge-base', '--all', ...oids]).stdout.split('\n');
      expect((await git.findMergeBase({ fs, gitdir, oids })).sort()).toEqual(expected.filter(Boolean).sort());
    }
  });

  test('the search reads few commits of a long history, and writes nothing', async ({ sandbox }) => {
    const { commits, files } = historyOf(
      200,
      (n) => (n === 0 ? [] : [n === 199 ? 195 : n - 1]),
      (n) => n,
    );
    const calls = [];
    const { functions } = watchedFs((name, path) => void calls.push(`${name} ${path}`));
    const call = { fs: functions, gitdir: repositoryWith(sandbox, files), oids: commits.slice(-2) };
    expect(await git.findMergeBase(call)).toEqual([commits[195]]);
    const read = commits.filter((id) => calls.some((line) => line.endsWith(id.slice(2))));
    expect([read, calls.filter((line) => line.startsWith('write'))]).toEqual([commits.slice(195), []]);
  });

  test.for(seeds)('a push leaves the remote complete, with seed %i', LONG, async (seed, { sandbox }) => {
    const random = seededRandom(seed);
    const { commits, files } = randomHistory(random, seed % 3 > 0);
    const gitdir = repositoryWith(sandbox, files);
    const remote = sandbox.bareRepository();
    remote.git(['config', 'http.receivepack', 'true']);
    const server = await serveGit(sandbox.path, sandbox.env);
    onTestFinished(server.close);
    const call = { fs, http, gitdir, url: `${server.url}/${basename(remote.path)}`, ref: 'main' };
    for (let n = 0, old = ''; n < commits.length; n += 1 + random.below(4)) {
      const force = random.below(2) === 0;
      sandbox.write(`${gitdir}/refs/heads/main`, `${commits[n]}\n`);
      const isAhead =
        !old || sandbox.run('git', ['-C', gitdir, 'merge-base', '--is-ancestor', old, commits[n]]).status === 0;
      const outcome = await rejection(git.push({ ...call, force }));
      expect(outcome.code ?? outcome).toBe(force || isAhead ? 'it resolved' : 'PushRejectedError');
      if (force || isAhead) old = commits[n];
      expect(remote.git(['rev-parse', 'main'])).toBe(old);
      checkSound(sandbox, remote.path);
    }
  });
});
