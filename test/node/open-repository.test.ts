import fs from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { openRepository } from '../../src/node/index.js';
import { indexPack } from '../../src/pack/index.js';
import { filesIn } from '../isomorphic-git/fixture.js';
import { coded, concat, toHex } from '../support/bytes.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { importHistory, packsOf } from '../support/history.js';
import { commitOf, entry, treeOf } from '../support/objects.js';
import { appending, inChunks, makePack, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, packed, repositoryWith, second, third, tree } from '../support/repositories.js';

const packOf = (...entries) => makePack(entries).pack;
const packFolderOf = (path) => fs.readdirSync(`${path}/objects/pack`).sort();
const descriptors = () => fs.readdirSync('/proc/self/fd').length;

async function opened(path, options) {
  const repository = await openRepository(path, options);
  onTestFinished(repository.close);
  return repository;
}

test('it reads loose and packed objects, and gives nothing for an absent one', async ({ sandbox }) => {
  const repository = await opened(repositoryWith(sandbox, { ...loose(hello), ...packed([tree]) }));
  for (const { id, type, data } of [hello, tree, tree]) {
    const object = await repository.read(id);
    expect([object.type, object.content, `${object.id}`, await repository.has(object.id)]).toEqual([
      type,
      data,
      id,
      true,
    ]);
    object.content.fill(0);
  }
  expect([await repository.read(first.id), await repository.has(first.id)]).toEqual([undefined, false]);
  await expect(repository.has('main')).rejects.toThrow(coded('ERR_INVALID_ARG_VALUE'));
});

test('it finds a repository as verify does, and refuses what verify refuses', async ({ sandbox, repo }) => {
  const id = repo.commit();
  repo.git(['worktree', 'add', '-q', sandbox.resolve('linked')]);
  for (const path of [repo.path, repo.gitDir, sandbox.resolve('linked'), new URL(`file://${repo.path}`)])
    expect(await (await opened(path)).has(id)).toBe(true);
  await expect(openRepository(sandbox.tempFolder())).rejects.toThrow(coded('ERR_NOT_A_REPOSITORY'));
  const sha256 = sandbox.bareRepository('--object-format=sha256');
  await expect(openRepository(sha256.path)).rejects.toThrow(coded('ERR_UNSUPPORTED_REPOSITORY'));
  await expect(openRepository(repo.path, { maxCacheSize: -1 })).rejects.toThrow(coded('ERR_OUT_OF_RANGE'));
});

test('a pack gets the files that git gives it, and a .keep file until the handle is closed', async ({
  sandbox,
  repo,
}) => {
  importHistory(repo, { commits: 10, files: 3 });
  const pack = repo.gitBytes(['pack-objects', '--all', '--stdout', '-q']);
  const [ours, gits] = [sandbox.bareRepository(), sandbox.bareRepository()];
  gits.git(['index-pack', '--stdin', '--fix-thin', '--strict'], pack);
  const repository = await opened(ours.path);
  const result = await repository.addPack(inChunks(pack, () => 1000));
  expect(result).toEqual({
    ok: true,
    counts: expect.objectContaining({ commit: 10 }),
    findings: [],
    omitted: 0,
    checksum: toHex(pack.subarray(-20)),
  });
  ours.git(['gc', '-q', '--prune=now']);
  expect(packFolderOf(ours.path)).toEqual(['idx', 'keep', 'pack'].map((ending) => `pack-${result.checksum}.${ending}`));
  for (const _ of [1, 2]) await repository.close();
  expect(filesIn(gits.resolve('objects/pack'))).toMatchObject(filesIn(ours.resolve('objects/pack')));
  expect(packFolderOf(ours.path)).toHaveLength(2);
  for (const call of [() => repository.has(hello.id), () => repository.addPack(pack)])
    await expect(call()).rejects.toThrow(coded('ERR_READER_CLOSED'));
});

test("a thin pack's bases are added, and compressed as git compresses them", async ({ sandbox }) => {
  const lockFile = whole('blob', Array.from({ length: 9000 }, (_, n) => `"package-${n}": "1.0.${n}"\n`).join(''));
  const thin = packOf(...[lockFile, hello].map(({ id, data }) => ({ base: id, data: appending(data.length, 'a') })));
  const [ours, gits] = [1, 2].map(() => repositoryWith(sandbox, loose(lockFile, hello)));
  await (await opened(ours)).addPack(thin);
  sandbox.output('git', ['-C', gits, 'index-pack', '--stdin', '--fix-thin'], { input: thin });
  const [ourPack, gitsPack] = [ours, gits].map((gitDir) => packsOf({ gitDir })[0]);
  expect(sandbox.output('git', ['verify-pack', '-v', ourPack])).toContain(lockFile.id);
  expect(fs.statSync(ourPack).size).toBeLessThan(1.1 * fs.statSync(gitsPack).size);
});

test.for([
  ['hasDotgit', packOf(hello, whole('tree', treeOf('.git')))],
  ['zeroPaddedFilemode', packOf(hello, whole('tree', entry('a', '0100644')))],
  ['its parent \\w+ is missing', packOf(third)],
  ['its tree \\w+ is a commit', packOf(whole('commit', commitOf(first.id)))],
  ['missingBase', packOf({ base: second.id, data: appending(1, 'a') })],
  ['badStream', packOf(second).subarray(0, -25)],
  ['the file is empty', new Uint8Array(0)],
])('a pack is refused for %s, and leaves no file', async ([reason, pack], { sandbox }) => {
  const path = repositoryWith(sandbox, packed([first, tree, hello]));
  const [before, repository] = [filesIn(path), await opened(path)];
  await expect(repository.addPack([pack])).rejects.toThrow(coded('ERR_PACK_REFUSED', { message: new RegExp(reason) }));
  expect(filesIn(path)).toEqual(before);
});

test('a pack with no objects stores nothing, but must bring what is wanted', async ({ sandbox }) => {
  const path = repositoryWith(sandbox, loose(hello));
  const repository = await opened(path);
  expect(await repository.addPack(packOf(), { wants: [hello.id] })).toMatchObject({ ok: true, checksum: undefined });
  await expect(repository.addPack(packOf(), { wants: [tree.id] })).rejects.toThrow(/asked for, but is missing/);
  expect(packFolderOf(path)).toEqual([]);
});

test("the handle's limit holds for reading and adding, unless a call sets its own", async ({ sandbox }) => {
  const repository = await opened(repositoryWith(sandbox, loose(hello)), { maxObjectSize: 5 });
  await expect(repository.read(hello.id)).rejects.toThrow(coded('ERR_OBJECT_TOO_LARGE'));
  await expect(repository.addPack(packOf(hello))).rejects.toThrow(/tooLarge/);
  expect(await repository.addPack(packOf(hello), { maxObjectSize: 6 })).toMatchObject({ ok: true });
});

test('links may lead to an alternate, beyond a boundary, and to what a promisor pack names', async ({ sandbox }) => {
  const lender = repositoryWith(sandbox, packed([second, first, tree, hello]));
  const config = '[remote "origin"]\n\tpromisor = true\n';
  for (const files of [
    { 'objects/info/alternates': `${lender}/objects\n` },
    { ...loose(tree, hello), shallow: `${third.id}\n` },
    { ...packed([second, first]), 'objects/pack/a.promisor': '', config },
  ])
    expect(await (await opened(repositoryWith(sandbox, files))).addPack(packOf(third))).toMatchObject({ ok: true });
});

test('damage in the repository is named, and is neither an absence nor a refusal', async ({ sandbox }) => {
  const files = packed([second, first, tree, hello]);
  for (const name of Object.keys(files)) {
    const path = repositoryWith(sandbox, { ...files, [name]: files[name].subarray(0, -25) });
    const repository = await opened(path);
    const damage = coded('ERR_CORRUPT_OBJECT', { message: new RegExp(`${name}' is damaged`) });
    await expect(repository.has(second.id)).rejects.toThrow(damage);
    await expect(repository.read(second.id)).rejects.toThrow(damage);
    await expect(repository.addPack(packOf(third))).rejects.toThrow(damage);
    await expect(indexPack(packOf(third), { store: repository })).rejects.toThrow(damage);
  }
});

test('it sees what git adds, repacks and removes meanwhile', LONG, async ({ repo }) => {
  const repository = await opened(repo.path);
  const kept = repo.commit('kept');
  expect(await repository.has(kept)).toBe(true);
  const dropped = repo.commit('dropped');
  repo.git(['repack', '-adq']);
  expect((await repository.read(dropped)).type).toBe('commit');
  repo.git(['reset', '-q', '--hard', kept]);
  repo.git(['reflog', 'expire', '--expire=now', '--all']);
  repo.git(['gc', '-q', '--prune=now']);
  expect([(await repository.read(kept)).type, await repository.has(dropped)]).toEqual(['commit', false]);
});

test('as a store it checks types, and a wrapper around it works too', async ({ sandbox }) => {
  const repository = await opened(repositoryWith(sandbox, packed([second, first, tree, hello])));
  const pack = packOf(third, { base: hello.id, data: appending(6, 'a') });
  for (const store of [repository, { ...repository }]) expect((await indexPack(pack, { store })).ok).toBe(true);
  const wrong = packOf(whole('commit', commitOf(hello.id)));
  await expect(indexPack(wrong, { store: repository })).rejects.toThrow(/is a blob/);
});

test('calls may overlap, and close waits for them', async ({ sandbox }) => {
  const path = repositoryWith(sandbox, packed(HISTORY));
  const repository = await opened(path);
  const packs = ['a', 'b', 'a'].map((text) => packOf({ base: hello.id, data: appending(6, text) }));
  const calls = [...packs.map((pack) => repository.addPack(inChunks(pack, () => 3))), repository.read(third.id)];
  await repository.close();
  expect(packFolderOf(path).map((name) => name.split('.')[1])).toEqual(Array(3).fill(['idx', 'pack']).flat());
  expect(await Promise.all(calls)).toMatchObject([{ ok: true }, { ok: true }, { ok: true }, { type: 'commit' }]);
});

test('a pack that two handles have added keeps its .keep file until both are closed', async ({ sandbox }) => {
  const path = repositoryWith(sandbox);
  const handles = [await opened(path), await opened(path)];
  for (const repository of handles) await repository.addPack(packOf(hello));
  for (const count of [3, 2]) {
    await handles.shift().close();
    expect(packFolderOf(path)).toHaveLength(count);
  }
});

test('if the options are refused, a file is closed and any other stream stays open; an abort ends it', async ({
  sandbox,
}) => {
  const path = repositoryWith(sandbox);
  const [repository, controller] = [await opened(path), new AbortController()];
  const [unread, stalled] = [Readable.from([]), new Readable({ read: () => controller.abort('enough') })];
  const file = fs.createReadStream(sandbox.tempFile());
  for (const stream of [unread, file])
    await expect(repository.addPack(stream, { strict: 1 })).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
  await expect(repository.addPack(stalled, { signal: controller.signal })).rejects.toBe('enough');
  expect([unread.destroyed, file.closed, stalled.destroyed, packFolderOf(path)]).toEqual([false, true, true, []]);
});

test('a path need not be UTF-8', LINUX, async ({ sandbox }) => {
  const path = sandbox.resolve(concat([0xff]));
  fs.renameSync(repositoryWith(sandbox), path);
  const repository = await opened(path);
  await repository.addPack(packOf(hello));
  expect(await repository.has(hello.id)).toBe(true);
});

describe('with 1,000 packs', LONG, () => {
  test('each is opened once for a tree that links to all, and few stay open', LINUX, async ({ sandbox }) => {
    const blobs = Array.from({ length: 2000 }, (_, n) => whole('blob', `${n}`));
    const files = blobs.slice(1000).map((blob, n) => packed([blobs[n], blob], `${n}`));
    const path = repositoryWith(sandbox, Object.assign({}, ...files));
    const wide = whole('tree', concat(...blobs.map(({ id }, n) => entry(`${10_000 + n}`, '100644', id))));
    const [before, open] = [descriptors(), vi.spyOn(fs, 'openSync')];
    onTestFinished(() => open.mockRestore());
    const repository = await opened(path);
    await repository.addPack(packOf(wide));
    expect(open.mock.calls.filter(([file]) => file.endsWith('.pack'))).toHaveLength(1000);
    expect(descriptors() - before).toBeLessThanOrEqual(32);
    await repository.close();
    expect(descriptors()).toBe(before);
  });
});
