// A random day of commands that do not fetch gives the same results, errors and files, protected or not. The
// calls that could lose work differ on purpose, and work-tree.fuzz.test.ts compares those with git.

import fs from 'node:fs';
import { basename } from 'node:path';
import http from 'isomorphic-git/http/node';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { serveGit } from '../support/git-server.js';
import { entriesIn, lightningFs } from '../support/lightning-fs.js';
import { historyIn } from '../support/random-history.js';
import { AUTHOR } from '../support/sandbox.js';
import { VERSIONS } from './fixture.js';

const PLACES = {
  "Node's fs": (sandbox) => ({ fs, dir: sandbox.tempFolder() }),
  LightningFS: () => ({ fs: lightningFs().fs, dir: '/clone' }),
};

const author = { ...AUTHOR, timestamp: 1_700_000_000, timezoneOffset: 0 };

/** Gives the name of a command and its arguments. Many of them are wrong for the repository as it is. */
function randomCommand(random, { ids, commits }) {
  const [oid, commit] = [random.pick([...ids, '1'.repeat(40)]), random.pick(commits)];
  const filepath = random.pick(['file0', 'file1', 'file2', 'new', 'objects/ab/'.concat('c'.repeat(38))]);
  const ref = random.pick(['main', 'mine', 'origin/topic', 'origin/main', commit]);
  const message = random.pick(['plain', 'of\ntwo lines']);
  const commands = {
    add: { filepath: random.pick([filepath, '.']) },
    remove: { filepath },
    commit: { author, message, ...(random.below(4) === 0 && { parent: [ref] }) },
    merge: { author, theirs: ref, dir: undefined },
    cherryPick: { oid: commit, committer: author, noUpdateBranch: true },
    checkout: { ref, force: true },
    branch: { ref: 'mine', object: commit },
    annotatedTag: { ref: `tag${random.below(3)}`, tagger: author, message, object: oid },
    stash: { op: random.pick(['push', 'drop', 'list']) },
    addNote: { oid, note: message, author, force: true },
    removeNote: { oid, author },
    listNotes: {},
    readNote: { oid },
    resetIndex: { filepath },
    updateIndex: { filepath, add: true },
    status: { filepath },
    statusMatrix: {},
    listFiles: { ref },
    log: { ref, ...(random.below(2) === 0 && { filepath, force: true }) },
    findMergeBase: { oids: [commit, random.pick(commits)] },
    isDescendent: { oid: commit, ancestor: random.pick(commits) },
    readObject: { oid, format: random.pick(['parsed', 'content', 'wrapped', 'deflated']) },
    readBlob: random.pick([{ oid }, { oid: commit, filepath }]),
    readTree: { oid },
    readCommit: { oid },
    readTag: { oid },
    expandOid: { oid: oid.slice(0, random.pick([1, 7])) },
    hashBlob: { object: message },
    writeBlob: { blob: Buffer.from(message) },
    writeTree: { tree: [{ mode: '100644', path: 'a', oid, type: 'blob' }] },
    writeObject: { type: 'blob', object: Buffer.from('blob 1\0a'), format: random.pick(['content', 'wrapped']) },
    packObjects: { oids: [oid] },
    push: { ref: 'main', remoteRef: 'pushed', force: true },
    walk: { map: async (path, [entry]) => [path, await entry.oid(), await entry.content()] },
  };
  const name = random.pick([...Object.keys(commands), 'add', 'add', 'commit', 'commit', 'merge', 'checkout']);
  return { name, args: commands[name], filepath, ref };
}

/** The index has the times of the files, so only its paths are compared, by `listFiles` and `statusMatrix`. */
const filesOf = async ({ fs, dir }) => (await entriesIn(fs, dir)).filter(({ name }) => name !== '.git/index');

/** These work on many files at once, so their messages depend on the order in which the reads happen to end. */
const IN_PARALLEL = /^(add|checkout|cherryPick|merge|stash|walk)$/;

const seeds = Array.from({ length: 3 * SCALE }, (_, n) => 10_000 * SEED + n);

describe.for(VERSIONS)('with the %s isomorphic-git', LONG, ([, plain]) => {
  describe.for(Object.entries(PLACES))('on %s', ([, newPlace]) => {
    test.for(seeds)('a day ends the same, with seed %i', async (seed, { sandbox }) => {
      const [random, repo] = [seededRandom(seed), sandbox.bareRepository()];
      const server = await serveGit(sandbox.path, sandbox.env);
      onTestFinished(server.close);
      historyIn(repo, random).grow(20);
      repo.git(['config', 'http.receivepack', 'true']);
      repo.git(['repack', '-adq']);
      const ids = repo.git(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']).split('\n');
      const commits = repo.git(['rev-list', '--all']).split('\n');
      const url = `${server.url}/${basename(repo.path)}`;
      const sides = [plain, protect(plain, { onWarning() {} })].map((git) => ({
        git,
        cache: {},
        ...newPlace(sandbox),
      }));
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() });
      onTestFinished(() => void vi.useRealTimers());
      const settings = { 'user.name': AUTHOR.name, 'user.email': AUTHOR.email };
      for (const { fs, dir } of sides) {
        await plain.clone({ fs, http, dir, url });
        for (const [path, value] of Object.entries(settings)) await plain.setConfig({ fs, dir, path, value });
        for (const folder of ['objects', 'objects/ab']) await fs.promises.mkdir(`${dir}/${folder}`);
      }

      const log = [];
      for (let step = 0; step < 120; step++) {
        const { name, args, filepath, ref } = randomCommand(random, { ids, commits });
        const [isEdited, usesCache] = [random.below(3) === 0, random.below(8) === 0];
        log.push(`${name} ${JSON.stringify(args)}`);
        const outcomes = [];
        for (const { git, fs, dir, cache } of plain[name] ? sides : []) {
          // Each edit has a length of its own, so that no outcome depends on the time at which it was made.
          if (isEdited) await fs.promises.writeFile(`${dir}/${filepath}`, 'edit\n'.repeat(step + 1)).catch(() => {});
          const call = {
            fs,
            http,
            dir,
            gitdir: `${dir}/.git`,
            ...args,
            trees: [git.TREE({ ref })],
            ...(usesCache && { cache }),
          };
          const outcome = await git[name](call).catch(({ code, message, caller }) => ({
            code,
            caller,
            message: IN_PARALLEL.test(name) || message.replaceAll(dir, ''),
          }));
          if (name === 'push') repo.git(['update-ref', '-d', 'refs/heads/pushed']);
          outcomes.push(outcome);
        }
        expect(outcomes[1], log.join('\n')).toEqual(outcomes[0]);
      }
      expect(await filesOf(sides[1]), log.join('\n')).toEqual(await filesOf(sides[0]));
    });
  });
});
