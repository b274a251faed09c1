// A pack gets the same verdict and the same index however it is given, however it is cut, and whatever the cache holds.
// `sha1dc/node` is the reference, because it resolves nothing while it reads the entries.

import { deflateSync } from 'node:zlib';
import { expect } from 'vitest';
import { verifyPack as verifyFile } from '../../src/node/index.js';
import { indexPack, storePack, verifyPack } from '../../src/pack/index.js';
import { concat, nodeObjectId, nodeSha1, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { mutated, SCALE, SEED } from '../support/fuzz.js';
import { commitOf, entry, HOSTILE_GITMODULES } from '../support/objects.js';
import { copy, delta, inChunks, insert, makePack, resealed, storageOf, storeOf, whole } from '../support/packs.js';

const objectOf = (type, content) => ({ type, content, id: nodeObjectId(type, content) });

/**
 * Makes whole objects and deltas of both kinds on earlier ones. Some bases then go later in the pack, or to a store.
 */
function randomPack(random, sizes, isThin) {
  const objects = [objectOf('blob', concat('hello\n')), objectOf('blob', concat(HOSTILE_GITMODULES))];
  const entries = objects.map(({ type, content }) => whole(type, content));
  const treeEntry = (name) => entry(name, '100644', random.pick(objects.filter(({ type }) => type === 'blob')).id);
  for (let n = 5 + random.below(30); n > 0; n--) {
    const number = random.below(objects.length);
    const base = objects[number];
    if (random.below(3) === 0 || base.content.length === 0) {
      const trees = objects.filter(({ type }) => type === 'tree');
      const [type, content] = random.pick([
        () => ['blob', random.bytes(random.below(random.pick(sizes)))],
        () => ['tree', concat(treeEntry(random.below(30) === 0 ? '.gitmodules' : 'a'), treeEntry(`b${n}`))],
        () => (trees.length > 0 ? ['commit', commitOf(random.pick(trees).id)] : ['blob', concat('')]),
      ])();
      objects.push(objectOf(type, content));
      entries.push({ ...whole(type, content), stream: deflateSync(content, { level: random.pick([0, 1]) }) });
    } else {
      const { length } = base.content;
      const added =
        base.type === 'tree' ? treeEntry(random.below(30) === 0 ? 'a' : `c${1000 + objects.length}`) : concat(`${n}`);
      const object = objectOf(base.type, concat(base.content, added));
      objects.push(object);
      const data = delta(length, length + added.length, copy(0, length), insert(added));
      entries.push({ base: random.below(3) === 0 ? base.id : number, data, id: object.id });
    }
  }
  const outside = [];
  for (const [number, { id, type, content }] of objects.entries()) {
    const isMovable = entries[number].type && entries.every(({ base }) => base !== number);
    if (!isMovable || random.below(3) > 0) continue;
    (isThin ? outside : entries).push(whole(type, content));
    entries[number] = whole('blob', `in place of ${id}`);
  }
  return { entries, outside };
}

function damaged(entries, random) {
  const number = random.below(entries.length);
  return random.pick([
    () => makePack(entries).pack,
    () => makePack(entries).pack,
    () => mutated(makePack(entries).pack, random),
    () => resealed(mutated(makePack(entries).pack, random)),
    () =>
      makePack(
        entries.with(number, { ...entries[number], stream: undefined, data: mutated(entries[number].data, random) }),
      ).pack,
  ])();
}

const plain = (result) => JSON.parse(JSON.stringify(result, (key, value) => (key === 'file' ? undefined : value)));

/** Compares the ways for some packs whose objects have up to these sizes, and gives the verdicts that occurred. */
async function compare(sandbox, sizes, rounds) {
  const random = seededRandom(SEED);
  const verdicts = new Set();
  for (let round = 0; round < rounds * SCALE; round++) {
    const isThin = random.below(2) === 0;
    const { entries, outside } = randomPack(random, sizes, isThin);
    const pack = damaged(entries, random);
    const limits = random.pick([
      {},
      {},
      { strict: true },
      { maxFindings: 1 },
      { maxObjectSize: random.pick(sizes) },
      { maxTotalSize: random.below(9 * sizes.at(-1)) },
    ]);
    const fixed = { ...limits, ...(isThin && { store: storeOf(...outside) }) };
    const options = () => ({ ...fixed, maxCacheSize: random.pick([0, 1000, 30 * random.pick(sizes), undefined]) });
    const stream = () => inChunks(pack, () => 1 + random.below(random.pick(sizes)));

    const expected = plain(await verifyPack(pack, { ...fixed, maxCacheSize: 0 }));
    verdicts.add(expected.ok);
    for (const input of [pack, new Blob([pack]), stream()])
      expect(plain(await verifyPack(input, options()))).toEqual(expected);
    // Without a limit on the total, the default differs between the two.
    if (!isThin && !expected.findings.some(({ message }) => message.includes('in all')))
      expect(plain(await verifyFile(sandbox.write('test.pack', pack), limits))).toEqual(expected);

    const storage = storageOf({ isSync: random.below(2) === 0 });
    const outcomes = await Promise.all(
      [
        indexPack(pack, options()),
        indexPack(stream(), options()),
        storePack(stream(), storage, options()).then((stored) => ({ ...stored, pack: storage.bytes })),
      ].map((call) =>
        call.then(
          ({ index, checksum, pack: stored }) => [nodeSha1(index), checksum, nodeSha1(stored.subarray(0, -20))],
          ({ findings }) => plain(findings),
        ),
      ),
    );
    expect(outcomes).toEqual(Array(3).fill(expected.ok ? outcomes[0].with(2, outcomes[0][1]) : expected.findings));
  }
  return verdicts;
}

const SMALL = [10, 300, 12_000];

test('with a few packs', async ({ sandbox }) => {
  expect(await compare(sandbox, SMALL, 10)).toContain(false);
});

test('with small objects', LONG, async ({ sandbox }) => {
  expect(await compare(sandbox, SMALL, 150)).toEqual(new Set([true, false]));
});

test('with objects of up to 3 MiB', LONG, async ({ sandbox }) => {
  expect(await compare(sandbox, [300, 70_000, 400_000, 3 << 20], 6)).not.toEqual(new Set());
});
