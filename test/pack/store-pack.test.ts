import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { deflateSync } from 'node:zlib';
import { describe, expect, vi } from 'vitest';
import { indexPack, storePack, verifyPack } from '../../src/pack/index.js';
import { coded, concat, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { gitCounts, importHistory, packsOf } from '../support/history.js';
import { problemsIn } from '../support/objects.js';
import { appending, inChunks, makePack, storageOf, storeOf, whole } from '../support/packs.js';

const MiB = 2 ** 20;
const hello = whole('blob', 'hello\n');

/** Nine blobs of 1 MiB, which is more than stays in memory, and then a delta on each. */
function largeEntries() {
  const random = seededRandom(1);
  const blobs = Array.from({ length: 9 }, () => whole('blob', random.bytes(MiB)));
  return [
    ...blobs.map((blob) => ({ ...blob, stream: deflateSync(blob.data, { level: 0 }) })),
    ...blobs.map(({ data }, base) => ({ base, data: appending(MiB, 'a'), id: whole('blob', concat(data, 'a')).id })),
  ];
}

test.for([0, 20_000, undefined])(
  "the pack and the index are git's, with maxCacheSize %s",
  async (maxCacheSize, { repo }) => {
    importHistory(repo, { commits: 60, files: 8 });
    repo.git(['repack', '-adfq']);
    const [path] = packsOf(repo);
    const [pack, storage] = [readFileSync(path), storageOf()];
    const { index, ...result } = await storePack(
      inChunks(pack, () => 1000),
      storage,
      { links: true, maxCacheSize },
    );
    expect(result).toEqual({
      ok: true,
      counts: gitCounts(repo),
      findings: [],
      omitted: 0,
      checksum: path.slice(-45, -5),
      size: pack.length,
    });
    expect([toHex(index), pack.equals(storage.bytes)]).toEqual([
      toHex(readFileSync(path.replace(/pack$/, 'idx'))),
      true,
    ]);
  },
);

test('it writes in order and in large pieces, and reads back the bases that it has dropped', LONG, async () => {
  const [{ pack, index }, storage] = [makePack(largeEntries()), storageOf()];
  const stored = await storePack(
    inChunks(pack, () => 50_000),
    storage,
    { maxCacheSize: 2 * MiB },
  );
  expect([nodeSha1(stored.index), nodeSha1(storage.bytes)]).toEqual([nodeSha1(index()), nodeSha1(pack)]);
  expect(storage.writes).toEqual(Array.from({ length: 10 }, (_, n) => [n * MiB, Math.min(MiB, pack.length - n * MiB)]));
  expect(storage.reads).not.toEqual([]);
});

test('it goes back only to complete a thin pack', LONG, async ({ repo }) => {
  const bases = [hello, whole('blob', seededRandom(2).bytes(1.5 * MiB)), whole('blob', 'last')];
  const { pack } = makePack([
    ...largeEntries(),
    ...bases.map(({ id, data }) => ({ base: id, data: appending(data.length, 'b') })),
  ]);
  const storage = storageOf();
  const { index, size, checksum } = await storePack([pack], storage, { store: storeOf(...bases) });
  expect(storage.writes.slice(10, 13)).toEqual([
    [0, 12],
    [pack.length - 20, MiB],
    [pack.length - 20 + MiB, expect.any(Number)],
  ]);
  expect([size, repo.git(['index-pack', repo.write('made.pack', storage.bytes)])]).toEqual([
    storage.bytes.length,
    checksum,
  ]);
  expect(toHex(index)).toBe(toHex(repo.read('made.idx', null)));
});

test('a base that the store loses or changes before the pack is completed is a refusal', async () => {
  const { pack } = makePack([{ base: hello.id, data: appending(6, 'a') }]);
  for (const later of [undefined, { type: 'blob', content: concat('jello\n') }]) {
    const read = vi.fn(() => later).mockReturnValueOnce({ type: 'blob', content: hello.data });
    await expect(storePack(pack, storageOf(), { store: { read } })).rejects.toThrow(/missingBase.*lost or changed/);
  }
});

describe.for([
  ['verifyPack', verifyPack],
  ['indexPack', indexPack],
  ['storePack', (input, options) => storePack(input, storageOf(), options)],
])('%s', ([, run]) => {
  test('verifies each object whose base is at hand before the stream has ended', async () => {
    const late = whole('blob', 'late');
    const { pack, placed } = makePack([
      hello,
      { base: 0, data: appending(6, 'a') },
      { base: hello.id, data: appending(6, 'bb') },
      { base: late.id, data: appending(4, 'c') },
      whole('blob', new Uint8Array(300_000)),
      { base: 4, data: appending(300_000, 'd') },
      whole('blob', seededRandom(1).bytes(200_000)),
      late,
    ]);
    const sizes = [];
    let resume: () => void;
    const paused = new Promise((resolve) => {
      resume = resolve;
    });
    async function* arriving() {
      yield pack.subarray(0, placed[6].offset + 100_000);
      await paused;
      yield pack.subarray(placed[6].offset + 100_000);
    }
    await run(arriving(), { onObject: ({ content }) => sizes.push(content.length) === 5 && resume() });
    expect(sizes).toEqual([6, 7, 8, 300_000, 300_001, 200_000, 4, 5]);
  });

  test("rejects with the stream's own error, and lets go of a stream when it fails otherwise", async () => {
    const { pack } = makePack([hello, whole('blob', seededRandom(1).bytes(5000))]);
    const error = Object.assign(new Error('mine'), { code: 'ERR_OBJECT_TOO_LARGE' });
    async function* breaking() {
      yield pack;
      throw error;
    }
    await expect(run(breaking())).rejects.toBe(error);
    const stalled = new Readable({ read() {} });
    stalled.push(pack);
    await expect(run(stalled, { onObject: () => Promise.reject(error) })).rejects.toBe(error);
    await vi.waitFor(() => expect(stalled.destroyed).toBe(true), { timeout: 60_000 });
  });
});

test('a base that has been dropped is made again while the pack arrives, unless that would take long', async () => {
  async function orderOf(depth) {
    const entries = [whole('blob', 'a'.repeat(100))];
    for (let n = 0; n < depth; n++) entries.push({ base: n, data: appending(100 + n, 'b') });
    const sizes = [];
    const fillers = Array.from({ length: 20 }, (_, n) => whole('blob', `${n}`.repeat(2000).slice(0, 2000)));
    const { pack } = makePack([...entries, ...fillers, { base: depth, data: appending(100 + depth, 'c') }, hello]);
    await verifyPack(pack, { maxCacheSize: 40_000, onObject: ({ content }) => void sizes.push(content.length) });
    return sizes.slice(-2);
  }
  expect([await orderOf(10), await orderOf(2000)]).toEqual([
    [111, 6],
    [6, 2101],
  ]);
});

test('verifyPack reads a Blob by slices', LONG, async () => {
  const blob = new Blob([makePack(largeEntries()).pack]);
  const slice = vi.spyOn(blob, 'slice');
  Object.assign(blob, { stream: () => expect.unreachable(), arrayBuffer: () => expect.unreachable() });
  expect(await verifyPack(blob, { maxCacheSize: 0 })).toMatchObject({ ok: true, counts: { blob: 18 } });
  expect(Math.max(...slice.mock.calls.map(([start, end]) => end - start))).toBe(MiB);
  // It goes back for the first base, where a stream would have had to keep the pack.
  expect(slice.mock.calls.filter(([start]) => start === 0).length).toBeGreaterThan(1);
});

describe('the storage', () => {
  const failing = (name, error) => ({ ...storageOf(), [name]: () => Promise.reject(error) });

  test('rejects with its own error, in writing, reading and completing', LONG, async () => {
    const error = Object.assign(new Error('the disk is full'), { code: 'ERR_OBJECT_TOO_LARGE' });
    const { pack } = makePack(largeEntries());
    for (const name of ['write', 'read'])
      await expect(storePack(pack, failing(name, error), { maxCacheSize: 0 })).rejects.toBe(error);
    const thin = makePack([{ base: hello.id, data: appending(6, 'a') }]).pack;
    const write = vi.fn(() => Promise.reject(error)).mockResolvedValueOnce();
    await expect(storePack(thin, { ...storageOf(), write }, { store: storeOf(hello) })).rejects.toBe(error);
    expect(write).toHaveBeenCalledTimes(2);
  });

  test('must give the bytes that are asked for', LONG, async () => {
    const { pack } = makePack(largeEntries());
    for (const [answer, code] of [
      [new Uint8Array(1), 'ERR_SIZE_MISMATCH'],
      [undefined, 'ERR_INVALID_ARG_TYPE'],
    ])
      await expect(storePack(pack, { write() {}, read: () => answer }, { maxCacheSize: 0 })).rejects.toThrow(
        coded(code),
      );
    for (const storage of [undefined, {}, { write() {} }, { read() {} }]) {
      const stream = Readable.from([pack]);
      await expect(storePack(stream, storage)).rejects.toThrow(/storage must be/);
      expect(stream.destroyed).toBe(true);
    }
  });

  test('is not waited for after an abort, and is idle after any other rejection', async () => {
    const { pack } = makePack([hello, whole('blob', seededRandom(1).bytes(3 * MiB))]);
    const controller = new AbortController();
    const stalling = { read() {}, write: () => new Promise(() => controller.abort('enough')) };
    await expect(storePack(pack, stalling, { signal: controller.signal })).rejects.toBe('enough');
    const storage = storageOf();
    await expect(storePack(pack, storage, { onObject: () => Promise.reject('no') })).rejects.toBe('no');
    const { length } = storage.writes;
    await storage.read(0, 0);
    expect(storage.writes).toHaveLength(length);
  });

  test('holds the download back when it is slow', async () => {
    const storage = storageOf();
    const { pack } = makePack(largeEntries());
    let [given, mostAhead] = [0, 0];
    const nextLength = () => {
      mostAhead = Math.max(mostAhead, given++ - storage.writes.length);
      return MiB;
    };
    await storePack(inChunks(pack, nextLength), storage);
    expect(mostAhead).toBeLessThanOrEqual(4);
  });

  test('is not filled with an endless stream that is no pack', async () => {
    const endless = (async function* () {
      for (;;) yield new Uint8Array(1000);
    })();
    expect(problemsIn(await storePack(endless, storageOf()).catch((error) => error))).toEqual(['error badPack']);
  });
});
