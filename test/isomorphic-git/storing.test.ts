// How a fetch stores its pack, and what it does about damage that a crash has left.

import fs from 'node:fs';
import { basename } from 'node:path';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { coded, toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { commitOf, ID, treeOf } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, packed, second, third, tree } from '../support/repositories.js';
import { replyWith, wholeFileFs } from './fixture.js';
import { CONFIG, listOf, receiverWith, rejection, replyAfter, URL } from './scripted.js';

const nameOf = (entries) => `pack-${toHex(makePack(entries).pack.subarray(-20))}`;
const asText = (files) =>
  Object.fromEntries(Object.entries(files).map(([name, bytes]) => [name, Buffer.from(bytes).toString('latin1')]));
const objectsIn = (files) => Object.fromEntries(Object.entries(files).filter(([name]) => name.startsWith('objects/')));

const FILE_SYSTEMS = [
  ['open and rename', fs.promises],
  ['no open', { ...fs.promises, open: undefined }],
  ['no rename', { ...fs.promises, rename: undefined }],
  ['whole files only', wholeFileFs().promises],
];

describe.for(FILE_SYSTEMS)('with an fs that has %s', ([, functions]) => {
  test('the pack is stored with its index, and a thin one is completed from the repository', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox);
    const { packfile } = await receiver.fetch(listOf(third), replyWith(...HISTORY), { fs: functions });
    expect([packfile, objectsIn(receiver.files())]).toEqual([
      `objects/pack/${nameOf(HISTORY)}.pack`,
      asText(packed(HISTORY, nameOf(HISTORY))),
    ]);
    const thin = replyWith({ base: hello.id, data: appending(6, 'a') });
    const completed = (await receiver.fetch(listOf(second), thin, { fs: functions })).packfile;
    expect(sandbox.output('git', ['verify-pack', '-v', `${receiver.gitdir}/${completed}`])).toContain(hello.id);
  });

  test('a pack stays if its index cannot be put in place, since another fetch may have brought it', async ({
    sandbox,
  }) => {
    const receiver = receiverWith(sandbox);
    const full = Object.assign(new Error('full'), { code: 'ENOSPC' });
    const failingForIndex = (call, pathOf) =>
      call &&
      (async (...args) => {
        if (!/-\w{40}\.idx$/.test(pathOf(args))) return call(...args);
        await receiver.fetch(listOf(third), replyWith(...HISTORY));
        throw full;
      });
    const rename = failingForIndex(functions.rename, (args) => args[1]);
    const writeFile = failingForIndex(functions.writeFile, (args) => args[0]);
    const fetching = receiver.fetch(listOf(third), replyWith(...HISTORY), { fs: { ...functions, rename, writeFile } });
    expect([await rejection(fetching), objectsIn(receiver.files())]).toEqual([
      full,
      asText(packed(HISTORY, nameOf(HISTORY))),
    ]);
  });

  test('a pack that was there already is kept if it cannot be stored again', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, packed(HISTORY, nameOf(HISTORY)));
    const writeFile = (path, ...rest) =>
      path.endsWith('idx') ? Promise.reject('full') : functions.writeFile(path, ...rest);
    await rejection(receiver.fetch(listOf(third), replyWith(...HISTORY), { fs: { ...functions, writeFile } }));
    expect(objectsIn(receiver.files())).toEqual(objectsIn(receiver.before));
  });
});

test('the order is: synced files, a .keep file, the boundaries, the pack, its index, the refs', async ({ sandbox }) => {
  const events = [];
  const note = (event, path) => events.push(`${event} ${basename(path).replace(/_\d+_[^_]+|-\w+/, '')}`);
  async function open(path, flags) {
    const handle = await fs.promises.open(path, flags);
    return Object.assign(handle, { sync: async () => note('sync', path) });
  }
  const rename = (from, to) => fs.promises.rename(from, to).then(() => note('rename', to));
  const [writeFile, unlink] = ['writeFile', 'unlink'].map((name) => (path, ...rest) => {
    if (path.endsWith('.keep')) note(name, path);
    return fs.promises[name](path, ...rest);
  });
  const reply = replyAfter([`shallow ${third.id}`], third, tree, hello);
  const call = { fs: { ...fs.promises, open, rename, writeFile, unlink }, depth: 1 };
  await receiverWith(sandbox, { 'refs/remotes/origin/main': '' }).fetch(listOf(third), reply, call);
  expect(events).toEqual([
    ...['sync tmp_sha1dc_pack', 'sync tmp_sha1dc_idx', 'writeFile pack.keep'],
    ...['sync tmp_sha1dc_shallow', 'rename shallow', 'rename pack.pack', 'rename pack.idx'],
    ...['rename HEAD', 'rename main', 'unlink pack.keep'],
  ]);
});

test("the user's own .keep file stays as it is", async ({ sandbox }) => {
  const keep = `objects/pack/${nameOf(HISTORY)}.keep`;
  const receiver = receiverWith(sandbox, { [keep]: 'mine' });
  await receiver.fetch(listOf(third), replyWith(...HISTORY));
  expect(receiver.files()[keep]).toBe('mine');
});

describe.for([FILE_SYSTEMS[0], FILE_SYSTEMS[3]])('with an fs that has %s, the next fetch', ([, functions]) => {
  const [PACK, INDEX] = ['objects/pack/a.pack', 'objects/pack/a.idx'];
  // The pack breaks rules of every kind, which must not keep it from being indexed again.
  const old = [
    ...HISTORY,
    whole('tree', treeOf('.git')),
    whole('tree', 'no tree'),
    whole('commit', `tree ${tree.id}\n\0\n\n`),
    ...Array.from({ length: 40 }, (_, n) => whole('blob', `${n}`)),
  ];
  const sound = packed(old);

  async function afterFetch(sandbox, files, sent = []) {
    const receiver = receiverWith(sandbox, files);
    await receiver.fetch(listOf(third), replyWith(...sent), { fs: functions });
    return receiver.files();
  }

  test.for([
    ['empty', (index) => index.subarray(0, 0)],
    ['cut', (index) => index.subarray(0, -8)],
    ['zeroed at its end', (index) => index.slice().fill(0, -20)],
    ['zeroed in its fourth sector', (index) => index.slice().fill(0, 1536, 2048)],
  ])('makes an index again that is %s', async ([, damage], { sandbox }) => {
    expect(objectsIn(await afterFetch(sandbox, { ...sound, [INDEX]: damage(sound[INDEX]) }))).toEqual(asText(sound));
  });

  test('leaves a damaged index alone if its pack is damaged too, and warns of it', async ({ sandbox }) => {
    const cut = { [PACK]: sound[PACK].subarray(0, 300), [INDEX]: '' };
    const [receiver, onWarning] = [receiverWith(sandbox, { ...cut, 'refs/heads/main': third.id }), vi.fn()];
    await receiver.fetch(listOf(third), replyWith(...HISTORY), { fs: functions }, { onWarning });
    expect(objectsIn(receiver.files())).toEqual(asText({ ...cut, ...packed(HISTORY, nameOf(HISTORY)) }));
    expect(onWarning.mock.calls.map(([{ message }]) => message)).toEqual([
      `'${receiver.gitdir}/${INDEX}' is damaged: the index is empty`,
    ]);
  });

  test('does not tell the server of the objects in an index that has no pack', async ({ sandbox }) => {
    const orphan = { [INDEX]: sound[INDEX] };
    expect(objectsIn(await afterFetch(sandbox, { ...orphan, 'refs/heads/main': third.id }, HISTORY))).toEqual(
      asText({ ...orphan, ...packed(HISTORY, nameOf(HISTORY)) }),
    );
  });

  test('removes stale temporary files, and nothing else', async ({ sandbox }) => {
    const kept = {
      ...sound,
      'objects/pack/unindexed.pack': sound[PACK],
      [`objects/pack/tmp_sha1dc_${Date.now()}_a`]: '',
    };
    expect(objectsIn(await afterFetch(sandbox, { ...kept, 'objects/pack/tmp_sha1dc_0_a': '' }))).toEqual(asText(kept));
  });

  test.for(['', second.id.slice(0, 20)])('makes a shallow file again that holds %j', async (shallow, { sandbox }) => {
    for (const objects of [packed([third, second, tree, hello]), loose(third, second, tree, hello)])
      expect((await afterFetch(sandbox, { ...objects, shallow })).shallow).toBe(`${second.id}\n`);
    expect(await afterFetch(sandbox, { ...sound, shallow })).not.toHaveProperty('shallow');
  });

  test('writes nothing of its own in a sound repository, and reads each index once', async ({ sandbox }) => {
    const [readFile, writeFile] = [vi.fn(functions.readFile), vi.fn(functions.writeFile)];
    // With so few objects, the fan-out table has a sector of zeros.
    const receiver = receiverWith(sandbox, { ...sound, ...packed([], '0') });
    await receiver.fetch(listOf(third), replyWith(), { fs: { ...functions, readFile, writeFile } });
    const namesIn = ({ mock }) => mock.calls.map(([path]) => basename(`${path}`));
    expect(namesIn(writeFile).filter((name) => /idx|shallow/.test(name))).toEqual([]);
    expect(namesIn(readFile).filter((name) => name.endsWith('idx'))).toEqual(['0.idx', 'a.idx']);
  });
});

describe('an older pack that the fetch needs', () => {
  const files = packed([second, first, tree, hello]);
  const [PACK, INDEX] = Object.keys(files);

  test.for([
    ['cut short', (pack) => pack.subarray(0, -25)],
    ['empty', (pack) => pack.subarray(0, 0)],
    ['zeroed', (pack) => pack.map(() => 0)],
  ])('is named if it is %s, and keeps its index', async ([, damage], { sandbox }) => {
    const receiver = receiverWith(sandbox, { ...files, [PACK]: damage(files[PACK]) });
    expect([await rejection(receiver.fetch(listOf(third), replyWith(third))), receiver.files()]).toMatchObject([
      { code: 'ERR_CORRUPT_OBJECT', message: expect.stringContaining(`'${receiver.gitdir}/${PACK}' is damaged`) },
      receiver.before,
    ]);
  });

  test('gets its index again if that was made for another pack', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, { ...files, [INDEX]: packed([hello, tree, first, second])[INDEX] });
    await receiver.fetch(listOf(third), replyWith(third));
    expect(receiver.files()).toMatchObject(asText(files));
  });

  test('keeps its index while it is a link whose target is away', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, { [INDEX]: files[INDEX] });
    fs.symlinkSync(sandbox.resolve('away'), `${receiver.gitdir}/${PACK}`);
    const fetch = () => receiver.fetch(listOf(third), replyWith(third));
    expect(await rejection(fetch())).toMatchObject({ code: 'ENOENT', path: `${receiver.gitdir}/${PACK}` });
    sandbox.write('away', files[PACK]);
    expect(await fetch()).toMatchObject({ fetchHead: third.id });
  });
});

test('a damaged pack that holds only a branch which has not moved is not needed', async ({ sandbox }) => {
  const other = whole('commit', commitOf(ID));
  const refs = { 'refs/remotes/origin/old': `${other.id}\n` };
  const receiver = receiverWith(sandbox, { ...packed([other]), 'objects/pack/a.pack': 'cut', ...refs });
  await receiver.fetch(listOf(third, { more: [`${other.id} refs/heads/old`] }), replyWith(...HISTORY));
  expect(receiver.files()).toMatchObject({ ...receiver.before, 'refs/remotes/origin/main': `${third.id}\n` });
});

test.for([
  ['is a SHA-256 repository', '[core]\nrepositoryformatversion = 1\n[extensions]\nobjectformat = sha256\n'],
  ['has the unknown format version 2', '[core]\nrepositoryformatversion = 2\n'],
  ["needs the unknown extension 'new'", '[core]\nrepositoryformatversion = 1\n[extensions]\nnew = 1\n'],
])('a repository that %s is refused before anything is sent or written', async ([reason, config], { sandbox }) => {
  const { gitdir } = receiverWith(sandbox, { config: CONFIG + config, ...packed(HISTORY), 'objects/pack/a.idx': '' });
  const [before, request] = [sandbox.listing(), vi.fn()];
  for (const name of ['clone', 'fetch', 'pull', 'fastForward']) {
    const call = protect(isomorphicGit)[name]({ fs, http: { request }, gitdir, dir: gitdir, url: URL });
    await expect(call).rejects.toThrow(coded('ERR_UNSUPPORTED_REPOSITORY', { message: new RegExp(reason) }));
  }
  expect([sandbox.listing(), request.mock.calls]).toEqual([before, []]);
});

test("links may lead to an alternate's objects", async ({ sandbox }) => {
  const lender = receiverWith(sandbox, packed([second, first, tree, hello]));
  const alternates = `../../${basename(lender.gitdir)}/objects\n`;
  const receiver = receiverWith(sandbox, { 'objects/info/alternates': alternates });
  expect(await receiver.fetch(listOf(third), replyWith(third))).toMatchObject({ fetchHead: third.id });
});
