// A repository that works unprotected works protected, and what stays on the disk is the same.

import fs from 'node:fs';
import { relative } from 'node:path';
import fsExtra from 'fs-extra';
import * as isomorphicGit from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { memfs } from 'memfs';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { verifyRepository } from '../../src/node/index.js';
import { coded, concat, toHex } from '../support/bytes.js';
import { LINUX, LONG } from '../support/fixture.js';
import { lightningFs } from '../support/lightning-fs.js';
import { commitOf, entry } from '../support/objects.js';
import { copy, delta, insert, makePack, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, packed, second, third, tree } from '../support/repositories.js';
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

describe.for(VERSIONS)('with the %s isomorphic-git, a repository as people have it', ([, plain]) => {
  const AT_SECOND = {
    config: `${CONFIG}[branch "main"]\n\tremote = origin\n\tmerge = refs/heads/main\n`,
    'refs/heads/main': `${second.id}\n`,
  };
  const pullInto = (sandbox, { gitdir }, call) =>
    protect(plain).pull({
      fs,
      gitdir,
      dir: sandbox.tempFolder(),
      author: AUTHOR,
      http: clientOf(LIST, replyWith(third)),
      ...call,
    });

  test.for([
    ['refs/.DS_Store', concat([0, 0, 0, 1], 'Bud1', new Uint8Array(6000))],
    ['refs/remotes/origin/main', new Uint8Array(41)],
    ['refs/heads/notes.txt', 'a'.repeat(5000)],
  ])('may have the litter %s', async ([name, content], { sandbox }) => {
    const receiver = receiverWith(sandbox, { ...AT_SECOND, ...packed(HISTORY.slice(2)), [name]: content });
    vi.spyOn(console, 'log').mockImplementation(() => {});
    await pullInto(sandbox, receiver).finally(vi.restoreAllMocks);
    expect(receiver.files()['refs/heads/main']).toBe(`${third.id}\n`);
  });

  const growing = (count) => Array.from({ length: count }, (_, n) => whole('blob', `hello\n${'!'.repeat(n)}`));
  const asDeltaOn = (base, blob) => ({
    id: blob.id,
    base: base.id,
    data: delta(base.data.length, blob.data.length, copy(0, 6), ...[...blob.data.subarray(6)].map(() => insert('!'))),
  });

  async function pullBlob(sandbox, blob, files) {
    const folder = whole('tree', entry('a', '100644', blob.id));
    const tip = whole('commit', commitOf(folder.id, second.id));
    const receiver = receiverWith(sandbox, { ...AT_SECOND, ...packed([second, first, tree]), ...files });
    const dir = sandbox.tempFolder();
    const outcome = await rejection(
      pullInto(sandbox, receiver, { dir, http: clientOf(listOf(tip), replyWith(tip, folder)) }),
    );
    return { outcome, receiver, content: filesIn(dir).a };
  }

  test.for([loose(hello), packed([hello], 'base')])(
    'may have thin packs, each on the one before (%#)',
    async (base, { sandbox }) => {
      const blobs = growing(40);
      const thin = blobs.slice(1).map((blob, n) => packed([asDeltaOn(blobs[n], blob)], `thin${n}`));
      const { outcome, content, receiver } = await pullBlob(sandbox, blobs.at(-1), Object.assign({}, base, ...thin));
      expect([outcome, content]).toEqual(['it resolved', `${Buffer.from(blobs.at(-1).data)}`]);
      expect(await verifyRepository(receiver.gitdir)).toMatchObject({ ok: false });
    },
  );

  test('may have thin packs in a circle, if there is a way out of it', async ({ sandbox }) => {
    const [, one, two] = growing(3);
    const circle = { ...packed([asDeltaOn(two, one)], 'b'), ...packed([asDeltaOn(one, two)], 'c'), ...loose(hello) };
    expect((await pullBlob(sandbox, one, circle)).outcome).toMatchObject({ code: 'ERR_CORRUPT_OBJECT' });
    const wayOut = packed([asDeltaOn(hello, two)], 'd');
    expect(await pullBlob(sandbox, one, { ...circle, ...wayOut })).toMatchObject({ content: 'hello\n!' });
  });

  test('may have a file so large that isomorphic-git reads it from its pack', LONG, async ({ sandbox }) => {
    const large = whole('blob', new Uint8Array(17 << 20));
    const files = { ...packed([large], 'large'), ...loose(hello) };
    const readFile = vi.spyOn(fs.promises, 'readFile');
    const { content } = await pullBlob(sandbox, large, files);
    const packsRead = readFile.mock.calls.flatMap(([path]) => /\w+\.pack$/.exec(path) ?? []);
    readFile.mockRestore();
    expect([content.length, packsRead]).toEqual([17 << 20, ['large.pack']]);
  });
});

test('fs-extra, whose open gives a number, leaks no descriptor, and is read in parts', LINUX, async ({ sandbox }) => {
  const descriptors = () => fs.readdirSync('/proc/self/fd').length;
  const [before, readFile] = [descriptors(), vi.fn(fsExtra.readFile)];
  const { promises: _, ...functions } = fsExtra;
  await git.clone({ fs: { ...functions, readFile }, http: clientOf(LIST, REPLY), url: URL, dir: sandbox.path });
  const packsRead = readFile.mock.calls.filter(([path]) => /\.pack$/.test(path));
  expect([descriptors(), sandbox.read('a'), packsRead]).toEqual([before, 'hello\n', []]);
});

test('a failed clone on one memfs volume is removed while a call runs on another', async () => {
  const [own, other] = [memfs().fs, memfs().fs];
  const clone = (volume, http) => git.clone({ fs: volume, http, url: URL, dir: '/a' });
  const request = () => clone(other, clientOf(LIST, REPLY)).then(() => Promise.reject('timed out'));
  expect(await rejection(clone(own, { request }))).toBe('timed out');
  expect([own.readdirSync('/a'), other.readdirSync('/a')]).toEqual([[], ['.git', 'a']]);
});
