import { deflateSync } from 'node:zlib';
import { verifyPack } from 'sha1dc/node';
import { describe, expect } from 'vitest';
import { concat, nodeObjectId, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { mutations } from '../support/fuzz.js';
import { ID, treeOf } from '../support/objects.js';
import { appending, copy, delta, insert, makePack, packIndex, paddedStream, resealed } from '../support/packs.js';

const blob = (text) => ({ type: 'blob', data: concat(text), id: nodeObjectId('blob', text) });
const grown = (base, baseText, text) => ({
  base,
  data: appending(baseText.length, text),
  id: nodeObjectId('blob', baseText + text),
});
const hello = blob('hello\n');

function verifyFiles(sandbox, pack, index, options) {
  const folder = sandbox.tempFolder();
  if (index) sandbox.write(`${folder}/test.idx`, index);
  return verifyPack(sandbox.write(`${folder}/test.pack`, pack), options);
}

const summary = ({ findings }) => findings.map(({ problem, message }) => `${problem}: ${message}`);

describe.for([true, false])('with an index: %s', (indexed) => {
  function verifyEntries(sandbox, entries, header, options) {
    const { pack, index } = makePack(entries, header);
    return verifyFiles(sandbox, pack, indexed && index(), options);
  }

  async function expectSound(sandbox, entries, header) {
    const counts = { commit: 0, tree: 0, blob: entries.length, tag: 0 };
    expect(await verifyEntries(sandbox, entries, header)).toEqual({ ok: true, counts, findings: [], omitted: 0 });
  }

  test('an empty pack, and version 3', async ({ sandbox }) => {
    await expectSound(sandbox, []);
    await expectSound(sandbox, [blob('')], { version: 3 });
  });

  test('offset and reference deltas in any order, as git reads them too', async ({ sandbox, repo }) => {
    const middle = grown(hello.id, 'hello\n', 'a');
    const entries = [
      grown(nodeObjectId('blob', 'hello\nab'), 'hello\nab', 'c'),
      middle,
      grown(1, 'hello\na', 'b'),
      hello,
      grown(0, 'hello\nabc', 'd'),
    ];
    await expectSound(sandbox, entries);
    const { pack, index } = makePack(entries);
    repo.git(['index-pack', repo.write('made.pack', pack)]);
    expect(new Uint8Array(repo.read('made.idx', null))).toEqual(index());
  });

  test('a copy of size 0 takes 65,536 bytes', async ({ sandbox }) => {
    const text = 'abcdefg'.repeat(10_000);
    await expectSound(sandbox, [
      blob(text),
      { base: 0, data: delta(70_000, 65_536, [0x81, 1]), id: blob(text.slice(1, 65_537)).id },
    ]);
  });

  test('chains 20,000 deep', LONG, async ({ sandbox }) => {
    const texts = Array.from({ length: 20_000 }, (_, n) => `same ${n}`);
    const links = (baseOf) =>
      texts.map((text, n) => {
        const data = delta(texts[n - 1]?.length ?? 0, text.length, copy(0, 5), insert(`${n}`));
        return n === 0 ? blob(text) : { base: baseOf(n), data, id: blob(text).id };
      });
    await expectSound(
      sandbox,
      links((n) => n - 1),
    );
    await expectSound(sandbox, links((n) => blob(texts[n - 1]).id).reverse());
  });

  test('bases that pass the cache are read again', LONG, async ({ sandbox }) => {
    // Each link has a leaf, which waits while the chain is followed, since reference deltas are not weighed.
    let text = 'x'.repeat(10 << 20);
    const entries = [blob(text)];
    for (let depth = 0; depth < 9; depth++, text += 'n') {
      const { id } = entries.at(-1);
      entries.push(grown(id, text, 'leaf'), grown(id, text, 'n'));
    }
    await expectSound(sandbox, entries);
  });

  test('a stream padded with empty blocks, and an object stored twice', async ({ sandbox }) => {
    const stream = paddedStream(hello.data, 100);
    await expectSound(sandbox, [{ ...hello, stream }, hello, grown(hello.id, 'hello\n', 'a')]);
  });

  test('a thin pack names the base it lacks', async ({ sandbox }) => {
    const { findings, counts } = await verifyEntries(sandbox, [
      grown(ID, 'hello\n', 'a'),
      grown(0, 'hello\na', 'b'),
      blob('whole'),
    ]);
    expect(findings.map(({ problem, baseId }) => `${problem} ${baseId}`)).toEqual([
      `missingBase ${ID}`,
      'badDelta undefined',
    ]);
    expect(counts.blob).toBe(1);
  });

  test.for([
    [{ base: 0, data: delta(6, 7, copy(0, 7)) }, /copies from outside its base/],
    [{ base: 0, data: delta(6, 1, copy(2 ** 32 - 1, 1)) }, /copies from outside its base/],
    [{ base: 0, data: delta(5, 5, copy(0, 5)) }, /base of 5 bytes, but its base has 6/],
    [{ base: 0, data: delta(6, 2 ** 45, copy(0, 6)) }, /declares 35184372088832 bytes, but makes 6/],
    [{ base: 0, data: delta(6, 0, [0, 0]) }, /reserved instruction/],
    [{ base: 0, data: delta(6, 0) }, /only 2 bytes, and git needs 4/],
    [{ base: 0, data: delta(6, 9, [9, 1]) }, /delta is cut short/],
    [{ base: 0, data: appending(6, 'a'), distance: 0 }, /refers to itself/],
    [{ base: 0, data: appending(6, 'a'), distance: 3 }, /no entry starts at/],
    [{ base: 0, data: appending(6, 'a'), distance: 999 }, /before the first object/],
    [{ ...blob('abc'), type: 5 }, /unknown type 5/],
    [{ ...blob('abc'), size: 2 }, /past its declared 2 bytes/],
    [{ ...blob('abc'), size: 0 }, /past its declared 0 bytes/],
    [{ ...blob('abc'), size: 2 ** 45 }, /ends after 3 of its declared/],
    [{ ...blob('abc'), type: 'tree', size: 2 ** 30 }, /ends after 3 of its declared/],
    [{ ...blob('abc'), size: 2 ** 52 }, /impossibly large/],
    [{ ...blob('abc'), stream: deflateSync('abc').with(-1, 0) }, /fails its checksum/],
    [{ type: 'tree', data: treeOf('.git'), id: nodeObjectId('tree', treeOf('.git')) }, /hasDotgit/],
  ])('bad entry %# is one finding, at its offset', async ([entry, message], { sandbox }) => {
    const result = await verifyEntries(sandbox, [hello, entry], undefined, { maxTotalSize: 2 ** 50 });
    expect(summary(result)).toEqual([expect.stringMatching(message)]);
    expect(result).toMatchObject({
      ok: false,
      counts: { blob: 1 },
      findings: [{ offset: makePack([hello, entry]).placed[1].offset }],
    });
  });

  test.for([0, 1, 3, 2 ** 32 - 1])('a false count of %i', async (count, { sandbox }) => {
    expect(summary(await verifyEntries(sandbox, [hello, blob('')], { count }))).toEqual([
      expect.stringMatching(/badPack: .*declare/),
    ]);
  });

  test('maxObjectSize holds for whole objects and for deltas', async ({ sandbox }) => {
    const bomb = { base: 0, data: delta(6, 60, ...Array(10).fill([0x90, 6])) };
    const { findings } = await verifyEntries(
      sandbox,
      [hello, bomb, blob('x'.repeat(5 << 20))],
      {},
      { maxObjectSize: 50 },
    );
    expect(findings.map(({ problem }) => problem)).toEqual(['tooLarge', 'tooLarge']);
  });

  test('a pack that is cut anywhere, or mutated, is never fine', LONG, async ({ sandbox }) => {
    const entries = [hello, grown(0, 'hello\n', 'a'), grown(hello.id, 'hello\n', 'b'), blob(seededRandom(1).bytes(40))];
    const { pack, index } = makePack(entries);
    const cuts = Array.from(pack.keys(), (length) => pack.subarray(0, length));
    if (indexed) sandbox.write('test.idx', index());
    for (const damaged of [...cuts, ...mutations(pack, 300)]) {
      const { ok } = await verifyPack(sandbox.write('test.pack', damaged));
      expect(ok).toBe(Buffer.compare(damaged, pack) === 0);
    }
  });
});

test('whatever git index-pack refuses under a good trailer, so do we', LONG, async ({ sandbox, repo }) => {
  const { pack } = makePack([hello, grown(0, 'hello\n', 'a'), grown(hello.id, 'hello\n', 'b')]);
  for (const mutated of mutations(pack, 200)) {
    const { ok } = await verifyPack(sandbox.write('test.pack', resealed(mutated)));
    expect(ok).toBe(
      repo.tryGit(['index-pack', '-o', sandbox.resolve('git.idx'), sandbox.resolve('test.pack')]).status === 0,
    );
  }
});

describe('the index', () => {
  const entries = [hello, blob('other'), grown(0, 'hello\n', 'a')];
  const { pack, placed, index } = makePack(entries);
  const withSecond = (change) => packIndex(placed.with(1, { ...placed[1], ...change }), pack.subarray(-20));

  test.for([
    [() => withSecond({ id: ID.replace('c', 'd') }), /hashMismatch/],
    [() => withSecond({ crc: 1 }), /does not have the CRC/],
    [() => withSecond({ offset: 12 }), /two objects at offset 12/],
    [() => withSecond({ offset: 3 }), /first object at offset 3/],
    [() => withSecond({ offset: 2 ** 33 }), /pack ends before this entry/],
    [() => packIndex(placed.toSpliced(1, 1), pack.subarray(-20)), /bytes after the end/],
    [() => makePack([hello]).index(), /made for another pack/],
    [() => index().with(1050, 0), /index fails its checksum/],
    [() => resealed(index().with(11, 1)), /fan-out/],
    [() => index().with(1028, 0xff), /wrong length for its 4278190083 objects/],
    [() => new Uint8Array(0), /is empty/],
  ])('fault %# is found', async ([make, message], { sandbox }) => {
    expect(summary(await verifyFiles(sandbox, pack, make()))).toContainEqual(expect.stringMatching(message));
  });

  test.for([
    [1, /unused entries/],
    [2, /unused entries/],
    [3, /wrong length/],
  ])('has no room for %i large offsets that nothing uses, as in git', async ([count, message], { sandbox, repo }) => {
    const padded = resealed(concat(index().subarray(0, -40), new Uint8Array(8 * count), index().subarray(-40)));
    const path = sandbox.write('test.pack', pack);
    const gitAccepts = (bytes) => repo.tryGit(['verify-pack', sandbox.write('test.idx', bytes)]).status === 0;
    expect([gitAccepts(index()), gitAccepts(padded)]).toEqual([true, false]);
    expect(summary(await verifyPack(path))).toEqual([expect.stringMatching(message)]);
  });

  test('is never fine once mutated, even under a good checksum', LONG, async ({ sandbox }) => {
    sandbox.write('test.pack', pack);
    for (const mutated of mutations(index(), 500)) {
      sandbox.write('test.idx', resealed(mutated));
      expect((await verifyPack(sandbox.resolve('test.pack'))).ok).toBe(
        Buffer.compare(resealed(mutated), index()) === 0,
      );
    }
  });

  test('lets the objects after a damaged one be read, and names those that are lost', async ({ sandbox }) => {
    const { findings, counts } = await verifyFiles(sandbox, pack.with(16, pack[16] ^ 0xff), index());
    expect(findings.map(({ problem, id }) => `${problem} ${id}`)).toEqual([
      `badStream ${hello.id}`,
      `badDelta ${entries[2].id}`,
      'badPack undefined',
    ]);
    expect(counts.blob).toBe(1);
  });

  test('shows up deltas that refer to themselves or to each other', async ({ sandbox }) => {
    const [a, b, c] = ['a', 'b', 'c'].map((digit) => digit.repeat(40));
    const data = appending(1, 'x');
    const cyclic = makePack([
      { base: a, id: a, data },
      { base: b, id: c, data },
      { base: c, id: b, data },
    ]);
    expect(summary(await verifyFiles(sandbox, cyclic.pack, cyclic.index()))).toEqual([
      'badDelta: the delta refers to itself',
      `badDelta: the delta's base, ${b}, cannot be read`,
      `badDelta: the delta's base, ${c}, cannot be read`,
    ]);
  });
});
