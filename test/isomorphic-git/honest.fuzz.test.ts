// Whenever an unprotected call against real git leaves a sound repository, the protected call must succeed, and leave
// the same: the refs, the history, the work tree, the modes, and about as many bytes in the store underneath.

import fs from 'node:fs';
import { basename } from 'node:path';
import plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { describe, expect, onTestFinished } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { serveGit } from '../support/git-server.js';
import { entriesIn, lightningFs } from '../support/lightning-fs.js';
import { historyIn, randomCall } from '../support/random-history.js';
import { rejection } from './scripted.js';

const sizeOf = (entries) => entries.reduce((sum, { content }) => sum + (content?.length ?? 0), 0);

const PLACES = {
  "Node's fs"(sandbox) {
    const dir = sandbox.tempFolder();
    return { fs, dir, storedBytes: async () => sizeOf(await entriesIn(fs, dir)) };
  },
  LightningFS: () => ({ ...lightningFs(), dir: '/clone' }),
};

async function fill({ fs: { promises }, dir }, entries) {
  await promises.mkdir(dir).catch(() => {});
  for (const { name, mode, content } of entries) {
    await (content ? promises.writeFile(`${dir}/${name}`, content) : promises.mkdir(`${dir}/${name}`));
    await promises.chmod(`${dir}/${name}`, mode);
  }
}

/** Packs may differ, because a protected fetch does not ask again for what its refs have. */
async function stateOf(sandbox, place) {
  const [entries, dir] = [await entriesIn(place.fs, place.dir), sandbox.tempFolder()];
  await fill({ fs, dir }, entries);
  const git = (...args) => sandbox.run('git', ['-C', dir, ...args]);
  const others = entries.filter(({ name }) => !name.startsWith('.git/objects/pack/'));
  return {
    entries,
    isSound: git('fsck', '--no-dangling').status === 0,
    shared: {
      refs: git('show-ref', '--head').stdout,
      history: git('rev-list', '--all', '--parents').stdout.split('\n').sort(),
      workTree: others.filter(({ name }) => !name.startsWith('.git')),
      modes: others.map(({ name, mode }) => `${name} ${mode.toString(8)}`),
      modesOfPacks: new Set(entries.filter((entry) => !others.includes(entry)).map(({ mode }) => mode)),
    },
  };
}

const seeds = Array.from({ length: 12 * SCALE }, (_, n) => 10_000 * SEED + n);

describe.for(Object.entries(PLACES))('on %s', LONG, ([, newPlace]) => {
  test.for(seeds)('clones, fetches and pulls end as they do unprotected, with seed %i', async (seed, { sandbox }) => {
    const [random, repo] = [seededRandom(seed), sandbox.bareRepository()];
    const [history, server] = [historyIn(repo, random), await serveGit(sandbox.path, sandbox.env)];
    onTestFinished(server.close);
    const ours = newPlace(sandbox);
    let theirs = newPlace(sandbox);
    const common = { http, url: `${server.url}/${basename(repo.path)}` };
    history.grow(8 + random.below(12));
    const calls = [];
    for (let hasClone = false; calls.length < 7; ) {
      const command = hasClone ? random.pick(['fetch', 'fetch', 'pull']) : 'clone';
      const options = randomCall(command, history, random);
      calls.push(`${command} ${JSON.stringify(options)}`);
      const run = (git, place) => rejection(git[command]({ ...common, ...options, fs: place.fs, dir: place.dir }));
      const [expected, outcome] = [await run(plain, theirs), await run(protect(plain), ours)];
      const [ourState, theirState] = [await stateOf(sandbox, ours), await stateOf(sandbox, theirs)];
      const label = calls.join('\n');
      hasClone = ourState.entries.length > 0;
      expect([ourState.isSound, await ours.storedBytes()], label).toEqual([hasClone, sizeOf(ourState.entries)]);
      if (expected === 'it resolved' && theirState.isSound) {
        expect([outcome, ourState.shared], label).toEqual([expected, theirState.shared]);
        expect(await ours.storedBytes(), label).toBeLessThanOrEqual(1.1 * (await theirs.storedBytes()));
      } else {
        // The unprotected repository is of no more use, so the sequence goes on from a copy of ours.
        theirs = newPlace(sandbox);
        await fill(theirs, ourState.entries);
      }
      // Somebody gives the files other modes than the umask would, as in a checkout that a group shares.
      for (const { name, content } of ourState.entries) {
        const mode = content && !name.includes('objects/') && random.pick([0, 0, 0o664, 0o666, 0o600]);
        for (const { fs, dir } of mode ? [ours, theirs] : []) await fs.promises.chmod(`${dir}/${name}`, mode);
      }
      if (random.below(2) === 0) history.grow(1 + random.below(5));
    }
  });
});
