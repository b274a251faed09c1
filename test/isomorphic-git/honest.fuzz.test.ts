// Whenever an unprotected call against real git leaves a sound repository, the protected call must succeed, and leave
// the same: the refs, the history, the work tree, the modes, and about as many bytes in the store underneath.

import fs from 'node:fs';
import { basename } from 'node:path';
import fsExtra from 'fs-extra';
import plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { memfs } from 'memfs';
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

/** Counting the files stands in for the store underneath, where there is none to look into. */
const placeOn = (chosenFs, dir, promises = chosenFs.promises) => ({
  fs: chosenFs,
  promises,
  dir,
  storedBytes: async () => sizeOf(await entriesIn({ promises }, dir)),
});

const PLACES = {
  "Node's fs": (sandbox) => placeOn(fs, sandbox.tempFolder()),
  'fs-extra': (sandbox) => placeOn(fsExtra, sandbox.tempFolder(), fs.promises),
  memfs: () => placeOn(memfs().fs, '/clone'),
  LightningFS() {
    const made = lightningFs();
    return { ...made, promises: made.fs.promises, dir: '/clone' };
  },
};

const LITTER = [
  ['refs/.DS_Store', '\0\0\0\x01Bud1'],
  ['refs/heads/.notes', 'a'.repeat(5000)],
];

/** Replaces a file of the git directory by a link to it, as `git-new-workdir` does. The file need not exist. */
async function shareByLink({ promises, dir }, name) {
  const path = `${dir}/.git/${name}`;
  const stats = await promises.lstat(path).catch(() => undefined);
  if (stats?.isSymbolicLink()) return;
  if (stats) await promises.rename(path, `${path}-shared`);
  await promises.symlink(`${name}-shared`, path);
}

async function fill({ promises, dir }, entries) {
  await promises.mkdir(dir).catch(() => {});
  for (const { name, mode, content, target } of entries) {
    if (target) {
      await promises.symlink(target, `${dir}/${name}`);
      continue;
    }
    await (content ? promises.writeFile(`${dir}/${name}`, content) : promises.mkdir(`${dir}/${name}`));
    await promises.chmod(`${dir}/${name}`, mode);
  }
}

/** Packs may differ, because a protected fetch does not ask again for what its refs have. */
async function stateOf(sandbox, place) {
  const [entries, dir] = [await entriesIn(place, place.dir), sandbox.tempFolder()];
  // Newer versions of git call litter under refs an error.
  await fill(
    { promises: fs.promises, dir },
    entries.filter(({ name }) => !LITTER.some(([path]) => name.endsWith(path))),
  );
  const git = (...args) => sandbox.run('git', ['-C', dir, ...args]);
  const others = entries.filter(({ name }) => !name.startsWith('.git/objects/pack/'));
  return {
    entries,
    isSound: git('fsck', '--no-dangling').status === 0,
    shared: {
      refs: git('show-ref', '--head').stdout,
      history: git('rev-list', '--all', '--parents').stdout.split('\n').sort(),
      workTree: others.filter(({ name }) => !name.startsWith('.git')),
      // Unprotected, lifting the last boundary removes a link in place of the file that it leads to.
      modes: others
        .filter(({ name }) => !name.includes('shallow'))
        .map(({ name, mode }) => `${name} ${mode.toString(8)}`),
      modesOfPacks: new Set(entries.filter((entry) => !others.includes(entry)).map(({ mode }) => mode)),
    },
  };
}

const seeds = Array.from({ length: 12 * SCALE }, (_, n) => 10_000 * SEED + n);

describe.for(Object.entries(PLACES))('on %s', LONG, ([name, newPlace]) => {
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
        for (const { promises, dir } of mode ? [ours, theirs] : [])
          await promises.chmod(`${dir}/${name}`, mode).catch(() => {});
      }
      const [path, litter] = random.pick(LITTER);
      const linked = random.pick(['shallow', 'config', 'packed-refs']);
      const event = hasClone && random.below(4);
      for (const place of [ours, theirs]) {
        if (event === 0) await place.promises.writeFile(`${place.dir}/.git/${path}`, litter);
        // LightningFS cannot write through a link.
        if (event === 1 && name !== 'LightningFS') await shareByLink(place, linked);
      }
      if (random.below(2) === 0) history.grow(1 + random.below(5));
    }
  });
});
