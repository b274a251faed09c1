import { expect, test } from 'vitest';
import { ObjectHasher, Sha1 } from '../../src/index.js';
import { ATTACKING_BLOB, withForcedAttack } from '../support/attack.js';
import { coded, concat, fromHex, nodeObjectId, seededRandom, toHex } from '../support/bytes.js';
import { resealed } from '../support/packs.js';

const refused = coded('ERR_INVALID_SAVED_STATE');

test('clone, and save then restore, change nothing at any point', () => {
  const random = seededRandom(1);
  for (let n = 0; n < 300; n++) {
    const [type, content] = [random.pick(['blob', 'tree', 'commit', 'tag']), random.bytes(random.below(300))];
    const cut = random.below(content.length + 1);
    const original = new ObjectHasher(type, content.length).update(content.subarray(0, cut));
    for (const hasher of [original.clone(), ObjectHasher.restore(original.save()), original]) {
      expect(hasher.position).toBe(cut);
      expect(() => hasher.update(new Uint8Array(content.length - cut + 1))).toThrow(coded('ERR_SIZE_MISMATCH'));
      if (cut < content.length) expect(() => hasher.digest()).toThrow(coded('ERR_SIZE_MISMATCH'));
      expect(`${hasher.update(content.subarray(cut)).digest()}`).toBe(nodeObjectId(type, content));
    }
    const finished = ObjectHasher.restore(original.save().buffer);
    expect([finished.position, finished.digest()]).toEqual([content.length, original.digest()]);
    expect(() => finished.update('')).toThrow(coded('ERR_HASH_FINISHED'));
  }
});

test('an attack is found wherever the state is saved, and is not forgotten', () =>
  withForcedAttack(() => {
    for (let cut = 0; cut <= ATTACKING_BLOB.length; cut++) {
      const begun = new ObjectHasher('blob', ATTACKING_BLOB.length).update(ATTACKING_BLOB.subarray(0, cut));
      for (const hasher of [begun.clone(), ObjectHasher.restore(begun.save())]) {
        expect(() => hasher.update(ATTACKING_BLOB.subarray(cut)).digest()).toThrow(coded('ERR_SHA1_COLLISION'));
        expect(() => ObjectHasher.restore(hasher.save()).digest()).toThrow(coded('ERR_SHA1_COLLISION'));
      }
    }
  }));

// Users have stored these bytes. They must restore in every later release.
const FORMAT_1 = [
  '5331444f010300000000000000645331444301010000000000000000004f0000000000000000d290388e15dabaccd4fb3e04',
  '917f22827d6cfed6666768696a6162636465666768696a000000000000000000000000000000000000000000000000000000',
  '00000000000000000000000000000000000000000000977f73a5120f47b23793ca842a9ffb643a59f4ecb37f104e4000ee45',
  'c429f5b53b4a86e4e6bfbc5f',
].join('');

test('format 1 is pinned', () => {
  const content = 'abcdefghij'.repeat(10);
  expect(toHex(new ObjectHasher('blob', 100).update(content.slice(0, 70)).save())).toBe(FORMAT_1);
  const hasher = ObjectHasher.restore(fromHex(FORMAT_1));
  expect([hasher.position, `${hasher.update(content.slice(70)).digest()}`]).toEqual([
    70,
    nodeObjectId('blob', content),
  ]);
});

test('a damaged state is refused, and so is one of the other class', () => {
  const saved = fromHex(FORMAT_1);
  for (let at = 0; at < saved.length; at++)
    for (const damaged of [saved.with(at, saved[at] ^ 1), saved.subarray(0, at)])
      expect(() => ObjectHasher.restore(damaged)).toThrow(refused);
  for (const other of [concat(saved, [0]), new Uint8Array(1 << 20), new Sha1().save(), FORMAT_1])
    expect(() => ObjectHasher.restore(other)).toThrow(refused);
  expect(() => Sha1.restore(saved)).toThrow(refused);
  expect(() => ObjectHasher.restore(undefined)).toThrow(coded('ERR_INVALID_ARG_TYPE'));
});

test('so is one whose checksum is right, if its values are impossible', () => {
  const saved = fromHex(FORMAT_1);
  const withHash = (context) => resealed(concat(saved.subarray(0, 14), context.save(), new Uint8Array(20)));
  const header = 'blob 100\0';
  const finished = new Sha1().update(header);
  finished.digest();
  expect(ObjectHasher.restore(withHash(new Sha1().update(header))).position).toBe(0);
  for (const impossible of [
    ...[saved.with(4, 2), saved.with(5, 0), saved.with(5, 5), saved.with(6, 1), saved.with(13, 69)].map(resealed),
    ...[{ detectCollision: false }, { onCollision: 'flag' }, { reducedRound: true }].map((options) =>
      withHash(new Sha1(options).update(header)),
    ),
    withHash(new Sha1()),
    withHash(finished),
  ])
    expect(() => ObjectHasher.restore(impossible)).toThrow(refused);
});
