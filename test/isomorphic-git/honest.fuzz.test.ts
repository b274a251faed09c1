// Whenever an unprotected call against real git leaves a sound repository, the protected call must succeed, with the
// same refs and the same history.

import fs from 'node:fs';
import { basename } from 'node:path';
import plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { expect } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { serveGit } from '../support/git-server.js';
import { historyIn, randomCall } from '../support/random-history.js';
import { rejection } from './scripted.js';

const seeds = Array.from({ length: 12 * SCALE }, (_, n) => 10_000 * SEED + n);

test.for(seeds)(
  'clones, fetches and pulls end as they do unprotected, with seed %i',
  LONG,
  async (seed, { sandbox }) => {
    const [random, repo] = [seededRandom(seed), sandbox.bareRepository()];
    const [history, server] = [historyIn(repo, random), await serveGit(sandbox.path, sandbox.env)];
    const [ours, theirs] = [sandbox.tempFolder(), sandbox.tempFolder()];
    const common = { fs, http, url: `${server.url}/${basename(repo.path)}` };
    const run = (dir, ...args) => sandbox.run('git', ['-C', dir, ...args]);
    const isSound = (dir) => run(dir, 'fsck', '--no-dangling').status === 0;
    const stateOf = (dir) => [
      run(dir, 'show-ref', '--head').stdout,
      run(dir, 'rev-list', '--all', '--parents').stdout.split('\n').sort(),
    ];
    history.grow(8 + random.below(12));
    try {
      const calls = [];
      for (let hasClone = false; calls.length < 6; ) {
        const command = hasClone ? random.pick(['fetch', 'fetch', 'fetch', 'pull']) : 'clone';
        const options = randomCall(command, history, random);
        calls.push(`${command} ${JSON.stringify(options)}`);
        const expected = await rejection(plain[command]({ ...common, ...options, dir: theirs }));
        const outcome = await rejection(protect(plain)[command]({ ...common, ...options, dir: ours }));
        hasClone = fs.existsSync(`${ours}/.git`);
        if (hasClone) expect(isSound(ours), calls.join('\n')).toBe(true);
        if (expected === 'it resolved' && isSound(theirs)) {
          expect([outcome, ...stateOf(ours)], calls.join('\n')).toEqual([expected, ...stateOf(theirs)]);
        } else {
          // The unprotected repository is of no more use, so the sequence goes on from a copy of ours.
          fs.rmSync(theirs, { recursive: true });
          fs.cpSync(ours, theirs, { recursive: true });
        }
        if (random.below(2) === 0) history.grow(1 + random.below(5));
      }
    } finally {
      server.close();
    }
  },
);
