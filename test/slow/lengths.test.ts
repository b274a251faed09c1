import { createHash } from 'node:crypto';
import { hashObject, Sha1, sha1Hex } from 'sha1dc';
import { expect, test } from 'vitest';
import { seededRandom } from '../support/bytes.js';

const MiB = 2 ** 20;
const chunk = seededRandom(1).bytes(MiB);

test.each([true, false])('digests around 256 MiB, 512 MiB, 2 GiB and 4 GiB, detection %s', (detectCollision) => {
  const ours = new Sha1({ detectCollision });
  const theirs = createHash('sha1');
  let compared = 0;
  for (let count = 1; count <= 4096; count++) {
    for (const length of [256, 512, 2048, 4096].includes(count) ? [MiB - 1, MiB, MiB + 1] : []) {
      const rest = Buffer.concat([chunk, chunk], length);
      expect(Sha1.restore(ours.save()).update(rest).digestHex()).toBe(theirs.copy().update(rest).digest('hex'));
      compared++;
    }
    ours.update(chunk);
    theirs.update(chunk);
  }
  expect(compared).toBe(12);
});

test('one update of more than 2 GiB, and of more than 4 GiB', () => {
  const buffer = new ArrayBuffer(4097 * MiB);
  for (let n = 0; n < 4097; n += 16) new Uint8Array(buffer, n * MiB, MiB).fill(n).set(chunk.subarray(n));
  const expected = (header, start, end) => {
    const hash = createHash('sha1').update(header);
    for (let at = start; at < end; at += MiB) hash.update(new Uint8Array(buffer, at, Math.min(MiB, end - at)));
    return hash.digest('hex');
  };
  const length = 2049 * MiB + 1;
  expect(new Sha1().update(new Uint8Array(buffer, 3, length)).digestHex()).toBe(expected('', 3, 3 + length));
  expect(new Sha1().update(buffer, 2 ** 32 + 1, 99).digestHex()).toBe(expected('', 2 ** 32 + 1, 2 ** 32 + 100));
  expect(`${hashObject('blob', buffer)}`).toBe(expected(`blob ${buffer.byteLength}\0`, 0, buffer.byteLength));
});

test('a string of more than 512 MiB in UTF-8', () => {
  const piece = '€😀'.repeat(MiB);
  const hash = createHash('sha1');
  for (let i = 0; i < 80; i++) hash.update(piece);
  expect(sha1Hex(piece.repeat(80))).toBe(hash.digest('hex'));
});
