// A random day of edits, staging and commands loses no work, and moves the work tree as git's two-way merge does.

import fs from 'node:fs';
import { describe, expect } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { nodeObjectId, seededRandom } from '../support/bytes.js';
import { watchedFs } from '../support/faults.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { lightningFs } from '../support/lightning-fs.js';
import { VERSIONS } from './fixture.js';
import { rejection } from './scripted.js';
import { author, stateOf, WorkTree } from './work-tree.js';

const PATHS = ['a', 'b', 'c', 'd', 'd/x', 'd/y', 'e/f', 'e/f/g', 'é'];
const FIRST_FILES = { a: 'a\n', b: 'link a', 'd/x': 'x\n', 'e/f/g': 'executable g\n' };
const REFUSALS =
  /^(CheckoutConflict|CherryPickLocalChanges|FastForward|MergeConflict|MergeNotSupported|UnmergedPaths|IndexReset)Error$/;

const PLACES = {
  "Node's fs": (sandbox) => ({ fs, dir: sandbox.tempFolder() }),
  LightningFS: () => ({ fs: lightningFs().fs, dir: '/clone' }),
};

const seeds = Array.from({ length: 2 * SCALE }, (_, n) => 10_000 * SEED + n);
const idOf = (file) => nodeObjectId('blob', Buffer.from(file.replace(/^\+x /, '').replaceAll('\r', ''), 'latin1'));

/** Gives the id of each content that is staged or in a file. */
const contentsOf = ({ index, files }) => [
  ...index.map((line) => line.split(' ')[1]),
  ...Object.values(files).map(idOf),
];

function randomCommand(random, picked) {
  const abortOnConflict = random.below(2) === 0;
  return random.pick([
    ['pull', {}],
    ['pull', { onProgress() {} }],
    ['fastForward', {}],
    ['merge', { theirs: random.pick(['origin/main', 'main', 'side']), abortOnConflict }],
    ['cherryPick', { oid: picked, committer: author, abortOnConflict }],
    ['checkout', { ref: random.pick(['main', 'main', 'side']) }],
    ['checkout', { ref: random.pick(['main', 'side']), nonBlocking: true }],
    ['stash', { op: random.pick(['push', 'pop', 'apply']) }],
    ['abortMerge', {}],
  ]);
}

describe.for(VERSIONS)('with the %s isomorphic-git', LONG, ([version, plain]) => {
  const git = protect(plain);

  describe.for(Object.entries(PLACES))('on %s', ([, newPlace]) => {
    test.for(seeds)('a day loses nothing, with seed %i', async (seed, { sandbox }) => {
      const random = seededRandom(seed);
      const autocrlf = seed % 2 === 1;
      const work = await WorkTree.clone(
        git,
        newPlace(sandbox),
        FIRST_FILES,
        autocrlf ? { 'core.autocrlf': 'input' } : {},
      );
      await work.run('branch', { ref: 'side' });
      await work.run('setConfig', { path: 'branch.side.merge', value: 'refs/heads/main' });
      const log = [];
      const newFile = (end = '\n') =>
        random.pick([
          undefined,
          `link ${log.length}`,
          ...['executable', 'one', 'two'].map((word) => `${word} ${log.length}${end}`),
        ]);
      let picked = work.server.commit({ c: 'c\n' });
      await work.run('fetch');
      let moves = 0;

      for (let step = 0; step < 40; step++) {
        const [path, file] = [random.pick(PATHS), newFile(autocrlf ? '\r\n' : '\n')];
        const event = random.pick(['write', 'stage', 'commit', 'commit', 'clean', 'push', 'push', 'push']);
        log.push(`${event} ${path} ${JSON.stringify(file)}`);
        if (event === 'push') {
          picked = work.server.commit({ [path]: newFile() });
          await work.run('fetch');
        } else if (event === 'clean') await cleanUp(work, random.below(2) === 0);
        else await work[event === 'write' ? 'write' : 'stage'](path, file);
        if (event === 'commit')
          await work.run('commit', { message: 'mine' }).catch(({ code }) => expect(code).toMatch(REFUSALS));

        const [name, args] = randomCommand(random, picked);
        const copy = await work.copyTo(sandbox);
        const before = await stateOf(sandbox, copy);
        const outcome = await rejection(work.run(name, args));
        log.push(`${name} ${JSON.stringify(args)}: ${outcome}`);
        const ours = await work.copyTo(sandbox);
        const after = await stateOf(sandbox, ours);
        const label = log.slice(-12).join('\n');
        const inGit = (dir, ...words) =>
          sandbox.run('git', ['-C', dir, ...words], { env: { GIT_OBJECT_DIRECTORY: `${ours}/.git/objects` } });

        // Aborting a merge is meant to drop its conflicts, and all that has been staged since.
        const hadConflicts = before.index.some((line) => !line.includes(' 0\t'));
        const stashes = inGit(ours, 'stash', 'list', '--format=%H').stdout.split('\n').filter(Boolean);
        const kept = inGit(ours, 'rev-list', '--objects', '--all', ...stashes).stdout + contentsOf(after);
        const stored = inGit(copy, 'rev-list', '--objects', '--branches', '--remotes').stdout;
        const lost = contentsOf(before).filter((id) => !kept.includes(id) && !stored.includes(id));
        if (!(name === 'abortMerge' && hadConflicts)) expect(lost, label).toEqual([]);

        const leftConflicts = outcome.code === 'MergeConflictError' && args.abortOnConflict === false;
        if (name === 'stash' || name === 'abortMerge' || leftConflicts) continue;
        if (outcome !== 'it resolved') {
          expect([outcome.code, outcome.caller, after], label).toEqual([
            expect.stringMatching(REFUSALS),
            `git.${name}`,
            before,
          ]);
        } else if (after.head === before.head) expect({ ...after, branch: before.branch }, label).toEqual(before);
        else {
          moves++;
          inGit(copy, 'update-index', '-q', '--refresh');
          const { status, stderr } = inGit(copy, 'read-tree', '-m', '-u', before.head, after.head);
          // Git refuses to overwrite a file with the same content, and we must allow that to finish a failed call.
          const refused = /'(.*)'/.exec(stderr)?.[1];
          if (status !== 0 && before.files[refused] && idOf(before.files[refused]) === idOf(after.files[refused] ?? ''))
            continue;
          const { index, files } = await stateOf(sandbox, copy);
          expect([stderr, after.index, after.files], label).toEqual(['', index, files]);
        }
      }
      expect(moves).toBeGreaterThan(0);
    });
  });

  describe('after an error at any call of the fs, repeating the command finishes the work', () => {
    const incoming = { a: 'new\n', b: 'link c', d: 'was a folder\n', 'e/f/g/h': 'was a file\n', n: 'executable n\n' };

    test.for([
      ['fastForward', {}, {}],
      ['pull', {}, { mine: 'mine\n' }],
      ['merge', { theirs: 'origin/main', abortOnConflict: false }, { a: 'mine\n' }],
      ['checkout', { ref: 'origin/main' }, {}],
    ])('%s', async ([name, args, committed], { sandbox }) => {
      const first = await WorkTree.clone(git, { fs, dir: sandbox.tempFolder() }, { ...FIRST_FILES, kept: 'kept\n' });
      if (name === 'pull' || name === 'merge') await first.commit(committed);
      else await first.stage('staged', 'staged\n');
      await first.write('kept', 'edited\n');
      first.server.commit(name === 'merge' ? { a: 'new\n', b: 'link c', n: 'n\n' } : incoming);
      await first.run('fetch');

      async function endAfterFailing(number) {
        const work = new WorkTree(git, { fs, dir: await first.copyTo(sandbox) }, first.server);
        const run = { calls: 0, path: undefined, label: 'no call' };
        const { functions, state } = watchedFs((call, path) => {
          // Isomorphic-git writes a file once more after a failure.
          const isRetry = call === 'writeFile' && path === run.path && !path.includes('/.git/');
          if (path === undefined || (run.calls++ !== number && !isRetry)) return;
          Object.assign(run, { path: isRetry ? undefined : path, label: `${call} ${path}` });
          if (call === 'writeFile') fs.writeFileSync(path, 'ha');
          throw Object.assign(new Error('the disk fails'), { code: 'EIO' });
        });
        const outcome = await rejection(work.run(name, { ...args, fs: functions }));
        while (state.unsettled > 0) await new Promise((resolve) => setTimeout(resolve, 5));
        const isDone = outcome === 'it resolved' || outcome.code === 'MergeConflictError';
        const last = isDone ? outcome : await rejection(work.run(name, args));
        return { run, end: [last.code, await stateOf(sandbox, work.place.dir)] };
      }
      const { run, end } = await endAfterFailing(-1);
      // A quick run tries every fifth call, and `npm run fuzz` tries all.
      for (let number = SCALE > 1 ? 0 : (SEED + version.length) % 5; number < run.calls; number += SCALE > 1 ? 1 : 5) {
        const attempt = await endAfterFailing(number);
        expect(attempt.end, attempt.run.label).toEqual(end);
      }
    });
  });
});

/** Drops all local work, and may catch up with the server, so that a day does not get stuck. */
async function cleanUp(work, resets) {
  for (const path of [...PATHS, 'e']) await work.write(path, undefined);
  await work.place.fs.promises.unlink(`${work.place.dir}/.git/index`).catch(() => {});
  const ref = await work.run('currentBranch', { fullname: true });
  if (resets)
    await work.run('writeRef', { ref, value: await work.run('resolveRef', { ref: 'origin/main' }), force: true });
  await work.run('checkout', { force: true });
}
