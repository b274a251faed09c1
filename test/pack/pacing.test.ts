// However a pack is made, the event loop gets turns in proportion to the work, so that an abort is noticed. Turns follow
// from counted work and not from a clock, so these tests do not depend on the machine's speed.

import { deflateSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { verifyPack } from '../../src/pack/index.js';
import { forEachLink } from '../../src/pack/objects/links.js';
import { concat } from '../support/bytes.js';
import { commitOf, entry, ID } from '../support/objects.js';
import { copy, delta, makePack, paddedStream, whole } from '../support/packs.js';
import { hello } from '../support/repositories.js';

const MiB = 2 ** 20;

async function turnsDuring(promise) {
  let turns = 0;
  let next = setImmediate(function count() {
    turns++;
    next = setImmediate(count);
  });
  const result = await promise.finally(() => clearImmediate(next));
  return { turns, ok: result.ok };
}

const zeros = (length) => whole('blob', new Uint8Array(length));
const small = { ...hello, stream: deflateSync(hello.data) };

test.for([
  ['many small entries', 3, () => Array(5000).fill(small)],
  ['a blob that streams', 4, () => [zeros(10 * MiB)]],
  ['a stream of empty blocks', 4, () => [{ ...hello, stream: paddedStream(hello.data, 250_000) }]],
  [
    'small deltas with large results',
    5,
    () => [zeros(200_000), ...Array(60).fill({ base: 0, data: delta(200_000, 200_000, copy(0, 200_000)) })],
  ],
  [
    'one delta with a very large result',
    5,
    () => [zeros(100_000), { base: 0, data: delta(100_000, 10e6, ...Array(100).fill(copy(0, 100_000))) }],
  ],
  [
    'a delta of very many instructions',
    3,
    () => [hello, { base: 0, data: delta(6, 500_000, Buffer.alloc(1e6, Buffer.of(0x90, 1))) }],
  ],
])('%s gives at least %i turns, and not many more', async ([, least, entriesOf]) => {
  const { pack } = makePack(entriesOf());
  for (const maxCacheSize of [undefined, 0]) {
    const { turns, ok } = await turnsDuring(verifyPack(pack, { maxCacheSize }));
    expect([ok, turns >= least, turns <= 5 * least], `${turns} turns`).toEqual([true, true, true]);
  }
});

test.for([
  ['tree', () => concat(...Array.from({ length: 30_000 }, (_, n) => entry(`${n}`)))],
  ['commit', () => commitOf(ID, ...Array(29_999).fill(ID))],
])('the links of a very long %s are read in steps', ([type, contentOf]) => {
  let links = 0;
  const steps = [...forEachLink(type, contentOf(), true, () => links++)].filter((work) => work > 1000);
  expect([links, steps.length >= 3, steps.length < 300]).toEqual([30_000, true, true]);
});
