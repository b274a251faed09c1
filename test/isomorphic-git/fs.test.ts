// The caller's `fs` may have any form that isomorphic-git takes, and may fail at any call.

import fs from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { FsFiles } from '../../src/isomorphic-git/repository/fs-files.js';
import { FsClient } from '../../src/repository/fs/client.js';
import { OpenFile } from '../../src/repository/fs/open-file.js';
import { isStaleTemporary, SafeWriter } from '../../src/repository/fs/safe-writer.js';
import { coded, concat } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { filesIn } from './fixture.js';
import { rejection } from './scripted.js';

const { promises: _, ...callbackFs } = fs;
const failing = (error) => () => Promise.reject(error);
const clientWith = (overrides) => new FsClient({ ...fs.promises, ...overrides });

/** Gives an `open` whose handles have these functions in place of their own. */
const openWith = (overridesOf) => async (path, flags) => {
  const handle = await fs.promises.open(path, flags);
  const own = Object.fromEntries(['read', 'write', 'sync', 'close'].map((name) => [name, handle[name].bind(handle)]));
  return { ...own, ...overridesOf(own) };
};

test.for([
  ['Node', fs],
  ['promises', fs.promises],
  ['callbacks', callbackFs],
  ['callbacks without fsync', { ...callbackFs, fsync: undefined }],
  ["isomorphic-git's own wrapper", { _original_unwrapped_fs: fs }],
  ['hidden promises', Object.defineProperty({ ...callbackFs }, 'promises', { value: {} })],
])('every form of fs can read, write and remove: %s', async ([, form], { sandbox }) => {
  const client = new FsClient(form);
  const [writer, path] = [new SafeWriter(client, sandbox.resolve('git')), sandbox.resolve('git/shallow')];
  await writer.replace(path, 'é');
  expect([await writer.canOpen(), await client.readText(path), await client.read(path)]).toEqual([
    true,
    'é',
    concat('é'),
  ]);
  for (const _ of [1, 2]) await client.remove(path);
  expect([await client.read(path), await client.readText(path), await client.stat(path)]).toEqual(
    Array(3).fill(undefined),
  );
  expect([await client.namesIn(path), filesIn(sandbox.path)]).toEqual([[], {}]);
});

test('readFile may give text, bytes, a buffer, numbers or a Buffer as JSON', async () => {
  const bytes = concat('é');
  for (const data of ['é', concat('.é').subarray(1), bytes.buffer, [...bytes], Buffer.from(bytes).toJSON()])
    expect(await clientWith({ readFile: async () => data }).read('a')).toEqual(bytes);
  for (const nothing of [null, undefined]) {
    const client = clientWith({
      readFile: async () => nothing,
      stat: async () => nothing,
      readdir: async () => nothing,
    });
    expect([await client.read('a'), await client.stat('a'), await client.namesIn('a')]).toEqual([
      undefined,
      undefined,
      [],
    ]);
  }
});

test('text is written and read as text, and bytes as a Buffer', async () => {
  const [readFile, writeFile] = [vi.fn(async () => ''), vi.fn()];
  const client = clientWith({ readFile, writeFile });
  for (const content of ['a', concat('a')]) await client.write('path', content);
  await client.readText('path');
  await new FsFiles(new SafeWriter(client, '')).readFile('path');
  const asText = { encoding: 'utf8' };
  expect([...writeFile.mock.calls, ...readFile.mock.calls.slice(1)]).toStrictEqual([
    ['path', 'a', asText],
    ['path', Buffer.from('a'), {}],
    ['path', asText],
    ['path', asText],
  ]);
});

test.for(['ENOENT', 'ENOTDIR', 'ENS'])('the code %s means that a path is absent', async (code) => {
  const client = clientWith({ readFile: failing({ code }), stat: failing({ code }), readdir: failing({ code }) });
  expect([await client.read('a'), await client.stat('a'), await client.namesIn('a')]).toEqual([
    undefined,
    undefined,
    [],
  ]);
});

test.for([null, {}, { code: 'UNKNOWN' }, { code: 2 }])(
  'after the error %j, a path is absent only if its folder is seen to lack it',
  async (error, { sandbox }) => {
    const [present, absent] = [sandbox.tempFile(), sandbox.resolve('absent')];
    const client = clientWith({ readFile: failing(error), stat: failing(error) });
    const blind = clientWith({ readFile: failing(error), stat: failing(error), readdir: failing(error) });
    for (const name of ['read', 'stat']) {
      expect(await client[name](absent)).toBe(undefined);
      for (const call of [client[name](present), blind[name](absent)].map(rejection)) expect(await call).toBe(error);
    }
  },
);

test('a failure is not taken for an absent file', async ({ sandbox }) => {
  const [denied, vague] = [{ code: 'EACCES' }, new Error('no')];
  const client = clientWith({ stat: failing(denied), readdir: failing(denied), unlink: failing(denied) });
  for (const name of ['stat', 'namesIn', 'remove']) await expect(client[name]('a')).rejects.toBe(denied);
  await expect(clientWith({ readFile: failing(vague) }).read(sandbox.tempFile())).rejects.toBe(vague);
  expect(await client.read(sandbox.resolve('absent'))).toBe(undefined);
});

describe('an open file', () => {
  const using = (path, overridesOf, use) => OpenFile.lend(clientWith({ open: openWith(overridesOf) }), path, 'r+', use);

  test('finishes a read and a write that the system does byte by byte', async ({ sandbox }) => {
    const slowly = (call) => (bytes, at, length, position) =>
      at + length === bytes.length ? call(bytes, at, 1, position) : expect.fail('the range is wrong');
    const [path, seen] = [sandbox.tempFile('abcdef'), new Uint8Array(4)];
    await using(
      path,
      ({ read, write }) => ({ read: slowly(read), write: slowly(write) }),
      (file) => file.write(concat('XYZ'), 2).then(() => file.readInto(seen, 1)),
    );
    expect([sandbox.read(path), seen]).toEqual(['abXYZf', concat('bXYZ')]);
  });

  test('fails if it gets no further, and is closed even then', async ({ sandbox }) => {
    const closed = vi.fn();
    const stuck = ({ close }) => ({ write: async () => ({ bytesWritten: 0 }), close: () => close().then(closed) });
    await expect(using(sandbox.tempFile('a'), stuck, (file) => file.readInto(new Uint8Array(2), 0))).rejects.toThrow(
      coded('ERR_FILE_CHANGED', { message: /got shorter/ }),
    );
    await expect(using(sandbox.tempFile(), stuck, (file) => file.write(concat('a'), 0))).rejects.toThrow(
      coded('EIO', { message: /wrote none/ }),
    );
    expect(closed).toHaveBeenCalledTimes(2);
  });

  test('may be unable to sync, but must not fail at it', async ({ sandbox }) => {
    const syncing = (error) =>
      using(
        sandbox.tempFile(),
        () => ({ sync: failing(error) }),
        (file) => file.sync(),
      );
    for (const code of ['EINVAL', 'ENOSYS', 'ENOTSUP', 'EOPNOTSUPP']) await syncing({ code });
    for (const error of [{ code: 'EIO' }, undefined]) await expect(syncing(error)).rejects.toBe(error);
  });

  test('is closed only once its last operation has settled, though an abort does not wait', async ({ sandbox }) => {
    const [close, controller] = [vi.fn(fs.close), new AbortController()];
    let resume: (finish: unknown) => void;
    const isWriting = new Promise((resolve) => {
      resume = resolve;
    });
    const write = (...args) => resume(() => fs.write(...args));
    const [path, client] = [sandbox.tempFile(), new FsClient({ ...callbackFs, write, close })];
    const file = new OpenFile(client, path, 'r+');
    const written = file.write(concat('a'), 0);
    const finish = await isWriting;
    controller.abort('enough');
    await expect(file.close(controller.signal)).rejects.toBe('enough');
    await expect(file.write(concat('b'), 0)).rejects.toThrow(coded('EBADF'));
    expect(close).not.toHaveBeenCalled();
    finish();
    await Promise.all([written, file.close()]);
    expect([sandbox.read(path), close.mock.calls.length]).toEqual(['a', 1]);
  });

  test('is synced and closed through callbacks too', async ({ sandbox }) => {
    const [fsync, close] = [vi.fn(fs.fsync), vi.fn(fs.close)];
    await OpenFile.lend(new FsClient({ ...callbackFs, fsync, close }), sandbox.tempFile(), 'r+', (file) => file.sync());
    expect([fsync.mock.calls.length, close.mock.calls.length]).toEqual([1, 1]);
  });
});

describe('a safe writer', () => {
  const writerIn = (sandbox, overrides) => new SafeWriter(clientWith(overrides), sandbox.path);

  test.for([
    ['is absent', undefined],
    ['fails', failing(new Error('no'))],
    ['reads other bytes', openWith(() => ({ read: async (bytes) => ({ bytesRead: bytes.length }) }))],
    [
      'drops what the file held before each write',
      async (path, flags) => {
        const dropping = ({ write }) => ({ write: (...args) => fs.promises.truncate(path).then(() => write(...args)) });
        return openWith(dropping)(path, flags);
      },
    ],
    ['writes elsewhere', openWith(() => ({ write: async (bytes) => ({ bytesWritten: bytes.length }) }))],
  ])('does without an open that %s', async ([, open], { sandbox }) => {
    const writer = writerIn(sandbox, { open });
    await writer.replace(sandbox.resolve('file'), concat('new'));
    expect([await writer.canOpen(), filesIn(sandbox.path)]).toEqual([false, { file: 'new' }]);
  });

  test.for([
    ['is absent', undefined],
    ['fails', failing(new Error('no'))],
  ])('writes in place if rename %s, unless the file is right already', async ([, rename], { sandbox }) => {
    const [writeFile, path] = [vi.fn(fs.promises.writeFile), sandbox.resolve('file')];
    const writer = writerIn(sandbox, { rename, writeFile });
    for (const content of [concat('old'), 'text', concat('new'), concat('new')]) await writer.replace(path, content);
    const written = writeFile.mock.calls.filter(([target]) => target === path).map(([, content]) => `${content}`);
    expect([written, filesIn(sandbox.path)]).toEqual([['old', 'text', 'new'], { file: 'new' }]);
  });

  test('copies a file that it cannot rename, and gives the error if that is gone', async ({ sandbox }) => {
    const writer = writerIn(sandbox, { rename: failing('no') });
    const temporary = await writer.writeTemporary('pack', concat('new'));
    await writer.moveIntoPlace(temporary, sandbox.resolve('file'));
    await expect(writer.moveIntoPlace(temporary, sandbox.resolve('other'))).rejects.toBe('no');
    expect(filesIn(sandbox.path)).toEqual({ file: 'new' });
  });

  test.for([
    ['writeFile', { writeFile: (path) => fs.promises.writeFile(path, 'half').then(failing('full')) }],
    ['sync', { open: openWith(() => ({ sync: failing('full') })) }],
  ])('leaves the old content, and nothing else, if %s fails', async ([, overrides], { sandbox }) => {
    const path = sandbox.write('file', 'old');
    await expect(writerIn(sandbox, overrides).replace(path, 'new')).rejects.toBe('full');
    expect(filesIn(sandbox.path)).toEqual({ file: 'old' });
  });

  test('takes only its own temporary files for stale, and only after a day', async ({ sandbox }) => {
    const name = (await writerIn(sandbox).writeTemporary('pack', '')).split('/').at(-1);
    const aged = (hours) => name.replace(/\d{10,}/, Date.now() - hours * 3_600_000);
    expect([name, aged(23), aged(25), `x${aged(25)}`, 'tmp_pack_1'].map(isStaleTemporary)).toEqual([
      false,
      false,
      true,
      false,
      false,
    ]);
  });
});
