import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { decodeUtf8, encodeUtf8 } from '../../src/base/utf8.js';
import { toHex } from '../support/bytes.js';

afterEach(() => vi.unstubAllGlobals());

test('hashing bytes needs neither codec', async () => {
  vi.stubGlobal('TextEncoder', undefined);
  vi.stubGlobal('TextDecoder', undefined);
  vi.resetModules();
  const { hashObject, sha1Hex } = await import('../../src/index.js');
  expect(sha1Hex(new Uint8Array(0))).toBe('da39a3ee5e6b4b0d3255bfef95601890afd80709');
  expect(`${hashObject('blob', new Uint8Array(0))}`).toBe('e69de29bb2d1d6434b8b29ae775ad8c2e48c5391');
});

test("any text and any bytes give Node's results", () => {
  const unit = fc.constantFrom(0, 0x7f, 0x80, 0x7ff, 0x800, 0xd7ff, 0xd800, 0xdbff, 0xdc00, 0xdfff, 0xe000, 0xffff);
  const byte = fc.constantFrom(
    0x41,
    0x80,
    0x8f,
    0x90,
    0x9f,
    0xa0,
    0xbf,
    0xc1,
    0xc2,
    0xe0,
    0xed,
    0xef,
    0xf0,
    0xf4,
    0xf5,
  );
  fc.assert(
    fc.property(fc.array(unit, { size: 'large' }), fc.array(byte), (units, bytes) => {
      const text = String.fromCharCode(...units);
      expect(toHex(encodeUtf8(text))).toBe(Buffer.from(text).toString('hex'));
      expect(decodeUtf8(Uint8Array.from(bytes))).toBe(Buffer.from(bytes).toString());
    }),
    { numRuns: 2000 },
  );
});
