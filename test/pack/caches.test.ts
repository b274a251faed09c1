// Each cache gives back what was put in, is of some use, and stays within its share of `maxCacheSize`.

import { describe, expect, test } from 'vitest';
import { newArray, newSharedArray } from '../../src/base/arrays.js';
import { runAll } from '../../src/base/steps.js';
import { BufferPool } from '../../src/pack/data/buffer-pool.js';
import { cacheShares } from '../../src/pack/data/cache-size.js';
import { BaseChain } from '../../src/pack/delta/base-chain.js';
import { RecentObjects } from '../../src/pack/delta/recent-objects.js';
import { addChild, addRefDelta, claimChildren, NONE, WAITING, weighFamilies } from '../../src/pack/delta/tree.js';
import { ObjectCache } from '../../src/pack/store/read-packed.js';
import { newEntries } from '../../src/pack/verify/entries.js';
import { seededRandom } from '../support/bytes.js';

test.for([1000, 80 << 20, 2 ** 31])('each stage has most of a cache of %i bytes, and no more', (size) => {
  const { recentObjects, bases, spareBuffers } = cacheShares(size);
  for (const share of [recentObjects + spareBuffers, bases + spareBuffers]) {
    expect(share).toBeGreaterThan(size / 2);
    expect(share).toBeLessThanOrEqual(size);
  }
});

describe('a buffer pool', () => {
  test('hands a buffer out again, and wastes at most a fifth of it', () => {
    const pool = new BufferPool(1 << 20);
    for (const length of [256, 257, 320, 1000, 4096, 4097, 1 << 20, 256]) {
      const bytes = pool.allocate(length);
      expect([bytes.length, bytes.buffer.byteLength <= 1.25 * length]).toEqual([length, true]);
      pool.recycle(bytes);
      expect(pool.allocate(length).buffer).toBe(bytes.buffer);
    }
  });

  test.for([
    [1024, 4, 4],
    [1024, 6, 2],
    [5000, 1, 0],
  ])('with room for 4,096 bytes that gets back buffers of %i bytes keeps, of %i, %i', ([length, count, kept]) => {
    const pool = new BufferPool(4096);
    const allocateAll = () => Array.from({ length: count }, () => pool.allocate(length));
    let given = allocateAll();
    for (let round = 0; round < 3; round++) {
      for (const bytes of given) pool.recycle(bytes);
      const before = new Set(given.map(({ buffer }) => buffer));
      given = allocateAll();
      expect(given.filter(({ buffer }) => before.has(buffer))).toHaveLength(kept);
    }
  });
});

test.for([2000, 30_001, 400_000])('a ring of %i bytes gives back the recent objects, and their entries', (capacity) => {
  const [random, recent, stored] = [seededRandom(capacity), new RecentObjects(capacity), []];
  const isIntact = (entry, content) => Buffer.compare(content, stored[entry].content) === 0;
  for (let entry = 0; entry < 1500; entry++) {
    const base = entry - 1 - random.below(30);
    const baseContent = base >= 0 && recent.has(base) ? recent.contentOf(base) : undefined;
    const isTree = random.below(2) === 0;
    const content = random.bytes(random.below(30) === 0 ? recent.largest : random.below(300));
    // A tree has the most entries if each takes 28 bytes.
    const offsets = isTree && Array.from({ length: Math.floor(content.length / 28) + 1 }, (_, n) => 28 * n);
    const room = recent.allocate(entry, content.length, isTree);
    room.set(content);
    const wasFresh = !recent.hasEntryOffsets(entry) && room.buffer.byteLength <= capacity && !recent.has(entry + 1);
    if (offsets) recent.setEntryOffsets(entry, offsets);
    stored.push({ content, offsets });

    const faults = [];
    if (!wasFresh || !recent.has(entry) || recent.has(entry + 5000)) faults.push('the new object');
    if (baseContent && !(isIntact(base, baseContent) && recent.has(base))) faults.push('its base');
    const baseOffsets = baseContent && recent.hasEntryOffsets(base) && recent.entryOffsetsOf(base);
    if (baseContent && `${baseOffsets}` !== `${stored[base].offsets}`) faults.push("its base's entries");
    if (faults.length > 0) expect.fail(`${faults} at entry ${entry}`);
  }
  const kept = stored.filter((_, entry) => recent.has(entry));
  expect(kept.reduce((sum, { content }) => sum + content.length, 0)).toBeGreaterThan(capacity / 4);
});

describe('a chain of bases', () => {
  function chainOf(depth, length, mostBytes) {
    const log = { rebuilt: 0, held: 0, mostHeld: 0 };
    const made = (entry) => {
      log.held++;
      return { length, entry };
    };
    function* rebuild(entry, base) {
      expect(base?.entry ?? -1).toBe(entry - 1);
      yield log.rebuilt++;
      return made(entry);
    }
    const chain = new BaseChain(rebuild, { recycle: () => log.held-- }, mostBytes);
    // Two deltas wait on every second link.
    for (let entry = 0; entry < depth; entry++) {
      chain.push(entry, { content: made(entry) }, entry % 2 ? [entry + 1, entry + 1] : [entry + 1]);
      log.mostHeld = Math.max(log.mostHeld, log.held);
      if (entry % 2 === 0 && chain.nextDelta()) chain.takeBase();
    }
    for (let delta = chain.nextDelta(); delta !== undefined; delta = chain.nextDelta()) {
      if (!chain.hasBase) runAll(chain.restoreBase());
      expect(chain.takeBase().content.entry).toBe(delta - 1);
      log.mostHeld = Math.max(log.mostHeld, log.held);
    }
    return log;
  }

  test.for([
    ['nothing again while all fits', 20, 1000, { rebuilt: 0, mostHeld: 11 }],
    ['do with its limit in bytes', 20, 30, { mostHeld: 5 }],
    ['do with 128 bases', 400, 1e9, { mostHeld: 129 }],
  ])('makes %s', ([, depth, mostBytes, expected]) => {
    expect(chainOf(depth, 10, mostBytes)).toMatchObject(expected);
  });
});

function emptyTree(count, makeArray) {
  const entries = Object.assign(newEntries({ isPromisor: false }, count, makeArray), { count });
  entries.firstChild.fill(NONE);
  return entries;
}

test.for([newArray, newSharedArray])('only one copy of a base gets the deltas that name its id (%#)', (makeArray) => {
  const [entries, id] = [emptyTree(3, makeArray), new Int32Array(5)];
  entries.baseOf[2] = WAITING;
  addRefDelta(entries, id, 2);
  expect([claimChildren(entries, 1, id, 0), claimChildren(entries, 0, id, 0), entries.baseOf[2]]).toEqual([[2], [], 1]);
});

test('the deltas on a base are taken with the largest family last, so that the base can go before it', () => {
  const entries = emptyTree(8, newArray);
  for (const [delta, base] of [NONE, 0, 0, 0, 2, 4, 5, 1].entries()) if (base !== NONE) addChild(entries, base, delta);
  weighFamilies(entries);
  expect([claimChildren(entries, 0, entries.ids, 0), entries.weight[0]]).toEqual([[2, 1, 3], 8]);
});

test("a store's cache keeps the last objects, within its limit", () => {
  const cache = new ObjectCache(10_000);
  const keys = Array.from({ length: 100 }, (_, n) => `${n}`);
  for (const key of keys) {
    cache.set(key, { content: new Uint8Array(744) });
    const kept = keys.filter((each) => cache.get(each));
    expect(kept).toEqual(keys.slice(Number(kept[0]), Number(key) + 1));
    expect([kept.length > Math.min(4, Number(key)), kept.length <= 12]).toEqual([true, true]);
  }
  cache.set('large', { content: new Uint8Array(5001) });
  expect(cache.get('large')).toBe(undefined);
});
