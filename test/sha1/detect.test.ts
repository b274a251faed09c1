import { beforeAll, describe, expect, test } from 'vitest';
import { findCollisions, hashObject, hashObjectStream, ObjectHasher, Sha1, sha1Hex } from '../../src/index.js';
import { siblingInput, siblingOutput } from '../../src/sha1/workspace.js';
import { blockMaker, crowdedBlockMaker, nearMissMaker } from '../support/blocks.js';
import { coded, concat, nodeObjectId, nodeSha1, seededRandom } from '../support/bytes.js';
import { candidateMask, KERNELS, recompressFor, withForcedMatch } from '../support/kernel.js';
import * as oracle from '../support/oracle.js';

const oracleMask = (block) => oracle.candidatesOf(oracle.expand(block)).reduce((sum, v) => sum + 2 ** v.index, 0);

describe.each(KERNELS)('on the $form kernel', ({ use }) => {
  beforeAll(use);

  describe.each(oracle.VECTORS)('$name', (vector) => {
    const random = seededRandom(vector.index);
    const makeCandidate = blockMaker(vector.equations);

    test('blocks that meet all its equations are candidates', () => {
      for (let i = 0; i < 200; i++) {
        const block = makeCandidate(random);
        expect((candidateMask(block) >>> vector.index) & 1).toBe(1);
        expect(candidateMask(block)).toBe(oracleMask(block));
      }
    });

    test('blocks that miss one equation are not', () => {
      for (const missed of vector.equations.keys()) {
        const make = nearMissMaker(vector, missed);
        for (let i = 0; i < 10; i++) {
          const block = make(random);
          expect((candidateMask(block) >>> vector.index) & 1).toBe(0);
          expect(candidateMask(block)).toBe(oracleMask(block));
        }
      }
    });

    test("the sibling's chaining values are the oracle's", () => {
      for (let i = 0; i < 20; i++) {
        const block = makeCandidate(random);
        const chain = Array.from({ length: 5 }, random.word);
        candidateMask(block, chain);
        recompressFor(vector.index);
        const { input, output } = oracle.recompress(chain, oracle.expand(block), vector);
        expect([[...siblingInput], [...siblingOutput]]).toEqual([input, output]);
      }
    });

    test('a match in recompression ends in the error, for a message and for an object', async () => {
      const block = makeCandidate(random);
      // "blob 120\0" and 55 bytes fill the first block.
      const content = concat(new Uint8Array(55), block, [0]);
      const collision = (digest) => coded('ERR_SHA1_COLLISION', { digest });
      expect(sha1Hex(block)).toBe(nodeSha1(block));
      await withForcedMatch(vector, async () => {
        expect(() => sha1Hex(block)).toThrow(collision(nodeSha1(block)));
        expect(findCollisions(block)[0]).toMatchObject({ offset: 0, vector: vector.name, block });
        const asBlob = collision(nodeObjectId('blob', content));
        expect(() => hashObject('blob', content)).toThrow(asBlob);
        expect(() => new ObjectHasher('blob', 120).update(content).digest()).toThrow(asBlob);
        await expect(hashObjectStream('blob', new Blob([content]))).rejects.toThrow(asBlob);
      });
    });
  });

  test('digests and candidate counts equal the oracle on random and crowded messages', () => {
    const random = seededRandom(99);
    const { make, vectorCount } = crowdedBlockMaker();
    const crowded = concat(...Array.from({ length: 300 }, () => make(random)));
    for (const message of [random.bytes(300_000), crowded]) {
      const context = new Sha1().update(message);
      const { digest, candidateCount } = oracle.hash(message);
      expect([context.digestHex(), context.candidateCount]).toEqual([digest, candidateCount]);
    }
    expect(new Sha1().update(crowded).candidateCount).toBeGreaterThanOrEqual(300 * vectorCount);
  });

  test('a padding block is examined too', async () => {
    const random = seededRandom(5);
    const vector = oracle.VECTORS[4];
    const padded = (message) => concat(message, [0x80, 0, 0, 0, 0, 0, 0, 0x01, 0xb8]);
    let message = random.bytes(55);
    while (!oracle.candidatesOf(oracle.expand(padded(message))).includes(vector)) message = random.bytes(55);
    await withForcedMatch(vector, () => {
      expect(findCollisions(message)).toMatchObject([{ offset: 0, block: padded(message) }]);
    });
  });

  test('only the first 16 attacks are kept, at their offsets, and safe-hash mode answers them all', async () => {
    const vector = oracle.VECTORS[31];
    const random = seededRandom(6);
    const make = blockMaker(vector.equations);
    const message = concat(...Array.from({ length: 20 }, () => concat(new Uint8Array(6400), make(random))));
    const { dm } = vector;
    vector.dm = dm.map(() => 0);
    const expected = oracle.hash(message, { safeHash: true });
    vector.dm = dm;
    expect(expected.collisions).toHaveLength(20);
    await withForcedMatch(vector, () => {
      const context = new Sha1({ onCollision: 'safe-hash' }).update(message);
      expect(context.digestHex()).toBe(expected.digest);
      expect(context.collisions).toEqual(expected.collisions.slice(0, 16));
      expect(Sha1.restore(context.save()).collisions).toEqual(context.collisions);
    });
  });
});
