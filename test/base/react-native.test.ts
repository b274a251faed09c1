import { expect, test, vi } from 'vitest';
import { hashObjectStream, sha1Stream } from '../../src/index.js';
import { indexPack, verifyPack } from '../../src/pack/index.js';
import { coded, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { makePack, whole } from '../support/packs.js';
import { ReactNativeBlob, ReactNativeFileReader, reactNativeController } from '../support/react-native.js';

vi.stubGlobal('FileReader', ReactNativeFileReader);

test.for([0, 6, 5 << 20])("React Native's Blob of %i bytes is read with a FileReader", async (size) => {
  const bytes = seededRandom(1).bytes(size);
  expect(toHex(await sha1Stream(new ReactNativeBlob(bytes)))).toBe(nodeSha1(bytes));
  expect(`${await hashObjectStream('blob', new ReactNativeBlob(bytes))}`).toBe(nodeObjectId('blob', bytes));
  const { pack, index } = makePack([whole('blob', bytes.subarray(0, 100_000))]);
  expect((await verifyPack(new ReactNativeBlob(pack))).counts.blob).toBe(1);
  expect((await indexPack(new ReactNativeBlob(pack))).index).toEqual(index());
});

test("the FileReader's error rejects", async () => {
  await expect(sha1Stream({ size: 1, slice: () => ({}) })).rejects.toThrow('the Blob is closed');
});

test.for([sha1Stream, verifyPack])("React Native's signal is accepted, and aborts with an AbortError", async (hash) => {
  const { signal, abort } = reactNativeController();
  await hash([makePack([]).pack], { signal });
  const stalling = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(abort) }) };
  for (const source of [stalling, []])
    await expect(hash(source, { signal })).rejects.toThrow(coded('ABORT_ERR', { name: 'AbortError' }));
});

test('an async generator that Babel has compiled for Hermes is a source', async () => {
  const chunks = ['a', 'bc'].values();
  const generator = { '@@asyncIterator': () => ({ next: async () => chunks.next() }) };
  expect(toHex(await sha1Stream(generator))).toBe(nodeSha1('abc'));
});
