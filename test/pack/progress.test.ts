import { expect, test } from 'vitest';
import { verifyPack } from '../../src/pack/index.js';
import { concat, seededRandom } from '../support/bytes.js';
import { delta, makePack, whole } from '../support/packs.js';

const noise = seededRandom(1).bytes(8_000_000);
const inserts = Array.from({ length: 10_000 }, (_, n) => concat([100], noise.subarray(100 * n, 100 * n + 100)));
const largeDelta = { base: whole('blob', 'a').id, data: delta(1, 1_000_000, Buffer.concat(inserts)) };

test.for([
  ['a blob that is hashed as it is inflated', [whole('blob', noise)], {}],
  ['a blob that is held', [whole('blob', noise.subarray(0, 1_000_000))], {}],
  ['a blob for onObject', [whole('blob', noise)], { onObject() {} }],
  ['a delta that comes before its base', [largeDelta, whole('blob', 'a')], {}],
])('progress moves in small steps through %s, and ends at the length of the pack', async ([, entries, options]) => {
  const { pack } = makePack(entries);
  for (const input of [pack, new Blob([pack]), [pack]]) {
    const seen = [0];
    expect((await verifyPack(input, { ...options, onProgress: (bytes) => seen.push(bytes) })).ok).toBe(true);
    const steps = seen.slice(1).map((bytes, n) => bytes - seen[n]);
    expect([Math.min(...steps) > 0, Math.max(...steps) < 300_000, seen.at(-1)]).toEqual([true, true, pack.length]);
  }
});
