import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ObjectId } from '../../src/index.js';
import { coded, concat, toHex } from '../support/bytes.js';

const HEX = 'ce013625030ba8dba906f756967f9e9ca394464a';
const rawId = fc.uint8Array({ minLength: 20, maxLength: 20 });

test('bytes and hex convert both ways, and order is that of the bytes', () => {
  fc.assert(
    fc.property(rawId, rawId, (a, b) => {
      const id = ObjectId.fromBytes(concat([1, 2], a, [3]), 2);
      expect(id.toString()).toBe(toHex(a));
      expect(ObjectId.fromHex(toHex(a).toUpperCase()).toBytes()).toEqual(a);
      expect(id.compare(ObjectId.fromBytes(b))).toBe(Buffer.compare(a, b));
      expect(id.compare(toHex(a))).toBe(0);
    }),
  );
});

test('an id is a value', () => {
  const id = ObjectId.fromHex(HEX);
  id.toBytes().fill(0);
  expect(() => Object.assign(id, { hex: '' })).toThrow(TypeError);
  expect(JSON.stringify({ id })).toBe(`{"id":"${HEX}"}`);
  expect([ObjectId.fromHex(HEX), HEX.toUpperCase(), ObjectId.ZERO, null].map((other) => id.equals(other))).toEqual([
    true,
    true,
    false,
    false,
  ]);
  expect([ObjectId.fromHex(HEX), ObjectId.ZERO].map((other) => isDeepStrictEqual(id, other))).toEqual([true, false]);
  expect([id.abbreviate(), id.abbreviate(12), `${ObjectId.ZERO}`]).toEqual(['ce01362', 'ce013625030b', '0'.repeat(40)]);
});

test.each(['', HEX.slice(1), `${HEX}0`, `${HEX}\n`, `g${HEX.slice(1)}`, ` ${HEX.slice(1)}`])(
  '%j is not an id',
  (text) => {
    expect(ObjectId.isId(text)).toBe(false);
    expect(() => ObjectId.fromHex(text)).toThrow(coded('ERR_INVALID_ARG_VALUE'));
  },
);

test('other bad arguments are refused', () => {
  expect(ObjectId.isId([HEX])).toBe(false);
  expect(() => ObjectId.fromBytes(new Uint8Array(20), 1)).toThrow(coded('ERR_OUT_OF_RANGE'));
  expect(() => ObjectId.fromBytes(Array(20).fill(0))).toThrow(coded('ERR_INVALID_ARG_TYPE'));
  expect(() => ObjectId.ZERO.abbreviate(41)).toThrow(coded('ERR_OUT_OF_RANGE'));
  expect(() => new ObjectId('junk')).toThrow(coded('ERR_INVALID_ARG_VALUE'));
});
