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
import { AUTHOR } from '../support/sandbox.js';
import { rejection } from './scripted.js';

const BRANCHES = ['main', 'topic', 'fix/a'];
const START = 1_600_000_000;

/** Gives a function that adds commits, merges and tags to the repository. A commit may be older than its parents. */
function historyIn(repo, random) {
  const history = { commits: 0, tags: [], branches: new Set() };
  history.grow = (count) => {
    const tips = new Map([...history.branches].map((name) => [name, repo.git(['rev-parse', name])]));
    let stream = '';
    for (let n = history.commits + 1; n <= history.commits + count; n++) {
      const branch = tips.size === 0 ? 'main' : random.pick(BRANCHES);
      const parent = tips.get(branch) ?? tips.get('main');
      const other = random.below(2) === 0 && tips.get(random.pick(BRANCHES));
      const person = `A <a@example.com> ${START + 100 * n - (random.below(4) === 0 ? random.below(900) : 0)} +0000`;
      stream += `commit refs/heads/${branch}\nmark :${n}\ncommitter ${person}\ndata 0\n`;
      stream += (parent ? `from ${parent}\n` : '') + (other && other !== parent ? `merge ${other}\n` : '');
      stream += `M 100644 inline file${n % 5}\ndata <<END\n${n}\nEND\n`;
      tips.set(branch, `:${n}`);
      if (random.below(5) > 0) continue;
      history.tags.push(`v${n}`);
      stream += random.below(2)
        ? `tag v${n}\nfrom :${n}\ntagger ${person}\ndata 0\n`
        : `reset refs/tags/v${n}\nfrom :${n}\n`;
    }
    repo.git(['fast-import', '--quiet'], stream);
    history.commits += count;
    history.branches = new Set(tips.keys());
  };
  return history;
}

function randomCall(command, history, random) {
  const options = { singleBranch: random.below(2) === 0 };
  if (command === 'pull') return { ...options, author: { ...AUTHOR, timestamp: START, timezoneOffset: 0 } };
  const depth = random.pick([
    {},
    { depth: 1 + random.below(5) },
    { depth: 1 + random.below(3), relative: command === 'fetch' },
    { since: new Date(1000 * (START + random.below(100 * history.commits + 200))) },
    { since: new Date(1000 * (START + random.below(100 * history.commits))) },
    { exclude: [random.pick([...history.tags, 'topic'])] },
    { exclude: [random.pick([...history.tags, ...history.branches])] },
  ]);
  const ref = random.below(3) === 0 ? { ref: random.pick([...history.branches]) } : {};
  return { ...options, ...depth, ...ref, ...(command === 'fetch' ? { tags: random.below(2) === 0 } : {}) };
}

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
