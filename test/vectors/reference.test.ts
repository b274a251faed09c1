// Answers by sha1collisiondetection (Marc Stevens and Dan Shumow) and by NIST's CAVP.

import { beforeAll, describe, expect, test } from 'vitest';
import { findCollisions, hashObject, sha1Hex } from '../../src/index.js';
import { describeCollision } from '../../src/sha1/collision.js';
import { siblingInput, siblingOutput } from '../../src/sha1/workspace.js';
import { coded, fromHex, toHex } from '../support/bytes.js';
import { candidateMask, KERNELS, recompressFor } from '../support/kernel.js';
import { VECTORS, wordsToBytes } from '../support/oracle.js';
import { dataLines, hasTestData, readData } from '../support/test-data.js';

const SHATTERED = { digest: '38762cf7f55934b34d179ae6a4c80cadccbb7f0a', offset: 256 };
const SHAMBLES = { digest: '8ac60ba76f1999a1ab70223f225aefdc78d4ddc0', offset: 576 };

const testWith = (data) => test.skipIf(!hasTestData(data));

describe.each(KERNELS)('reference data, on the $form kernel', ({ use }) => {
  beforeAll(use);

  testWith('collisions').each([
    [
      'shattered-1.pdf',
      SHATTERED,
      '16e96b70000dd1e7c85b8368ee197754400e58ec',
      'ba9aaa145ccd24ef760cf31c74d8f7ca1a2e47b0',
    ],
    [
      'shattered-2.pdf',
      SHATTERED,
      'e1761773e6a35916d99f891b77663e6405313587',
      'b621eeccd5c7edac9b7dcba35a8d5afd075e24f2',
    ],
    [
      'sha-mbles-1.bin',
      SHAMBLES,
      '4f3d9be4a472c4dae83c6314aa6c36a064c1fd14',
      '5a7c30e97646c66422abe0a9793a5fcb9f1cf8d6',
    ],
    [
      'sha-mbles-2.bin',
      SHAMBLES,
      '9ed5d77a4f48be1dbf3e9e15650733eb850897f2',
      'fe39178400a7ebeedca8ccfd0f3a64ceecdb9cda',
    ],
  ])('%s is flagged, but not as a blob', (name, { digest, offset }, safeHash, blobId) => {
    const file = readData(`collisions/${name}`);
    expect(() => sha1Hex(file)).toThrow(coded('ERR_SHA1_COLLISION', { digest }));
    expect(findCollisions(file)).toMatchObject([{ offset, vector: 'II(52,0)' }]);
    expect(sha1Hex(file, { onCollision: 'safe-hash' })).toBe(safeHash);
    expect(hashObject('blob', file).toString()).toBe(blobId);
  });

  testWith('collisions')('a reduced-round collision is no attack on the full SHA-1', () => {
    expect(sha1Hex(readData('collisions/sha1_reducedsha_coll.bin'))).toBe('a56374e1cf4c3746499bc7c0acb39498ad2ee185');
  });

  testWith('collisions').each([
    ['sha1_reducedsha_coll.bin', 'dd39885a2a5d8f59030b451e00cb45da9f9d3828'],
    ['shattered-1.pdf', 'd3a1d09969c3b57113fd17b23e01dd3de74a99bb'],
    ['shattered-2.pdf', '92246b0b718f4c704d37bb025717cbc66babf102'],
  ])('the reduced-round safe hash of %s', (name, digest) => {
    expect(sha1Hex(readData(`collisions/${name}`), { reducedRound: true, onCollision: 'safe-hash' })).toBe(digest);
  });

  testWith('nist').each([
    ['SHA1ShortMsg.rsp', 65],
    ['SHA1LongMsg.rsp', 64],
  ])('NIST %s', (name, count) => {
    const cases = [...String(readData(`nist/${name}`)).matchAll(/Len = (\d+)\s+Msg = (\w+)\s+MD = (\w+)/g)];
    expect(cases).toHaveLength(count);
    for (const [, bits, hex, digest] of cases) expect(sha1Hex(fromHex(hex).subarray(0, bits / 8))).toBe(digest);
  });

  testWith('candidate-masks.txt')('candidate masks', () => {
    const lines = dataLines('candidate-masks.txt').map((line) => line.split(' '));
    expect(lines).toHaveLength(501);
    for (const [block, mask] of lines) expect(candidateMask(fromHex(block))).toBe(Number.parseInt(mask, 16));
  });

  testWith('recompression.txt')('recompressions', () => {
    const lines = dataLines('recompression.txt').map((line) => line.split(' '));
    expect(lines.map(([name]) => name)).toEqual(VECTORS.map(({ name }) => name));
    for (const [vector, [, block, ...expected]] of lines.entries()) {
      candidateMask(fromHex(block));
      recompressFor(vector);
      const { sibling } = describeCollision(0, vector, fromHex(block));
      expect([sibling, wordsToBytes([...siblingInput]), wordsToBytes([...siblingOutput])].map(toHex)).toEqual(expected);
    }
  });
});
