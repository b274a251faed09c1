import { describe, expect, test } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { ObjectChecker, parseTree } from '../../src/git/index.js';
import { findCollisions, hashObject, ObjectHasher, ObjectId, Sha1, sha1Hex, sha1Stream } from '../../src/index.js';
import { coded, concat, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { treeOf } from '../support/objects.js';

const LIES = {
  'hashes something': (truth) => sha1Hex('x'.repeat(200)) && truth,
  overstates: (truth) => (typeof truth === 'number' ? truth + 40 : new ArrayBuffer(1 << 16)),
  understates: (truth) => (typeof truth === 'number' ? 0 : new ArrayBuffer(0)),
};

describe.each(Object.keys(LIES))('a view whose getters each %s', (lie) => {
  function lying(bytes, View = Uint8Array) {
    const view = new View(bytes.slice().buffer);
    for (const key of ['length', 'byteLength', 'byteOffset', 'buffer']) {
      const truth = view[key];
      Object.defineProperty(view, key, { get: () => LIES[lie](truth) });
    }
    return view;
  }

  test.each([Uint8Array, Int32Array, DataView])('is hashed by its true bytes, as view %#', async (View) => {
    expect(findCollisions(lying(SHATTERED.messages[0], View))).toHaveLength(1);
    for (const length of [8, 200, 40_000, 2_000_000]) {
      const bytes = seededRandom(1).bytes(length);
      const view = lying(bytes, View);
      expect([sha1Hex(view), toHex(await sha1Stream([view]))]).toEqual([nodeSha1(bytes), nodeSha1(bytes)]);
      expect(new Sha1().update('a').update(view, 1).digestHex()).toBe(nodeSha1(concat('a', bytes.subarray(1))));
      const ids = [hashObject('blob', view), new ObjectHasher('blob', length).update(view).digest()];
      expect(ids.map(String)).toEqual(Array(2).fill(nodeObjectId('blob', bytes)));
    }
  });

  test('is checked and parsed by its true bytes', () => {
    expect(new ObjectChecker().findProblems('tree', lying(treeOf('.git')))).toMatchObject([{ problem: 'hasDotgit' }]);
    expect(() => new ObjectChecker().checkPath(lying(concat('a/..')))).toThrow(/leaves the directory/);
    expect(parseTree(lying(treeOf('a', 'b')))).toHaveLength(2);
    expect(() => ObjectId.fromBytes(lying(new Uint8Array(19)))).toThrow(coded('ERR_OUT_OF_RANGE'));
    expect(() => new Sha1().digestInto(lying(new Uint8Array(19)))).toThrow(coded('ERR_OUT_OF_RANGE'));
  });
});
