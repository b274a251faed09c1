// Each source gives the bytes of its file, whatever is asked of it, and does not read more often than it must.

import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Cancellation } from '../../src/base/abort.js';
import { Pace } from '../../src/base/pace.js';
import { callOrDropWork, WORK_BETWEEN_PAUSES } from '../../src/base/steps.js';
import { inMemory } from '../../src/git/inflate/inflater.js';
import { finishPack } from '../../src/pack/finish-pack.js';
import { verifySource } from '../../src/pack/input.js';
import { toPackRequest } from '../../src/pack/options.js';
import { Download, TOO_LONG } from '../../src/pack/source/download.js';
import { PrefetchedEntries } from '../../src/pack/source/prefetched.js';
import { MemoryStorage } from '../../src/pack/source/storage.js';
import { PackWindow } from '../../src/pack/source/window.js';
import { coded, seededRandom } from '../support/bytes.js';
import { appending, makePack, storageOf, storeOf, whole } from '../support/packs.js';
import { hello, tree } from '../support/repositories.js';

const [KiB, MiB] = [2 ** 10, 2 ** 20];
const FILE = seededRandom(1).bytes(8 * MiB + 1234);
const run = (work) => new Pace({}).run(work);
const isPartOfFile = (bytes, start, end) => Buffer.compare(bytes, FILE.subarray(start, end)) === 0;

function windowOf(size, mostBytes) {
  const reads = [];
  async function readInto(target, offset) {
    if (target.length === 0 || offset + target.length > size) expect.fail('the read is empty, or outside the file');
    reads.push(target.length);
    target.set(FILE.subarray(offset, offset + target.length));
  }
  return { window: new PackWindow({ size, readInto }, mostBytes), reads };
}

async function read(source, start, end) {
  if (!source.has(start, end)) await run(source.load(start, end));
  return source.has(start, end) && source.bytes(start, end);
}

describe('a window', () => {
  test.for([100, 64 * KiB, 700_001])('gives any range of a file of %i bytes', async (size) => {
    const [{ window }, random] = [windowOf(size, 256 * KiB), seededRandom(size)];
    for (let round = 0, end = 0; round < 400; round++) {
      const start = Math.min(size, random.pick([end, random.below(size), 16 * KiB * random.below((size >> 14) + 1)]));
      end = start + random.pick([1, 16 * KiB, random.below(60 * KiB)]);
      if (!isPartOfFile(await read(window, start, end), start, Math.min(end, size))) expect.fail(`${start} to ${end}`);
    }
    expect(window.size).toBe(size);
  });

  test('reads ever further ahead from front to back, and one page after a jump', async () => {
    const { window, reads } = windowOf(FILE.length, MiB);
    for (let at = 0; at < 736 * KiB; at += 8 * KiB) await read(window, at, at + 8 * KiB);
    for (const at of [0, 4 * MiB, 4 * MiB + 80 * KiB, 2 * MiB + 900 * KiB, 4 * MiB, 700 * KiB])
      await run(window.load(at, at + 1));
    expect(reads.map((length) => length / KiB)).toEqual([32, 64, 128, 256, 256, 16, 32, 16]);
  });
});

test('prefetched entries are read without the source, and anything else through it', async () => {
  const { window, reads } = windowOf(FILE.length, 64 * KiB);
  const prefetched = new PrefetchedEntries(window);
  const offsets = Float64Array.from({ length: 41 }, (_, n) => 100_000 * (n >> 1) + (n % 2) * (100 + n));
  for (const entries of [
    [2, 4, 6, 20, 38],
    [0, 8, 10, 12, 14, 16, 30],
  ]) {
    await run(prefetched.prefetch(Int32Array.from(entries), offsets));
    await read(window, 5 * MiB, 5 * MiB + 64 * KiB);
    const before = reads.length;
    for (const entry of [...entries, ...entries.toReversed()]) {
      const [start, end] = offsets.subarray(entry);
      for (const [from, to] of [
        [start, end],
        [start + 1, end - 1],
        [end, end],
      ])
        expect(isPartOfFile(await read(prefetched, from, to), from, to)).toBe(true);
    }
    expect(reads).toHaveLength(before);
    for (const [start, end] of entries.slice(1).map((entry) => offsets.subarray(entry))) {
      expect(isPartOfFile(await read(prefetched, start, end + 1), start, end + 1)).toBe(true);
      expect(isPartOfFile(await read(prefetched, start - 1, end), start - 1, end)).toBe(true);
    }
  }
});

test.for([undefined, 5000, 0])(
  'the verifier reads only what it has loaded, with maxCacheSize %s',
  async (maxCacheSize) => {
    const random = seededRandom(1);
    const blobs = [10, 3000, 9000, 600_000].map((length) => whole('blob', random.bytes(length)));
    const deltas = blobs.flatMap(({ id, data }, n) =>
      [n, id].map((base) => ({ base, data: appending(data.length, 'a') })),
    );
    const thin = { base: hello.id, data: appending(6, 'a') };
    const { pack } = makePack([...blobs, ...deltas, tree, thin]);
    // This source keeps nothing but the range that was loaded last.
    let loaded = [0, 0];
    const has = (start, end) => start >= loaded[0] && Math.min(end, pack.length) <= loaded[1];
    const source = {
      size: pack.length,
      has,
      load: (start, end) =>
        callOrDropWork(() => (loaded = end - start > WORK_BETWEEN_PAUSES ? expect.fail('too much') : [start, end])),
      bytes: (start, end) =>
        has(start, end) ? pack.subarray(start, end) : expect.fail(`${start} to ${end} is not loaded`),
    };
    const request = toPackRequest({ maxCacheSize, store: storeOf(hello) });
    const finish = (sound) => run(finishPack(sound, new MemoryStorage()));
    const [ours, expected] = [
      await verifySource(source, request, finish),
      await verifySource(inMemory(pack), request, finish),
    ];
    expect([ours, ours.result.ok]).toEqual([expected, true]);
  },
);

test('a storage in memory takes writes and reads across its pieces', () => {
  const storage = new MemoryStorage();
  const cuts = [0, 10, MiB, MiB + 5, 3 * MiB + 7, 3 * MiB + 100];
  for (const n of [2, 0, 1, 4, 3]) storage.write(FILE.subarray(cuts[n], cuts[n + 1]), cuts[n]);
  for (const start of cuts)
    for (const end of cuts.filter((cut) => cut > start))
      expect(isPartOfFile(storage.read(start, end - start), start, end)).toBe(true);
  expect([isPartOfFile(storage.take(), 0, cuts.at(-1)), storage.take().length]).toEqual([true, 0]);
});

describe('a download', () => {
  function downloadOf(storage, options) {
    const cancellation = new Cancellation();
    return { download: new Download(storage, cancellation, options), cancellation };
  }

  /** Gives a storage whose writes settle only as `finish` is called. */
  function heldStorage() {
    const waiting = [];
    return {
      storage: { write: () => new Promise((resolve) => waiting.push(resolve)) },
      async finish(count) {
        for (let n = 0; n <= count; n++) {
          await nextTurn();
          if (n < count) waiting.shift()();
        }
      },
    };
  }

  test.for([
    [7 * MiB, [0]],
    [FILE.length, [0, 1, 2]],
  ])('of %i bytes is written whole, and read from the storage only where it must be', async ([size, fromStorage]) => {
    const [memory, reads, writes, buffers] = [new MemoryStorage(), new Set(), [], new Set()];
    const { download } = downloadOf({
      write: (bytes, offset) => writes.push(offset / MiB) && buffers.add(bytes.buffer) && memory.write(bytes, offset),
      read: (offset, length) => reads.add(Math.floor(offset / MiB)) && memory.read(offset, length),
    });
    await download.receive([FILE.subarray(0, 700_000), FILE.subarray(700_000, size)], size);
    expect(buffers.size).toBe(6);
    const target = new Uint8Array(size - 1000);
    await download.readInto(target, 1000);
    expect([isPartOfFile(target, 1000, size), isPartOfFile(memory.take(), 0, size)]).toEqual([true, true]);
    expect([writes, [...reads]]).toEqual([[...Array(Math.ceil(size / MiB)).keys()], fromStorage]);
  });

  test('stops one byte past its limit', async () => {
    const chunks = [FILE.subarray(0, 60), FILE.subarray(60, 101)];
    await expect(downloadOf(storageOf()).download.receive(chunks, 100)).rejects.toBe(TOO_LONG);
  });

  test('holds back the last 20 bytes until the source has ended', async () => {
    const { download } = downloadOf(storageOf());
    const readable = [];
    async function* arriving() {
      for (const end of [9, 10, 11]) {
        const waiting = download.whenReadable(end).then((length) => readable.push(length));
        if (end === 11) return;
        yield FILE.subarray(0, end === 9 ? 29 : 1);
        await waiting;
      }
    }
    await download.receive(arriving(), Infinity);
    expect(readable).toEqual([9, 10, 30]);
  });

  test('pauses while four pieces wait to be written', async () => {
    const { storage, finish } = heldStorage();
    let given = 0;
    function* endless() {
      for (; ; given++) yield FILE.subarray(0, MiB);
    }
    const { download, cancellation } = downloadOf(storage);
    const received = download.receive(endless(), Infinity);
    for (let written = 0; written < 3; written++) {
      await finish(Number(written > 0));
      for (const _ of Array(5)) await nextTurn();
      expect(given + 1 - written).toBe(4);
    }
    cancellation.abort('enough');
    await expect(received).rejects.toBe('enough');
  });

  test.for([
    [true, 100 * KiB, 2],
    [true, 10 * KiB, 0],
    [undefined, 100 * KiB, 0],
  ])(
    'with cannotPauseSource %s, a reader at offset %i waits for %i writes',
    async ([cannotPauseSource, end, expected]) => {
      const { storage, finish } = heldStorage();
      const { download } = downloadOf(storage, cannotPauseSource && { cannotPauseSource });
      download.receive([FILE.subarray(0, 2 * MiB)], Infinity);
      for (const _ of Array(5)) await nextTurn();
      let [isReadable, writes] = [false, 0];
      download.whenReadable(end).then(() => (isReadable = true));
      for (await finish(0); !isReadable; writes++) await finish(1);
      expect(writes).toBe(expected);
    },
  );

  test('makes no call after one has failed', async () => {
    let calls = 0;
    const { download, cancellation } = downloadOf({ write: () => Promise.reject(`failure ${++calls}`) });
    await Promise.allSettled([download.write(FILE, 0), download.write(FILE, 0)]);
    expect([calls, cancellation.reason]).toEqual([1, 'failure 1']);
  });

  test.for([
    [null, 'ERR_INVALID_ARG_TYPE', /^what the storage read must be bytes/],
    ['ab', 'ERR_INVALID_ARG_TYPE', /^what the storage read must be bytes/],
    [new Uint8Array(1), 'ERR_SIZE_MISMATCH', /^the storage gave 1 byte where 2 were asked for, at offset 5$/],
  ])('refuses %j as what the storage has read', async ([answer, code, message]) => {
    const { download } = downloadOf({ write() {}, read: () => answer });
    await download.receive([FILE], Infinity);
    await expect(download.readInto(new Uint8Array(2), 5)).rejects.toThrow(coded(code, { message }));
  });
});
