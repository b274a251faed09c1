// No protected command loses local work. work-tree.fuzz.test.ts compares random days with git.

import fs from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { test } from '../support/fixture.js';
import { VERSIONS } from './fixture.js';
import { rejection, URL } from './scripted.js';
import { author, WorkTree } from './work-tree.js';

const { promises: _, ...callbackFs } = fs;
const FILES = { a: '1\n2\n3\n4\n5\n', b: 'b\n', 'd/x': 'x\n' };

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const git = protect(plain);
  const cloned = (sandbox, files = FILES, which = git) =>
    WorkTree.clone(which, { fs, dir: sandbox.tempFolder() }, files);
  const statusOf = (sandbox, { place }) => sandbox.output('git', ['-C', place.dir, 'status', '--porcelain']).trimEnd();

  async function expectRefusal(sandbox, work, name, args, filepaths, code = 'CheckoutConflictError') {
    const before = await work.state(sandbox);
    const error = await rejection(work.run(name, args));
    expect([error.code, error.caller, error.data?.filepaths]).toEqual([code, `git.${name}`, filepaths]);
    expect(await work.state(sandbox)).toEqual(before);
    return error;
  }

  test.for([
    ['an edit', (work) => work.write('a', 'mine\n'), 'a'],
    ['a staged edit', (work) => work.stage('a', 'mine\n'), 'a'],
    ['a staged deletion', (work) => work.stage('a', undefined), 'a'],
    ['an untracked file', (work) => work.write('new', 'mine\n'), 'new'],
    ['an untracked file in a folder that becomes a file', (work) => work.write('d/mine', 'mine\n'), 'd'],
  ])('a pull is refused for %s on a path that comes in', async ([, change, path], { sandbox }) => {
    const work = await cloned(sandbox);
    await change(work);
    work.server.commit({ a: 'theirs\n', new: 'theirs\n', d: 'file\n' });
    await expectRefusal(sandbox, work, 'pull', {}, [path]);
  });

  test('an edit is seen though the index has its times', async ({ sandbox }) => {
    const work = await cloned(sandbox);
    const stats = fs.lstatSync(`${work.place.dir}/b`);
    await work.write('b', 'B\n');
    work.server.commit({ b: 'theirs\n' });
    const lstat = async (path) => (path.endsWith('/b') ? stats : fs.promises.lstat(path));
    await expectRefusal(sandbox, work, 'pull', { fs: { ...fs.promises, lstat } }, ['b']);
  });

  test.for([
    ['a pull', (work) => work.run('pull')],
    ['a pull with callbacks and a cache', (work) => work.run('pull', { fs: callbackFs, cache: {} })],
    [
      'a merge and then a checkout',
      async (work) => {
        await work.run('fetch');
        await work.run('merge', { theirs: 'origin/main' });
        await work.run('checkout', { ref: 'main' });
      },
    ],
  ])('%s keeps the work on other paths, also when nothing is new', async ([, update], { sandbox }) => {
    const work = await cloned(sandbox);
    await work.stage('b', 'staged\n');
    await work.stage('d/mine', 'staged\n');
    await work.write('a', 'edited\n');
    const tip = work.server.commit({ 'd/x': undefined, new: 'theirs\n' });
    for (const _round of [1, 2]) {
      await update(work);
      expect([statusOf(sandbox, work), await work.run('resolveRef', { ref: 'HEAD' })]).toEqual([
        ' M a\nM  b\nA  d/mine',
        tip,
      ]);
    }
  });

  test('a true merge is refused if anything is staged', async ({ sandbox }) => {
    const work = await cloned(sandbox);
    await work.commit({ mine: 'mine\n' });
    await work.stage('b', 'staged\n');
    work.server.commit({ new: 'theirs\n' });
    await expectRefusal(sandbox, work, 'pull', {}, ['b']);
  });

  test('a branch that was moved by hand gets its files, or a refusal that names force', async ({ sandbox }) => {
    const work = await cloned(sandbox);
    async function moveByHand(files) {
      const value = work.server.commit(files);
      await work.run('fetch');
      await work.run('writeRef', { ref: 'refs/heads/main', value, force: true });
    }
    await moveByHand({ new: 'theirs\n' });
    await work.run('checkout', { ref: 'main' });
    expect(statusOf(sandbox, work)).toBe('');
    await work.stage('b', 'staged\n');
    await moveByHand({ newer: 'theirs\n' });
    const { message } = await expectRefusal(sandbox, work, 'checkout', { ref: 'main' }, ['b', 'newer']);
    expect(message).toContain('force');
    await work.run('checkout', { ref: 'main', force: true });
    expect(statusOf(sandbox, work)).toBe('');
  });

  test('results, files and listeners are those of an unprotected call if nothing is at risk', async ({ sandbox }) => {
    const outcomes = [];
    for (const which of [plain, git]) {
      const work = await cloned(sandbox, FILES, which);
      const phases = new Set();
      const onProgress = ({ phase, loaded, total }) =>
        /workdir/.test(phase) && phases.add(total ? `${phase} ${loaded}/${total}` : phase);
      const onPostCheckout = vi.fn();
      await work.run('branch', { ref: 'old' });
      await work.commit({ mine: 'mine\n' });
      work.server.commit({ a: 'theirs\n', b: undefined });
      const results = [await work.run('pull', { onProgress })];
      for (const args of [{ dryRun: true }, {}])
        results.push(await work.run('checkout', { ref: 'old', onProgress, onPostCheckout, ...args }));
      for (const args of [{ dryRun: true }, { noUpdateBranch: true }, { theirs: 'nowhere' }])
        results.push(await work.run('merge', { theirs: 'main', ...args }).catch(({ code, caller }) => [code, caller]));
      outcomes.push([results, [...phases].sort(), onPostCheckout.mock.calls, await work.state(sandbox)]);
    }
    expect(outcomes[1]).toEqual(outcomes[0]);
  });

  describe('a merge that leaves its conflicts', () => {
    const args = { theirs: 'origin/main', abortOnConflict: false };
    async function diverged(sandbox) {
      const work = await cloned(sandbox);
      await work.commit({ a: 'mine\n' });
      work.server.commit({ a: 'theirs\n', new: 'theirs\n', 'd/x': undefined });
      await work.run('fetch');
      await work.write('b', 'edited\n');
      return work;
    }

    test('keeps edits of other files, stages the rest as git does, and can be aborted', async ({ sandbox }) => {
      const work = await diverged(sandbox);
      const mergeDriver = vi.fn(() => ({ cleanMerge: false, mergedText: 'conflict\n' }));
      await expect(work.run('merge', { ...args, mergeDriver })).rejects.toThrow(plain.Errors.MergeConflictError);
      expect([statusOf(sandbox, work), mergeDriver.mock.calls.length]).toEqual(['UU a\n M b\nD  d/x\nA  new', 1]);
      await work.run('abortMerge');
      expect(statusOf(sandbox, work)).toBe(' M b\n?? new');
    });

    test('is refused for an edit of a file that has a conflict', async ({ sandbox }) => {
      const work = await diverged(sandbox);
      await work.write('a', 'edited\n');
      await expectRefusal(sandbox, work, 'merge', args, ['a']);
    });
  });

  test.for([true, false])(
    'a merge of a file that is not UTF-8 is a conflict, with abortOnConflict %s',
    async (abortOnConflict, { sandbox }) => {
      const inLatin1 = (text) => Buffer.from(text, 'latin1');
      const work = await cloned(sandbox, { a: inLatin1('1\n2\né\n4\n5\n') });
      await work.commit({ a: inLatin1('mine\n2\né\n4\n5\n') });
      const oid = work.server.commit({ a: inLatin1('1\n2\né\n4\ntheirs\n') });
      await work.run('fetch');
      await expectRefusal(sandbox, work, 'merge', { theirs: oid, abortOnConflict }, ['a'], 'MergeConflictError');
      await expectRefusal(
        sandbox,
        work,
        'cherryPick',
        { oid, committer: author, abortOnConflict },
        ['a'],
        'MergeConflictError',
      );
    },
  );

  test.for(['write', 'stage', 'commit'])('a stash is not applied over a newer %s', async (how, { sandbox }) => {
    const work = await cloned(sandbox);
    await work.write('b', 'stashed\n');
    await work.run('stash');
    await (how === 'commit' ? work.commit({ b: 'newer\n' }) : work[how]('b', 'newer\n'));
    for (const op of ['pop', 'apply']) await expectRefusal(sandbox, work, 'stash', { op }, ['b']);
    expect(await work.run('stash', { op: 'list' })).toHaveLength(1);
  });

  test('clone and abortMerge do not erase what is staged', async ({ sandbox }) => {
    const work = await cloned(sandbox);
    await work.stage('b', 'staged\n');
    await expectRefusal(sandbox, work, 'clone', { url: URL }, ['b']);
    await expectRefusal(sandbox, work, 'abortMerge', {}, ['b']);
  });

  test('a file that has become a folder is committed as one, and the other way round', async ({ sandbox }) => {
    const work = await cloned(sandbox);
    const ref = await work.commit({ 'b/y': 'y\n', d: 'd\n' });
    expect([await work.run('listFiles', { ref }), statusOf(sandbox, work)]).toEqual([['a', 'b/y', 'd'], '']);
    await work.write('a/z', 'z\n');
    await plain.add({ ...work.place, filepath: 'a/z' });
    await expectRefusal(sandbox, work, 'commit', { message: 'clash' }, ['a/z']);
  });

  test('a branch that somebody moves meanwhile is left there', async ({ sandbox }) => {
    const work = await cloned(sandbox);
    const old = await work.run('resolveRef', { ref: 'HEAD' });
    await work.commit({ mine: 'mine\n' });
    work.server.commit({ new: 'theirs\n' });
    await work.run('fetch');
    const onSign = () =>
      work.run('writeRef', { ref: 'refs/heads/main', value: old, force: true }).then(() => ({ signature: 'a' }));
    await expect(work.run('merge', { theirs: 'origin/main', signingKey: 'a', onSign })).rejects.toThrow('was moved');
    expect(await work.run('resolveRef', { ref: 'HEAD' })).toBe(old);
  });
});

test('a merge leaves the trees that it does not change in their pack', async ({ repo }) => {
  for (const name of ['same/a', 'same/deep/b', 'ours', 'theirs']) repo.write(name, name);
  repo.commit();
  for (const branch of ['theirs', 'ours']) {
    repo.git(['checkout', '-q', '-b', branch, 'main']);
    repo.write(branch, 'changed');
    repo.commit();
  }
  repo.git(['repack', '-adq']);
  await protect(VERSIONS[0][1]).merge({ fs, dir: repo.path, theirs: 'theirs', author });
  expect([repo.git(['count-objects']).split(' ')[0], repo.git(['fsck']), repo.git(['status', '-s'])]).toEqual([
    '2',
    '',
    '',
  ]);
});
