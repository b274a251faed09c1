import { beforeAll, describe, expect, test } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { findCollisions, hashObject, Sha1, Sha1CollisionError, sha1, sha1Hex, sha1Stream } from '../../src/index.js';
import { coded, concat, nodeObjectId, nodeSha1 } from '../support/bytes.js';
import { KERNELS } from '../support/kernel.js';
import * as oracle from '../support/oracle.js';
import { RFC_3174 } from './rfc3174.js';

test.each(RFC_3174)('RFC 3174: $digest', ({ text, repeats, digest }) => {
  const context = new Sha1();
  for (let i = 0; i < repeats; i++) context.update(text);
  expect(context.digestHex()).toBe(digest);
  expect(sha1Hex(text.repeat(repeats))).toBe(digest);
  expect(sha1Hex(text.repeat(repeats), { detectCollision: false })).toBe(digest);
});

const CASES = KERNELS.flatMap((kernel) => [0, 1].map((n) => ({ ...kernel, n })));

describe.each(CASES)('SHAttered message $n, on the $form kernel', ({ n, use }) => {
  beforeAll(use);
  const { digest, offset, vector } = SHATTERED;
  const message = SHATTERED.messages[n];
  const collisions = [{ offset, vector, block: message.slice(256), sibling: SHATTERED.messages[1 - n].slice(256) }];
  const attack = coded('ERR_SHA1_COLLISION', { digest, message: new RegExp(digest), name: 'Sha1CollisionError' });

  test('is flagged at every split point, in every mode', () => {
    for (let split = 0; split <= message.length; split++) {
      const fed = (options) => new Sha1(options).update(message.slice(0, split)).update(message.slice(split));
      expect(() => fed().digest()).toThrow(attack);
      expect(fed().collisions).toEqual(collisions);
      expect(fed({ onCollision: 'flag' }).digestHex()).toBe(digest);
      expect(fed({ onCollision: 'safe-hash' }).digestHex()).toBe(SHATTERED.safeHashes[n]);
    }
  });

  test('is flagged when it arrives byte by byte', () => {
    expect(message.reduce((context, byte) => context.updateByte(byte), new Sha1()).collisions).toEqual(collisions);
  });

  test('every way of finishing throws, and throws again', async () => {
    const context = new Sha1().update(message);
    const target = new Uint8Array(20);
    for (let round = 0; round < 2; round++) {
      expect(() => context.digest()).toThrow(attack);
      expect(() => context.digestHex()).toThrow(attack);
      for (const encoding of ['hex', 'base64', 'base64url']) expect(() => context.digest(encoding)).toThrow(attack);
      expect(() => context.digestInto(target)).toThrow(attack);
      expect(() => context.toObjectId()).toThrow(Sha1CollisionError);
    }
    expect(target).toEqual(new Uint8Array(20));
    expect(context.hasCollision()).toBe(true);
    expect(() => sha1(message)).toThrow(expect.objectContaining({ collisions }));
    expect(() => sha1Hex(message)).toThrow(attack);
    await expect(sha1Stream([message])).rejects.toThrow(attack);
    expect(context.reset().hasCollision()).toBe(false);
    expect(context.digestHex()).toBe(nodeSha1(''));
  });

  test('any suffix keeps the attack, and a cut or a header ends it', () => {
    expect(findCollisions(concat(message, new Uint8Array(50_000)))).toEqual(collisions);
    expect(findCollisions(message.slice(0, 256))).toEqual([]);
    expect(hashObject('blob', message).toString()).toBe(nodeObjectId('blob', message));
  });

  test('passes unnoticed with detection off', () => {
    const context = new Sha1({ detectCollision: false }).update(message);
    expect([context.digestHex(), context.hasCollision(), context.candidateCount]).toEqual([digest, false, 0]);
  });

  test('the oracle agrees with the published values', () => {
    expect(oracle.hash(message)).toMatchObject({ digest, collisions });
    expect(oracle.hash(message, { safeHash: true }).digest).toBe(SHATTERED.safeHashes[n]);
  });
});
