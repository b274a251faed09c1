import { expect, test } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { inMemory } from '../../src/git/inflate/inflater.js';
import { parseEntryHeader } from '../../src/pack/data/decode.js';
import { applyDelta } from '../../src/pack/delta/apply.js';
import { PackIndex } from '../../src/pack/idx/decode.js';
import { concat, fromHex, nodeSha1 } from '../support/bytes.js';
import { mutations, unlessRefused } from '../support/fuzz.js';
import { ID } from '../support/objects.js';
import { copy, delta, distanceBytes, entryHeader, insert, packIndex, resealed } from '../support/packs.js';

test('a mutated delta is refused, or makes bytes of its base and of itself alone', async () => {
  const base = new Uint8Array(70_000).fill(0xab);
  const valid = delta(base.length, 65_536 + 105, [0x80], insert('hello'), copy(69_900, 100));
  const apply = (bytes) =>
    runAll(applyDelta(base, bytes, 1e6, { allocate: (size) => new Uint8Array(size).fill(0xcd) }));
  expect(apply(valid)).toHaveLength(65_641);
  for (const mutated of mutations(valid, 3000)) {
    const result = await unlessRefused(() => apply(mutated));
    if (result && !mutated.includes(0xcd)) expect(result.includes(0xcd)).toBe(false);
  }
});

test('a mutated entry header is refused, or stays within the pack', async () => {
  const offset = 2 ** 33;
  const offsetDelta = concat(entryHeader('offsetDelta', 2 ** 40), distanceBytes(2 ** 32 + 5));
  expect(parseEntryHeader(offsetDelta, offset)).toMatchObject({ size: 2 ** 40, baseOffset: 2 ** 32 - 5 });
  for (const valid of [offsetDelta, concat(entryHeader('refDelta', 300), fromHex(ID))]) {
    for (const bytes of mutations(valid, 2000)) {
      const {
        size = 0,
        length = 0,
        baseOffset = 12,
      } = (await unlessRefused(() => parseEntryHeader(bytes, offset))) ?? {};
      expect([Number.isSafeInteger(size), length <= bytes.length, baseOffset >= 12 && baseOffset <= offset]).toEqual([
        true,
        true,
        true,
      ]);
    }
  }
});

test('a mutated index is refused, or finds each of its own ids', async () => {
  const placed = Array.from({ length: 40 }, (_, n) => ({ id: nodeSha1(`${n}`), offset: 12 + n * 2 ** 28, crc: n }));
  const valid = packIndex(placed, fromHex(ID));
  const offsetsOf = (index) => Array.from({ length: index.count }, (_, position) => index.offsetAt(position));
  expect(offsetsOf(new PackIndex(inMemory(valid))).sort((a, b) => a - b)).toEqual(placed.map(({ offset }) => offset));
  for (const bytes of mutations(valid, 2000)) {
    const index = await unlessRefused(() => {
      const parsed = new PackIndex(inMemory(resealed(bytes)));
      runAll(parsed.check());
      return offsetsOf(parsed) && parsed;
    });
    if (index)
      expect(
        offsetsOf(index).every(
          (offset, n) => Number.isSafeInteger(offset) && index.find(index.readId(n, new Int32Array(5))) >= 0,
        ),
      ).toBe(true);
  }
});
