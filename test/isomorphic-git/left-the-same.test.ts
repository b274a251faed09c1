// A repository that works unprotected works protected, and what stays on the disk is the same.

import fs from 'node:fs';
import { relative } from 'node:path';
import * as isomorphicGit from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { verifyRepository } from '../../src/node/index.js';
import { coded, toHex } from '../support/bytes.js';
import { LINUX, LONG } from '../support/fixture.js';
import { lightningFs } from '../support/lightning-fs.js';
import { makePack } from '../support/packs.js';
import { HISTORY, packed, second, third } from '../support/repositories.js';
import { AUTHOR } from '../support/sandbox.js';
import { checkSound, filesIn, replyWith, test, VERSIONS, wholeFileFs } from './fixture.js';
import { CONFIG, clientOf, listOf, receiverWith, rejection, URL } from './scripted.js';

const [LIST, REPLY] = [listOf(third), replyWith(...HISTORY)];
const TRACKING = 'refs/remotes/origin/main';
const failure = (code) => Object.assign(new Error(code), { code });
const git = protect(isomorphicGit);

test('after 20 pulls, LightningFS stores no more than it does unprotected', LONG, async ({ remote }) => {
  const sides = [git, isomorphicGit].map((which) => ({ which, ...lightningFs() }));
  for (let round = 0; round <= 20; round++) {
    for (const { which, fs } of sides)
      await which[round ? 'pull' : 'clone']({ fs, http, dir: '/a', url: remote.url, author: AUTHOR });
    remote.advance(`v1~${round % 7}^{tree}`);
  }
  expect(sides[0].storedBytes() / sides[1].storedBytes()).toBeCloseTo(1, 1);
});

describe('a file that is replaced', () => {
  const withRef = (sandbox) => receiverWith(sandbox, { [TRACKING]: `${second.id}\n` });

  test('is whole even if it has to be written in place, and that stops half-way', async ({ sandbox }) => {
    const receiver = withRef(sandbox);
    const writeFile = (path, content, options) =>
      path.endsWith(TRACKING)
        ? fs.promises.writeFile(path, 'ha').then(() => Promise.reject(failure('ENOSPC')))
        : fs.promises.writeFile(path, content, options);
    await receiver.fetch(LIST, REPLY, { fs: wholeFileFs({ writeFile, rename: fs.promises.rename }) });
    expect(receiver.files()[TRACKING]).toBe(`${third.id}\n`);
  });

  const refuse = () => Promise.reject(failure('EPERM'));
  test.for([
    ["Node's fs", {}, true],
    ['a user who may not give a file away', { chown: refuse }, false],
    ['an fs without chmod or chown', { chmod: undefined, chown: undefined }, false],
    ['an fs without open', { open: undefined }, false],
  ])('keeps its mode and owner, with %s', LINUX, async ([, overrides, isRenamed], { sandbox }) => {
    const receiver = withRef(sandbox);
    const path = `${receiver.gitdir}/${TRACKING}`;
    const isRoot = process.getuid() === 0;
    fs.chmodSync(path, 0o666);
    if (isRoot) fs.chownSync(path, 1234, 5678);
    const { mode, uid, gid, ino } = fs.statSync(path);
    await receiver.fetch(LIST, REPLY, { fs: { ...fs.promises, ...overrides } });
    expect([fs.statSync(path), receiver.files()[TRACKING]]).toMatchObject([{ mode, uid, gid }, `${third.id}\n`]);
    if (isRoot) expect(fs.statSync(path).ino !== ino).toBe(isRenamed);
  });

  test.for([fs.promises, wholeFileFs({ rename: fs.promises.rename }).promises])(
    'may be an index that git has made read-only, on a system like Windows (%#)',
    async (functions, { sandbox }) => {
      const sound = packed(HISTORY);
      const receiver = receiverWith(sandbox, { ...sound, 'objects/pack/a.idx': 'cut', [TRACKING]: `${third.id}\n` });
      fs.chmodSync(`${receiver.gitdir}/objects/pack/a.idx`, 0o444);
      const isReadOnly = (path) => !((fs.statSync(path, { throwIfNoEntry: false })?.mode ?? 0o200) & 0o200);
      const rename = (from, to) => (isReadOnly(to) ? refuse() : functions.rename(from, to));
      const writeFile = (path, ...rest) => (isReadOnly(path) ? refuse() : functions.writeFile(path, ...rest));
      await receiver.fetch(LIST, REPLY, { fs: { ...functions, rename, writeFile } });
      expect(fs.readdirSync(`${receiver.gitdir}/objects/pack`)).toEqual(['a.idx', 'a.pack']);
      expect(toHex(fs.readFileSync(`${receiver.gitdir}/objects/pack/a.idx`))).toBe(toHex(sound['objects/pack/a.idx']));
    },
  );
});

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const fetchIn = (paths) => protect(plain).fetch({ fs, http: clientOf(LIST, REPLY), url: URL, ...paths });
  const SHA256 = '[core]\n\trepositoryformatversion = 1\n[extensions]\n\tobjectformat = sha256\n';

  test.for(['[user]\n\tname = CORP\\jdoe\n', '[user]\n\tname = O"Neil\n', '[branch "a"b"]\n\tremote = origin\n'])(
    'a config may have the line %j, which git cannot read',
    async (lines, { sandbox }) => {
      const { gitdir } = receiverWith(sandbox, { config: lines + CONFIG });
      expect(await fetchIn({ gitdir })).toMatchObject({ fetchHead: third.id });
      await expect(verifyRepository(gitdir)).rejects.toThrow(
        coded('ERR_UNSUPPORTED_REPOSITORY', { message: /line [12]/ }),
      );
      for (const config of [lines + SHA256, SHA256 + lines])
        await expect(fetchIn({ gitdir: receiverWith(sandbox, { config }).gitdir })).rejects.toThrow(/is a SHA-256/);
    },
  );

  test.for([
    ['[core]\n\trepositoryformatversion = 1\n\teditor = C:\\\n[extensions]\n\tobjectformat = sha256\n', /SHA-256/],
    [SHA256.replace('sha256', '"sha256'), /syntax error in line 4/],
    [SHA256.replace('[extensions]', '[extensions'), /syntax error in line 3/],
    ['[core]\n\trepositoryformatversion = "2\n', /syntax error in line 2/],
    ['[core]\n\trepositoryformatversion = 1\n[extensions]\n\trefstorage = reftable\n', /refs in reftables/],
    ['[core]\n\trepositoryformatversion = 1\n[extensions]\n\trefstorage = files:///refs\n', /refs in another folder/],
  ])('the config %j is refused before anything is written', async ([config, message], { sandbox }) => {
    const receiver = receiverWith(sandbox, { config });
    await expect(fetchIn({ gitdir: receiver.gitdir })).rejects.toThrow(
      coded('ERR_UNSUPPORTED_REPOSITORY', { message }),
    );
    expect(receiver.files()).toEqual(receiver.before);
  });

  test('so is a linked work tree, but not the main one', LONG, async ({ sandbox, repo }) => {
    repo.commit();
    repo.git(['remote', 'add', 'origin', URL]);
    repo.git(['worktree', 'add', '-q', sandbox.resolve('linked')]);
    const before = sandbox.listing();
    for (const paths of [{ dir: sandbox.resolve('linked') }, { gitdir: `${repo.gitDir}/worktrees/linked` }])
      await expect(fetchIn(paths)).rejects.toThrow(
        coded('ERR_UNSUPPORTED_REPOSITORY', { message: /linked work tree/ }),
      );
    expect(sandbox.listing()).toEqual(before);
    expect(await fetchIn({ dir: repo.path })).toMatchObject({ fetchHead: third.id });
  });
});

describe('a clone that fails', () => {
  const clone = (call, which = git) => which.clone({ fs, http: clientOf(LIST, REPLY), url: URL, ...call });
  const failingAfter = (meanwhile) => ({ request: async () => Promise.reject((await meanwhile()) && 'timed out') });

  test.for([
    ['by a relative path', (dir) => clone({ dir: relative('.', dir) })],
    ['unprotected', (dir) => clone({ dir }, isomorphicGit)],
  ])('leaves what a second clone has filled in %s', async ([, second], { sandbox }) => {
    const dir = sandbox.tempFolder();
    expect(await rejection(clone({ dir, http: failingAfter(() => second(dir).then(() => true)) }))).toBe('timed out');
    expect(filesIn(dir)).toMatchObject({ a: 'hello\n', '.git/refs/heads/main': `${third.id}\n` });
    checkSound(sandbox, dir);
  });

  test.for([
    ['the same path', (dir) => ({ dir })],
    ['a relative path', (dir) => ({ dir: relative('.', dir) })],
    [
      'a link, and another fs',
      (dir) => ({ dir: fs.symlinkSync(dir, `${dir}-link`) ?? `${dir}-link`, fs: wholeFileFs() }),
    ],
  ])(
    'leaves its folder to a call that uses it through %s, and has added nothing yet',
    async ([, pathsOf], { sandbox }) => {
      const dir = sandbox.tempFolder();
      let second: Promise<void>;
      const beginSecond = () =>
        new Promise((hasAsked) => {
          async function request(sent) {
            hasAsked(true);
            await first;
            return clientOf(LIST, REPLY).request(sent);
          }
          second = clone({ ...pathsOf(dir), http: { request } });
        });
      const first = rejection(clone({ dir, http: failingAfter(beginSecond) }));
      expect([await first, await second]).toEqual(['timed out', undefined]);
      checkSound(sandbox, dir);
      expect(sandbox.read(`${dir}/.git/config`)).toContain('repositoryformatversion');
    },
  );

  test('still removes its own folder while a clone into another one runs', async ({ sandbox }) => {
    const [dir, other] = [sandbox.tempFolder(), sandbox.tempFolder()];
    await rejection(clone({ dir, http: failingAfter(() => clone({ dir: other }).then(() => true)) }));
    expect([fs.readdirSync(dir), fs.readdirSync(other)]).toEqual([[], ['.git', 'a']]);
  });

  test('empties a git directory that was there before, and leaves it', async ({ sandbox }) => {
    const gitdir = sandbox.tempFolder();
    const onPostCheckout = () => Promise.reject(new Error('no'));
    await expect(clone({ dir: sandbox.tempFolder(), gitdir, onPostCheckout })).rejects.toThrow('no');
    expect(fs.readdirSync(gitdir)).toEqual([]);
  });
});

test('after a read has failed, no ref is pruned', async ({ sandbox }) => {
  // The older version takes a file that it cannot read for an absent one, and goes on.
  const [, [, older]] = VERSIONS;
  const receiver = receiverWith(sandbox, { 'refs/remotes/origin/gone': `${second.id}\n` });
  const [request, error] = [vi.fn(clientOf(LIST, REPLY).request), failure('EIO')];
  const hasPack = () => fs.readdirSync(`${receiver.gitdir}/objects/pack`).some((name) => name.endsWith('.idx'));
  const readFile = (path, ...rest) =>
    path?.endsWith('packed-refs') && hasPack() ? Promise.reject(error) : fs.promises.readFile(path, ...rest);
  fs.writeFileSync(`${receiver.gitdir}/packed-refs`, '');
  const call = { fs: { ...fs.promises, readFile }, http: { request }, gitdir: receiver.gitdir, prune: true };
  expect(await rejection(protect(older).fetch(call))).toBe(error);
  expect(receiver.files()).toHaveProperty(['refs/remotes/origin/gone']);
});

test('a .keep file that somebody makes just before we do is not ours', async ({ sandbox }) => {
  const name = `objects/pack/pack-${toHex(makePack(HISTORY).pack.subarray(-20))}.keep`;
  const receiver = receiverWith(sandbox);
  function writeFile(path, ...rest) {
    if (path.endsWith(name)) fs.writeFileSync(path, 'theirs');
    return fs.promises.writeFile(path, ...rest);
  }
  await receiver.fetch(LIST, REPLY, { fs: { ...fs.promises, writeFile } });
  expect(receiver.files()[name]).toBe('theirs');
});
