// A fetch stores all or nothing, and mends what a crash has left.

import fs from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { treeOf } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, packed, second, third, tree } from '../support/repositories.js';
import { replyWith, wholeFileFs } from './fixture.js';
import { listOf, receiverWith, rejection, replyAfter } from './scripted.js';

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

/** Makes the call with this number fail, and every call after it for the same path. It also counts open files. */
function failingAt(functions, number) {
  const state = { calls: 0, open: 0, failed: undefined };
  const error = Object.assign(new Error('the disk fails'), { code: 'EIO' });
  const guard = (call, pathOf) =>
    call &&
    (async (...args) => {
      const path = pathOf(...args);
      if (path.includes('/refs/')) return call(...args);
      if (state.calls++ === number) state.failed = path;
      return state.failed === path ? Promise.reject(error) : call(...args);
    });
  async function open(path, flags) {
    const handle = await functions.open(path, flags);
    const [read, write, sync] = ['read', 'write', 'sync'].map((name) => guard(handle[name].bind(handle), () => path));
    state.open++;
    return { read, write, sync, close: () => handle.close().then(() => state.open--) };
  }
  const failing = {
    ...functions,
    writeFile: guard(functions.writeFile, (path) => path),
    rename: guard(functions.rename, (_, to) => to),
    open: guard(functions.open && open, (path) => path),
  };
  return { failing, state, error };
}

describe.for(FILE_SYSTEMS)('with an fs that has %s', ([, functions]) => {
  test('the pack is stored with its index, and a thin one is completed from the repository', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox);
    const { packfile } = await receiver.fetch(listOf(third), replyWith(...HISTORY), { fs: functions });
    expect([packfile, objectsIn(receiver.files())]).toEqual([
      `objects/pack/${nameOf(HISTORY)}.pack`,
      asText(packed(HISTORY, nameOf(HISTORY))),
    ]);
    const thin = replyWith({ base: hello.id, data: appending(6, 'a') });
    const completed = (await receiver.fetch(listOf(third), thin, { fs: functions })).packfile;
    expect(sandbox.output('git', ['verify-pack', '-v', `${receiver.gitdir}/${completed}`])).toContain(hello.id);
  });

  test('whichever write fails, the objects and the boundaries are all there or as they were', async ({ sandbox }) => {
    const sent = [third, second];
    for (let number = 0, hasFailed = true; hasFailed; number++) {
      const receiver = receiverWith(sandbox, { ...packed([tree, hello]), shallow: `${'1'.repeat(40)}\n` });
      const { failing, state, error } = failingAt(functions, number);
      const reply = replyAfter([`shallow ${second.id}`], ...sent);
      const outcome = await rejection(receiver.fetch(listOf(third), reply, { fs: failing, depth: 2 }));
      const { shallow, ...files } = receiver.files();
      // Isomorphic-git writes `shallow` once more, after the pack is stored.
      if (outcome === 'it resolved' || Object.keys(objectsIn(files)).length > 2) {
        expect(objectsIn(files)).toEqual(asText({ ...packed([tree, hello]), ...packed(sent, nameOf(sent)) }));
        expect(shallow).toBe(`${receiver.before.shallow}${second.id}\n`);
      } else expect([outcome, { shallow, ...files }]).toEqual([error, receiver.before]);
      expect(state.open).toBe(0);
      hasFailed = state.failed !== undefined;
    }
  });

  test('a pack that was there already is kept if it cannot be stored again', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, packed(HISTORY, nameOf(HISTORY)));
    const writeFile = (path, ...rest) =>
      path.endsWith('idx') ? Promise.reject('full') : functions.writeFile(path, ...rest);
    await rejection(receiver.fetch(listOf(third), replyWith(...HISTORY), { fs: { ...functions, writeFile } }));
    expect(objectsIn(receiver.files())).toEqual(objectsIn(receiver.before));
  });
});

test('a boundary is written before the pack, and the pack before its index, each synced first', async ({ sandbox }) => {
  const events = [];
  const note = (event, path) => events.push(`${event} ${basename(path).replace(/_\d+_[^_]+|-\w+/, '')}`);
  async function open(path, flags) {
    const handle = await fs.promises.open(path, flags);
    return Object.assign(handle, { sync: async () => note('sync', path) });
  }
  const rename = (from, to) => note('rename', to) && fs.promises.rename(from, to);
  const reply = replyAfter([`shallow ${third.id}`], third, tree, hello);
  await receiverWith(sandbox).fetch(listOf(third), reply, { fs: { ...fs.promises, open, rename }, depth: 1 });
  expect(events.slice(0, 6)).toEqual([
    ...['sync tmp_sha1dc_shallow', 'rename shallow'],
    ...['sync tmp_sha1dc_pack', 'rename pack.pack'],
    ...['sync tmp_sha1dc_idx', 'rename pack.idx'],
  ]);
});

describe.for([FILE_SYSTEMS[0], FILE_SYSTEMS[3]])('with an fs that has %s, the next fetch', ([, functions]) => {
  const [PACK, INDEX] = ['objects/pack/a.pack', 'objects/pack/a.idx'];
  // The pack breaks a rule, which must not keep it from being indexed again.
  const old = [
    ...HISTORY,
    whole('tree', treeOf('.git')),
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

  test('removes a damaged index whose pack is damaged too, and keeps the pack', async ({ sandbox }) => {
    const cut = { [PACK]: sound[PACK].subarray(0, 300) };
    expect(objectsIn(await afterFetch(sandbox, { ...cut, [INDEX]: '' }, HISTORY))).toEqual(
      asText({ ...cut, ...packed(HISTORY, nameOf(HISTORY)) }),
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
    const receiver = receiverWith(sandbox, { ...sound, ...packed([], 'empty') });
    await receiver.fetch(listOf(third), replyWith(), { fs: { ...functions, readFile, writeFile } });
    const namesIn = ({ mock }) => mock.calls.map(([path]) => basename(`${path}`));
    expect(namesIn(writeFile).filter((name) => /idx|shallow/.test(name))).toEqual([]);
    expect(namesIn(readFile).filter((name) => name.endsWith('idx'))).toEqual(['a.idx', 'empty.idx']);
  });
});

test('a pack that does not end as its index says loses that index', async ({ sandbox }) => {
  const files = packed([first, tree, hello]);
  const receiver = receiverWith(sandbox, {
    ...files,
    'objects/pack/a.pack': files['objects/pack/a.pack'].fill(0, -20),
  });
  await receiver.fetch(listOf(third), replyWith(...HISTORY));
  expect(Object.keys(receiver.files()).filter((name) => name.includes('/a.'))).toEqual(['objects/pack/a.pack']);
});

test("links may lead to an alternate's objects", async ({ sandbox }) => {
  const lender = receiverWith(sandbox, packed([second, first, tree, hello]));
  const alternates = `../../${basename(lender.gitdir)}/objects\n`;
  const receiver = receiverWith(sandbox, { 'objects/info/alternates': alternates });
  expect(await receiver.fetch(listOf(third), replyWith(third))).toMatchObject({ fetchHead: third.id });
});
