// An entry that is too large to be read in one step takes other paths, on which every check and limit must hold too.

import { deflateSync } from 'node:zlib';
import { describe, expect, vi } from 'vitest';
import { openRepository, verifyPack as verifyFile } from '../../src/node/index.js';
import { indexPack, storePack, verifyPack } from '../../src/pack/index.js';
import { blockMaker } from '../support/blocks.js';
import { concat, nodeSha1, seededRandom } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { withForcedMatch } from '../support/kernel.js';
import { entry, problemsIn } from '../support/objects.js';
import { VECTORS } from '../support/oracle.js';
import {
  appending,
  copy,
  delta,
  makePack,
  packIndex,
  paddedStream,
  storageOf,
  storeOf,
  whole,
} from '../support/packs.js';
import { hello, repositoryWith, tree } from '../support/repositories.js';

const MiB = 2 ** 20;
const stored = (object) => ({ ...object, stream: deflateSync(object.data, { level: 0 }) });
const streamed = whole('blob', new Uint8Array(4 * MiB + 1).fill(7));
const medium = whole('blob', seededRandom(1).bytes(20_000));

/** This delta has 70,000 instructions, which take more than one step, and each copies a byte of `hello`. */
const longDelta = (base) => ({
  base,
  data: delta(
    6,
    70_000,
    new Uint8Array(140_000).map((_, n) => (n % 2 ? 1 : 0x90)),
  ),
  id: whole('blob', 'h'.repeat(70_000)).id,
});

function asFile(sandbox, { pack }, index, options) {
  const folder = sandbox.tempFolder();
  if (index) sandbox.write(`${folder}/a.idx`, index);
  return verifyFile(sandbox.write(`${folder}/a.pack`, pack), { jobs: 1, ...options });
}

const WAYS = [
  ['in memory', (_, { pack }, options) => verifyPack(pack, options)],
  ['while it arrives', (_, { pack }, options) => verifyPack([pack], options)],
  ['with a small cache', (_, { pack }, options) => verifyPack([pack], { ...options, maxCacheSize: 20_000 })],
  ['as a file', (sandbox, made, options) => asFile(sandbox, made, undefined, options)],
  ['as a file with an index', (sandbox, made, options) => asFile(sandbox, made, made.index(), options)],
];

const hostilePack = makePack([whole('tree', concat(entry('.git'), ...Array(1100).fill(entry('a'.repeat(4000)))))]);

describe.for(WAYS)('%s', ([, verify]) => {
  test('a long delta counts toward both limits', async ({ sandbox }) => {
    for (const made of [0, hello.id].map((base) => makePack([hello, longDelta(base)]))) {
      const check = (options) => verify(sandbox, made, options);
      expect(await check({ maxTotalSize: 70_006, maxObjectSize: 140_004 })).toMatchObject({
        ok: true,
        counts: { blob: 2 },
      });
      const message = 'the objects expand to more than the limit of 70005 bytes in all';
      expect(await check({ maxTotalSize: 70_005 })).toMatchObject({
        counts: { blob: 0 },
        findings: [{ problem: 'tooLarge', message, offset: made.placed[1].offset }],
      });
      expect(problemsIn(await check({ maxObjectSize: 140_003 }))).toEqual(['error tooLarge']);
    }
  });

  test('a delta cannot hide its size behind empty blocks', async ({ sandbox }) => {
    const data = appending(6, 'a');
    const made = makePack([
      hello,
      { base: 0, data, stream: paddedStream(data, 1000), id: whole('blob', 'hello\na').id },
    ]);
    expect(problemsIn(await verify(sandbox, made, { maxTotalSize: 13 }))).toEqual([]);
    expect(problemsIn(await verify(sandbox, made, { maxTotalSize: 12 }))).toEqual(['error tooLarge']);
  });

  test('a short delta that is longer than its result counts toward maxObjectSize', async ({ sandbox }) => {
    const made = makePack([hello, { base: 0, data: delta(6, 1, copy(0, 1)), id: whole('blob', 'h').id }]);
    expect(problemsIn(await verify(sandbox, made, { maxObjectSize: 10 }))).toEqual([]);
    expect(problemsIn(await verify(sandbox, made, { maxObjectSize: 9 }))).toEqual(['error tooLarge']);
  });

  test('a tree of over 4 MiB is checked', async ({ sandbox }) => {
    expect(problemsIn(await verify(sandbox, hostilePack))).toContain('error hasDotgit');
  });

  test.for([200, 20_000, 4 * MiB + 1])('an attack in a blob of %i bytes is found', async (size, { sandbox }) => {
    const vector = VECTORS[30];
    const content = new Uint8Array(size);
    content.set(blockMaker(vector.equations)(seededRandom(1)), 64 - `blob ${content.length}\0`.length);
    const { ok, findings } = await withForcedMatch(vector, () => verify(sandbox, makePack([whole('blob', content)])));
    expect([ok, findings]).toMatchObject([false, [{ problem: 'collision', offset: 12, collisions: { length: 1 } }]]);
  });
});

describe('an attack in the bytes of the pack itself', () => {
  const vector = VECTORS[30];
  // The pack's header, the entry's, and those of zlib and of a stored block take 21 bytes.
  const blob = stored(whole('blob', concat(new Uint8Array(43), blockMaker(vector.equations)(seededRandom(1)), [0])));

  test('is found', async () => {
    const { pack } = makePack([blob]);
    expect((await withForcedMatch(vector, () => verifyPack(pack))).findings).toMatchObject([
      { problem: 'collision', offset: pack.length - 20 },
    ]);
  });

  // After a malformed object, a trailer that does not match might be the start of a longer one.
  test('is found on a stream that stays open, and nothing is waited for', async ({ sandbox }) => {
    const { pack } = makePack([blob, whole('commit', 'junk')]);
    async function* staysOpen() {
      yield pack;
      await new Promise(() => {});
    }
    const repository = await openRepository(repositoryWith(sandbox));
    const refusal = await withForcedMatch(vector, () => repository.addPack(staysOpen()).catch((error) => error));
    await repository.close();
    expect(refusal.findings.at(-1)).toMatchObject({ problem: 'collision', offset: pack.length - 20 });
  });
});

const LARGE = makePack([
  hello,
  streamed,
  { base: 1, data: appending(streamed.data.length, 'a'), id: whole('blob', concat(streamed.data, 'a')).id },
  stored(whole('blob', seededRandom(2).bytes(300_000))),
  medium,
  longDelta(0),
]);

test.for([undefined, 20_000])('large entries get the right ids and CRCs with maxCacheSize %s', async (maxCacheSize) => {
  const { index, counts } = await indexPack([LARGE.pack], { maxCacheSize });
  expect([nodeSha1(index), counts.blob]).toEqual([nodeSha1(LARGE.index()), 6]);
});

test('a blob that is too large for the cache leaves the objects in the cache as they were', async () => {
  const grown = { base: 0, data: appending(6, 'a'), id: whole('blob', 'hello\na').id };
  const { pack, index } = makePack([hello, tree, medium, grown]);
  expect((await indexPack(pack, { maxCacheSize: 20_000 })).index).toEqual(index());
});

test('the ids and CRCs that an index gives for large entries are compared', async ({ sandbox }) => {
  expect(problemsIn(await asFile(sandbox, LARGE, LARGE.index()))).toEqual([]);
  const { placed, pack } = LARGE;
  const changes = [{}, { crc: 1 }, { id: '1'.repeat(40) }, { crc: 1 }];
  const index = packIndex(
    placed.map((object, n) => ({ ...object, ...changes[n] })),
    pack.subarray(-20),
  );
  expect((await asFile(sandbox, LARGE, index)).findings).toMatchObject([
    { problem: 'badPackIndex', offset: placed[1].offset },
    { problem: 'hashMismatch', message: `the content hashes to ${placed[2].id}` },
    { problem: 'badPackIndex', offset: placed[3].offset },
  ]);
});

test('onObject gets a copy of every object once, also of one that would otherwise stream', async () => {
  for (const maxCacheSize of [0, 20_000, undefined]) {
    const objects = [];
    await verifyPack([LARGE.pack], { maxCacheSize, onObject: (object) => void objects.push(object) });
    expect(objects.map(({ content }) => whole('blob', content).id).sort()).toEqual(
      LARGE.placed.map(({ id }) => id).sort(),
    );
  }
});

test("onObject's content stays as it is when the verifier's memory is used again", async () => {
  const blobs = Array.from({ length: 50 }, (_, n) => whole('blob', `${n}`.repeat(50)));
  const contents = [];
  await verifyPack(makePack(blobs).pack, {
    maxCacheSize: 3000,
    onObject: ({ content }) => void contents.push(content),
  });
  expect(contents).toEqual(blobs.map(({ data }) => data));
});

test('the default limit on the total is 1 GiB and 2,000 times the pack', async () => {
  const declaring = (size) => makePack([{ ...hello, size }]).pack;
  const limit = 2 ** 30 + 2000 * declaring(2 ** 30).length;
  for (const inputOf of [(pack) => pack, (pack) => [pack]]) {
    expect(problemsIn(await verifyPack(inputOf(declaring(limit))))).toEqual(['error sizeMismatch']);
    expect(problemsIn(await verifyPack(inputOf(declaring(limit + 1))))).toEqual(['error tooLarge']);
  }
});

test('with maxTotalSize, the pack may be 64 MiB longer than that', async () => {
  const bytes = new Uint8Array(64 * MiB + 6);
  const tooLong = { severity: 'error', problem: 'tooLarge', message: 'the pack has over 67108869 bytes', offset: 0 };
  const discarding = { write() {}, read: (_, length) => new Uint8Array(length) };
  for (const check of [verifyPack, (input, options) => storePack(input, discarding, options).catch((error) => error)]) {
    expect((await check(bytes, { maxTotalSize: 5 })).findings).toEqual([tooLong]);
    expect(problemsIn(await check(bytes, { maxTotalSize: 6 }))).toEqual(['error badPack']);
  }
});

test('a thin pack is completed with bases that take several writes', async () => {
  const bases = [1.5 * MiB, 100, MiB, 200].map((length) => whole('blob', new Uint8Array(length).fill(length)));
  const { pack } = makePack(bases.map(({ id, data }) => ({ base: id, data: delta(data.length, 1, copy(0, 1)) })));
  const storage = storageOf({ isSync: true });
  const { index, size } = await storePack(pack, storage, { store: storeOf(...bases) });
  const again = await indexPack(storage.bytes);
  expect([index, size, again.counts.blob]).toEqual([again.index, storage.bytes.length, 8]);
  // No write is longer than a piece, and a small base waits for the next.
  expect(storage.writes.slice(2).map(([, length]) => Math.floor(length / 100_000))).toEqual([10, 5, 10, 0, 0]);
});

test('progress is reported while a pack is read, and never goes back', async () => {
  const random = seededRandom(1);
  const blobs = Array.from({ length: 100 }, () => whole('blob', random.bytes(2000)));
  const { pack } = makePack([{ base: blobs[0].id, data: appending(2000, 'a') }, ...blobs]);
  const onProgress = vi.fn();
  await verifyPack(pack, { onProgress });
  const steps = onProgress.mock.calls.map(([done], n) => done - (onProgress.mock.calls[n - 1]?.[0] ?? 0));
  expect([steps.length < 20, steps.every((step) => step > 0 && step < 40_000)]).toEqual([true, true]);
  expect(onProgress.mock.lastCall).toEqual([pack.length]);
});
