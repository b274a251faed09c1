import { describe, expect, test } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { inMemory } from '../../src/git/inflate/inflater.js';
import { PackIndex } from '../../src/pack/idx/decode.js';
import { idFromHex } from '../../src/pack/objects/ids.js';
import { coded, concat, fromHex } from '../support/bytes.js';
import { ID } from '../support/objects.js';
import { packIndex, packIndexOfVersion1, resealed, word } from '../support/packs.js';

const idOf = (start) => start.padEnd(40, '5');
const IDS = ['00', '0055555556', '01', '7f1', '7f2', '7f3', '80', 'ff'].map(idOf);
const placedAt = (offsetOf) => IDS.map((id, n) => ({ id, offset: offsetOf(n), crc: n }));
const small = placedAt((n) => 12 + n);
const large = placedAt((n) => [12, 2 ** 31 - 1, 2 ** 31, 2 ** 40][n % 4] + (n >> 2) * 2 ** 32);

describe.for([
  ['in memory', (bytes) => new PackIndex(bytes)],
  ['read in parts', (bytes) => new PackIndex(inMemory(bytes))],
])('an index %s', ([, open]) => {
  test.for([
    ['version 1', packIndexOfVersion1, small],
    ['version 2', packIndex, small],
    ['version 2, with large offsets', packIndex, large],
  ])('of %s finds its own ids, and no other', ([, write, placed]) => {
    const index = open(write(placed, fromHex(ID)));
    runAll(index.check());
    const offsets = IDS.map((id) => index.offsetAt(index.find(idFromHex(id))));
    expect([index.packChecksum, offsets]).toEqual([ID, placed.map(({ offset }) => offset)]);
    const absent = ['000', '00f', '02', '7f0', '7f26', '7f4', 'ff0', 'fff'].map(idOf);
    expect(absent.map((id) => index.find(idFromHex(id)))).toEqual(absent.map(() => -1));
  });

  const IDS_AT = 1032;
  const OFFSETS_AT = IDS_AT + 24 * IDS.length;
  const LARGE_AT = OFFSETS_AT + 4 * IDS.length;
  const sound = packIndex(large, fromHex(ID));
  const changed = (at, bytes) => resealed(concat(sound.subarray(0, at), bytes, sound.subarray(at + bytes.length)));

  test.for([
    ['is cut short', 4, sound.subarray(0, 4)],
    ['is cut short', 1031, sound.subarray(0, 1031)],
    ['has the wrong length for its 8 objects', 1028, sound.subarray(0, 1032)],
    ['has the unknown version 3', 4, changed(4, word(3))],
    ['has ids out of order', IDS_AT + 20, changed(IDS_AT + 20, [0, 0])],
    ['has ids out of order', IDS_AT + 80, changed(IDS_AT + 80, [0x7f, 0])],
    ['points outside its table of large offsets', OFFSETS_AT + 8, changed(OFFSETS_AT + 8, word(2 ** 31 + 6))],
    ['holds an impossibly large offset', LARGE_AT, changed(LARGE_AT, word(2 ** 21))],
  ])('that %s is refused, at offset %i', ([reason, offset, bytes]) => {
    expect(() => {
      const index = open(bytes);
      runAll(index.check());
      for (const position of IDS.keys()) index.offsetAt(position);
    }).toThrow(coded('ERR_CORRUPT_OBJECT', { problem: 'badPackIndex', message: `the index ${reason}`, offset }));
  });
});

test('an id is found however unevenly the ids that share its first byte are spread', () => {
  const hex = (n, digits) => n.toString(16).padStart(digits, '0');
  const spreads = [(n) => hex(n, 38), (n) => `ffffff${hex(n, 32)}`, (n) => hex(n * 55_000, 6).padEnd(38, '0')];
  const ids = spreads.flatMap((spread, byte) => Array.from({ length: 300 }, (_, n) => `f${byte}${spread(n)}`));
  const present = ids.filter((_, n) => n % 7 > 0);
  const index = new PackIndex(
    packIndex(
      present.map((id) => ({ id, offset: 12, crc: 0 })),
      new Uint8Array(20),
    ),
  );
  expect(ids.map((id) => index.find(idFromHex(id)))).toEqual(ids.map((id) => present.indexOf(id)));
});
