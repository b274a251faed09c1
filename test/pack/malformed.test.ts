// Each malformed part of a pack is named, with its place, however the pack is given.

import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { indexPack, PackRefusedError, verifyPack } from '../../src/pack/index.js';
import { concat, fromHex, seededRandom } from '../support/bytes.js';
import { ID, treeOf } from '../support/objects.js';
import { appending, copy, delta, entryHeader, makePack, sealed, storeOf, whole, word } from '../support/packs.js';
import { hello } from '../support/repositories.js';

const header = (count, version = 2) => concat('PACK', word(version), word(count));
const afterHello = (...bytes) => sealed(concat(header(2), makePack([hello]).pack.subarray(12, -20), ...bytes));
const SECOND = makePack([hello]).pack.length - 20;

describe.for([
  ['bytes', (pack) => pack],
  ['a Blob', (pack) => new Blob([pack])],
  ['a stream', (pack) => Array.from(pack, (byte) => Uint8Array.of(byte))],
])('as %s', ([, inputOf]) => {
  async function expectOnly(pack, problem, message, offset) {
    const { ok, findings } = await verifyPack(inputOf(pack));
    expect([ok, findings]).toStrictEqual([false, [{ severity: 'error', problem, message, offset }]]);
  }

  test.for([
    ['the file is empty', 0, concat('')],
    ['the file is a git bundle, not a pack: clone it, and verify the clone', 0, concat('# v3 git bundle\n')],
    ["the file is no pack: it does not begin with 'PACK'", 0, concat('# v3 of my notes\n')],
    ["the file is no pack: it does not begin with 'PACK'", 0, concat('some git bundle\n')],
    ["the file is no pack: it does not begin with 'PACK'", 0, sealed(header(0).with(3, 0))],
    ['the pack is cut short inside its header', 0, concat('PA')],
    ['the pack is cut short inside its header', 0, header(0).subarray(0, 11)],
    ['pack version 1 is unknown', 4, sealed(header(0, 1))],
    ['pack version 4294967295 is unknown', 4, sealed(header(0, -1))],
    ['the pack is cut short', 12, header(0)],
    ['the pack is cut short', 31, sealed(header(0)).subarray(0, -1)],
    ['the pack fails its checksum', 12, sealed(header(0)).with(-1, 0)],
    ['the pack ends after 1 of its declared 2 objects', SECOND, afterHello()],
    ["3 bytes follow the pack's declared 0 objects", 12, sealed(concat(header(0), 'abc'))],
    ["12 bytes follow the pack's declared 0 objects", 12, sealed(concat(header(0), new Uint8Array(12)))],
    ['the entry has the unknown type 0', SECOND, afterHello(entryHeader(0, 0), deflateSync(''))],
    ['the entry is cut short inside its header', SECOND, afterHello([0xb0])],
    ['the entry is cut short inside its header', SECOND, afterHello([0x60, 0x80])],
    ['the entry is cut short inside its header', SECOND, afterHello([0x70], fromHex(ID).subarray(1))],
  ])('%s (%#)', ([message, offset, pack]) => expectOnly(pack, 'badPack', message, offset));

  test.for([
    ['the delta is cut short', delta(6, 6, [0x91, 0])],
    ['the delta is cut short', concat([6, 0x80, 0x80, 0x80])],
    ['the delta declares an impossibly large size', concat([6], Array(7).fill(0x80), [0])],
  ])('%s (%#)', ([message, data]) =>
    expectOnly(makePack([hello, { base: 0, data }]).pack, 'badDelta', message, SECOND),
  );

  test('a delta whose base is in the middle of an entry', () =>
    expectOnly(
      makePack([hello, { base: 0, data: appending(6, 'a'), distance: 1 }]).pack,
      'badDelta',
      `no entry starts at the base's offset, ${SECOND - 1}`,
      SECOND,
    ));

  test.for([
    [1, ''],
    [3, '; without an index, the 2 declared objects after it cannot be found'],
  ])('a damaged first entry of %i says how many it hides', async ([count, hidden]) => {
    const { pack } = makePack([{ ...hello, size: 5 }, hello, hello].slice(0, count));
    const { findings } = await verifyPack(inputOf(pack));
    expect(findings).toMatchObject([{ offset: 12, message: expect.stringMatching(`declared 5 bytes${hidden}$`) }]);
  });
});

test('an offset delta finds its base at any distance, also one whose encoding has a byte 0x80', async () => {
  const random = seededRandom(1);
  const blobs = Array.from({ length: 40 }, (_, n) => whole('blob', random.bytes(10 + n)));
  const deltas = blobs.map(({ data }, base) => ({ base, data: appending(data.length, 'a') }));
  const order = [...deltas.slice(0, 20), ...deltas.slice(20).reverse()];
  const near = [whole('blob', random.bytes(130)), { base: 80, data: delta(130, 1, copy(0, 1)) }];
  expect(await verifyPack(makePack([...blobs, ...order, ...near]).pack)).toMatchObject({
    ok: true,
    counts: { blob: 82 },
  });
});

test.for([undefined, 0])('a delta that cannot be made names its base, with maxCacheSize %s', async (maxCacheSize) => {
  const absent = '1'.repeat(40);
  const data = appending(6, 'a');
  const entries = [hello, { base: 0, data }, { base: hello.id, data }, { base: absent, data }, { base: 3, data }];
  const { pack, placed } = makePack(entries);
  const { findings, counts } = await verifyPack(pack, { maxCacheSize, store: storeOf() });
  expect([findings.map(({ offset, problem, message }) => `${offset} ${problem}: ${message}`), counts.blob]).toEqual([
    [
      `${placed[3].offset} missingBase: the pack lacks the delta's base, ${absent}`,
      `${placed[4].offset} badDelta: the delta's base, at offset ${placed[3].offset}, cannot be read`,
    ],
    3,
  ]);
});

test.for([
  ['hashMismatch', `the store's ${ID} hashes to ${whole('blob', 'jello\n').id}`, 'jello\n', {}],
  ['badDelta', 'the delta is a base of its own base', 'hello\n', {}],
  ['tooLarge', 'the objects expand to more than the limit of 11 bytes in all', 'hello\n', { maxTotalSize: 11 }],
])("a fault of a thin pack's base is reported at the delta: %s", async ([problem, message, content, options]) => {
  const { pack } = makePack([{ base: ID, data: delta(6, 6, copy(0, 6)) }]);
  const store = storeOf({ ...whole('blob', content), id: ID });
  expect((await verifyPack(pack, { ...options, store })).findings[0]).toMatchObject({ problem, message, offset: 12 });
});

test('a wanted object that is missing is reported at the end of the pack', async () => {
  const [finding] = (await verifyPack(makePack([]).pack, { wants: [ID] })).findings;
  expect([finding.offset, 'file' in finding]).toEqual([32, false]);
});

test('a refusal is named after its first error, at its id or else its offset', async () => {
  const warned = whole('tree', concat('0', treeOf('a')));
  const { pack, placed } = makePack([warned, { ...hello, type: 5 }]);
  await expect(indexPack([pack])).rejects.toMatchObject({
    name: 'PackRefusedError',
    message: `the pack is refused: badPack at offset ${placed[1].offset}: the entry has the unknown type 5`,
  });
  expect(new PackRefusedError([]).message).toBe('the pack is refused');
});

test.for([
  ['the pack must be bytes, a Blob or a stream', 'a.pack', {}],
  ['a chunk of the pack must be bytes', ['PACK'], {}],
  ['store must be an object with a read function', undefined, { store: null }],
  ['store.has must be', undefined, { store: { read() {}, has: true } }],
  ['the content from the store must be', undefined, { store: { read: () => ({ type: 'blob', content: 1 }) } }],
  ['links must be', undefined, { links: 1 }],
  ['onObject must be', undefined, { onObject: 1 }],
  ['an id in wants must be', undefined, { wants: [1] }],
  ['an id in shallow must be', undefined, { shallow: [1] }],
])('a wrong argument is named: %s', async ([message, input, options]) => {
  await expect(verifyPack(input ?? makePack([whole('tree', treeOf('a'))]).pack, options)).rejects.toThrow(message);
});
