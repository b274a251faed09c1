// The verifier's shortcuts change no result, so a broken one would only show in the benchmarks. These tests count the
// work that is done, which does not depend on the machine's speed.

import { deflateSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { Pace } from '../../src/base/pace.js';
import { inMemory } from '../../src/git/inflate/inflater.js';
import { dividePack } from '../../src/node/verify/pack-tasks.js';
import { BufferPool } from '../../src/pack/data/buffer-pool.js';
import { PackReader } from '../../src/pack/data/read.js';
import { NONE } from '../../src/pack/delta/tree.js';
import { FsckContext } from '../../src/pack/fsck/context.js';
import { AS, MOST_FOREIGN_LINKS, ObjectFlags } from '../../src/pack/fsck/object-flags.js';
import { PackIndex } from '../../src/pack/idx/decode.js';
import { indexPack, verifyPack } from '../../src/pack/index.js';
import { toPackRequest } from '../../src/pack/options.js';
import { indexedPack, ObjectCache, packedType, readPacked } from '../../src/pack/store/read-packed.js';
import { storeRequested } from '../../src/pack/store-pack.js';
import { runPipeline } from '../../src/pack/verify/pipeline.js';
import { resolveDeltas } from '../../src/pack/verify/resolve-deltas.js';
import { concat, seededRandom } from '../support/bytes.js';
import { entry, problemsIn, treeOf } from '../support/objects.js';
import { appending, copy, delta, makePack, storageOf, whole } from '../support/packs.js';
import { hello, tree } from '../support/repositories.js';

const MiB = 2 ** 20;
const readerOf = (pack) => new PackReader(inMemory(pack), new BufferPool(MiB));

/** Runs `action`, and counts the calls of these methods. */
async function callsDuring(prototype, names, action) {
  const spies = names.map((name) => vi.spyOn(prototype, name));
  try {
    await action();
    return spies.map(({ mock }) => mock.calls.length);
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

/** Runs the pipeline with options that no caller can set. With `isLate`, stage 1 resolves nothing, as for a file. */
async function runWith(pack, { isLate, options, ...setup }) {
  const pace = new Pace({});
  const context = new FsckContext({ options: { ...toPackRequest({}).options, ...options }, pace, ...setup });
  const job = { reader: readerOf(pack), isAlone: true };
  if (isLate) job.resolveOnThreads = (entries) => pace.run(resolveDeltas(job, entries, context));
  await runPipeline(job, context);
  return context.result();
}

/** Gives a whole object and a chain of deltas, each of which adds `partOf(n)` to the one before. */
function chainOn(root, depth, partOf) {
  let { data: content } = root;
  const links = Array.from({ length: depth }, (_, n) => {
    const data = appending(content.length, partOf(n));
    content = concat(content, partOf(n));
    return { base: n, data, id: whole(root.type, content).id };
  });
  return [root, ...links];
}

const fillers = (count, length) =>
  Array.from({ length: count }, (_, n) => whole('blob', `${n} `.repeat(length).slice(0, length)));

describe('each small entry is inflated', () => {
  const chain = chainOn(hello, 10, (n) => `${n}`);
  const byId = { base: chain[3].id, data: appending(9, 'a') };
  const late = whole('blob', 'late');
  const inflations = (action) => callsDuring(PackReader.prototype, ['inflateAtOnce', 'stream'], action);

  test.for([
    ['bytes', (pack) => pack],
    ['a Blob', (pack) => new Blob([pack])],
    ['a stream', (pack) => [pack]],
  ])('once, and without a generator, from %s', async ([, inputOf]) => {
    const { pack } = makePack([...chain, byId, whole('blob', seededRandom(1).bytes(8192)), ...fillers(30, 100)]);
    expect(await inflations(() => verifyPack(inputOf(pack)))).toEqual([43, 0]);
  });

  test('twice if stage 2 does all the work', async () => {
    const { pack } = makePack([...chain, byId]);
    expect(await inflations(() => runWith(pack, { isLate: true }))).toEqual([24, 0]);
  });

  test('again only if it leads to a delta that had to wait', async () => {
    const side = { base: 13, data: appending(4, 'b') };
    const { pack } = makePack([...chain, byId, { base: late.id, data: appending(4, 'a') }, late, side]);
    expect(await inflations(() => verifyPack(pack))).toEqual([16, 1]);
  });
});

test('a large entry whose base is at hand is inflated once, even if it does not fit the cache', async () => {
  const [blob, random] = [whole('blob', new Uint8Array(20_000)), seededRandom(1)];
  const parts = Array.from({ length: 100 }, () => concat([100], random.bytes(100)));
  const long = { base: 0, data: delta(20_000, 10_000, ...parts) };
  const { pack } = makePack([blob, long, whole('blob', new Uint8Array(200_000))]);
  const verify = async () => expect((await verifyPack(pack, { maxCacheSize: 500_000 })).ok).toBe(true);
  expect(await callsDuring(PackReader.prototype, ['stream'], verify)).toEqual([3]);
});

test.for([
  ['its base is in the ring', {}],
  ['its base is made again for the ring', { options: { maxCacheSize: 20_000 } }],
  ['stage 2 makes it', { isLate: true }],
])('of a tree that is a delta, only the new entries are read if %s', async ([, { isLate, options }]) => {
  const root = whole('tree', treeOf(...Array.from({ length: 20 }, (_, n) => `${10 + n}`)));
  const chain = chainOn(root, 5, (n) => entry(`a${n}`));
  const sides = [0, 5, 0, 5].map((base, n) => ({ base, data: appending(600 + 30 * base, entry(`b${n}`)) }));
  const { pack } = makePack([...chain, ...fillers(10, 1000), ...sides, hello]);
  const verify = async () =>
    expect((await runWith(pack, { isLate, options: { ...options, links: true } })).ok).toBe(true);
  expect(await callsDuring(ObjectFlags.prototype, ['addLink'], verify)).toEqual([20 + 5 + 4]);
});

test('a tree waits for stage 2 if its links might fill the table before the number of objects is known', async () => {
  const flags = Object.assign(new ObjectFlags(), { objectCount: 5 });
  flags.addLink(new Int32Array(5), 0, AS.blob);
  expect(flags.room).toBe(MOST_FOREIGN_LINKS + 4);
  for (const [room, expected] of [
    [1_300_002, ['tree', 'blob']],
    [1_300_001, ['blob', 'tree']],
  ]) {
    const types = [];
    const onObject = (_, type) => void types.push(type);
    await runWith(makePack([tree, hello]).pack, {
      flags: Object.defineProperty(new ObjectFlags(), 'room', { value: room }),
      onObject,
    });
    expect(types).toEqual(expected);
  }
});

test.for([false, true])(
  'only a blob of over 4 MiB escapes the limit on what is held; in stage 2: %s',
  async (isLate) => {
    const [blob, large] = [4 * MiB, 4 * MiB + 1].map((length) => whole('blob', new Uint8Array(length)));
    const { pack, placed } = makePack([blob, large, { ...large, type: 'tag' }]);
    const { findings, counts } = await runWith(pack, { isLate, options: { maxInMemory: 1000 } });
    expect([findings.map(({ problem, offset }) => `${problem} ${offset}`), counts.blob]).toEqual([
      [placed[0], placed[2]].map(({ offset }) => `tooLarge ${offset}`),
      1,
    ]);
  },
);

test('a blob that streams is no reason to stop at the first error', async () => {
  const request = toPackRequest({});
  const limited = { ...request, options: { ...request.options, maxInMemory: 1000 }, stopsAtFirstError: true };
  const { pack } = makePack([whole('blob', new Uint8Array(4 * MiB + 1))]);
  expect((await storeRequested(pack, storageOf(), limited)).counts.blob).toBe(1);
});

test('a delta that stage 1 cannot make is left for stage 2, whatever the reason', async () => {
  const chain = chainOn(hello, 1100, () => 'a');
  const large = whole('blob', new Uint8Array(20_000));
  const { pack } = makePack([
    ...chain,
    large,
    ...fillers(20, 2000),
    { base: chain.at(-1).id, data: appending(1106, 'b') },
    { base: large.id, data: delta(20_000, 1, copy(0, 1)) },
  ]);
  const sizes = [];
  const { ok } = await verifyPack(pack, {
    maxCacheSize: 30_000,
    onObject: ({ content }) => void sizes.push(content.length),
  });
  expect([ok, sizes.slice(-3)]).toEqual([true, [1107, 20_000, 1]]);
  expect((await verifyPack(pack, { maxCacheSize: 30_000 })).counts.blob).toBe(1124);
});

test('stage 1 keeps fewer objects of a pack in memory than of one that arrives', async () => {
  const { pack } = makePack([whole('blob', new Uint8Array(MiB)), hello]);
  const orders = [];
  for (const input of [pack, [pack]]) {
    const sizes = [];
    await verifyPack(input, { onObject: ({ content }) => void sizes.push(content.length) });
    orders.push(sizes);
  }
  expect(orders).toEqual([
    [6, MiB],
    [MiB, 6],
  ]);
});

test('bytes are read where they are', async () => {
  const { pack } = makePack([hello]);
  for (const input of [pack, pack.buffer]) expect((await indexPack(input)).pack.buffer).toBe(pack.buffer);
});

test('scattered deltas in a Blob cost a few slices, not one each', async () => {
  const random = seededRandom(1);
  const bases = Array.from({ length: 40 }, () => whole('blob', random.bytes(50)));
  // After this gap, the deltas have the same place in the window's ring as their bases.
  const gap = { type: 'blob', data: random.bytes(4 * MiB - 1000) };
  const stream = deflateSync(gap.data, { level: 0 });
  const deltas = bases.map((_, base) => ({ base, data: appending(50, 'a') }));
  const blob = new Blob([makePack([...bases, { ...gap, stream }, ...deltas]).pack]);
  const verify = async () => expect((await verifyPack(blob, { maxCacheSize: 0 })).counts.blob).toBe(81);
  const [slices] = await callsDuring(blob, ['slice'], verify);
  expect([slices > 4, slices < 20]).toEqual([true, true]);
});

test.for([
  ['stage 1', {}],
  ['stage 2', { maxCacheSize: 0 }],
])('a caller that wants only the first error gets no object from there on, in %s', async ([, options]) => {
  const onObject = vi.fn();
  const request = { ...toPackRequest({ ...options, onObject }), stopsAtFirstError: true };
  const { pack } = makePack([hello, whole('tree', treeOf('.git')), whole('tree', treeOf('..'))]);
  const error = await storeRequested(pack, storageOf(), request).catch((caught) => caught);
  expect([problemsIn(error), onObject.mock.calls.length]).toEqual([['error hasDotgit'], 1]);
});

test("a store reads each entry of a chain once, when it is asked for all the chain's objects", async () => {
  const { pack, placed, index } = makePack(chainOn(hello, 20, (n) => `${n}`));
  const indexed = indexedPack(0, readerOf(pack), new PackIndex(index()));
  const [pace, cache, types] = [new Pace({}), new ObjectCache(MiB), new Map()];
  const forAll = (read) => async () => {
    for (const { offset } of placed) await pace.run(read(offset));
  };
  const callsOf = (read) => callsDuring(PackReader.prototype, ['header', 'inflate'], forAll(read));
  expect(await callsOf((offset) => readPacked(indexed, offset, MiB, cache))).toEqual([41, 21]);
  expect(await callsOf((offset) => packedType(indexed, offset, types))).toEqual([41, 0]);
});

test("threads get a pack's families in tasks of about 1 MiB, the very large ones first", () => {
  const sizes = [0.3, 0.3, 0.3, 0.3, 9, 0.1, 0.1, 0.1, 0].map((size) => size * MiB);
  const entries = { count: 9, sizes, baseOf: [...Array(8).fill(NONE), 5], weight: [1, 1, 1, 1, 1, 100, 1, 1, 1] };
  expect(dividePack({ size: MiB }, entries).tasks.map(({ roots }) => roots)).toEqual([
    { start: 5, end: 6 },
    { start: 4, end: 5 },
    'trailer',
    { start: 0, end: 4 },
    { start: 6, end: 8 },
  ]);
});
