import fc from 'fast-check';
import { expect } from 'vitest';
import { hashObject, hashObjectStream, ObjectHasher } from '../../src/index.js';
import { coded, nodeObjectId } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';

test('ids equal git hash-object, whole, in pieces and streamed', LONG, async ({ repo }) => {
  const anyType = fc.constantFrom('blob', 'tree', 'commit', 'tag');
  const anyContent = fc.oneof(fc.uint8Array({ maxLength: 2000, size: 'max' }), fc.string({ unit: 'binary' }));
  await fc.assert(
    fc.asyncProperty(anyType, anyContent, fc.nat(), async (type, content, cut) => {
      const bytes = Buffer.from(content);
      const split = cut % (bytes.length + 1);
      const ids = [
        hashObject(type, content),
        new ObjectHasher(type, bytes.length).update(content).digest(),
        new ObjectHasher(type, bytes.length).update(bytes.subarray(0, split)).update(bytes.subarray(split)).digest(),
        await hashObjectStream(type, new Blob([content])),
      ];
      const expected = repo.git(['hash-object', '--literally', '-t', type, '--stdin'], bytes);
      expect(ids.map(String)).toEqual(ids.map(() => expected));
    }),
  );
});

test('content must have the declared size, in bytes', async () => {
  const hasher = new ObjectHasher('blob', 3).update('a');
  expect(() => hasher.update('€')).toThrow(coded('ERR_SIZE_MISMATCH', { message: /longer than its declared 3/ }));
  expect(() => hasher.digest()).toThrow(coded('ERR_SIZE_MISMATCH', { message: /after 1 of its declared 3/ }));
  expect([`${hasher.update('é').digest()}`, `${hasher.digest()}`]).toEqual(Array(2).fill(nodeObjectId('blob', 'aé')));
  expect(() => hasher.update('')).toThrow(coded('ERR_HASH_FINISHED'));
  await expect(hashObjectStream('blob', ['ab'], { size: 3 })).rejects.toThrow(coded('ERR_SIZE_MISMATCH'));
  await expect(hashObjectStream('blob', new Blob(['ab']), { size: 1 })).rejects.toThrow(coded('ERR_SIZE_MISMATCH'));
});

test.each([-1, 1.5, Number.NaN, 2 ** 53, 2 ** 53 - 1])('%d is not a size', (size) => {
  expect(() => new ObjectHasher('blob', size)).toThrow(coded('ERR_OUT_OF_RANGE'));
});

test.each(['Blob', 'blob ', '', 'toString', undefined, 3])('%j is not a type', async (type) => {
  expect(() => hashObject(type, '')).toThrow(coded('ERR_INVALID_ARG_VALUE'));
  expect(() => new ObjectHasher(type, 0)).toThrow(coded('ERR_INVALID_ARG_VALUE'));
  await expect(hashObjectStream(type, new Blob([]))).rejects.toThrow(coded('ERR_INVALID_ARG_VALUE'));
});
