import { readFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, vi } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { encodeIndex } from '../../src/pack/idx/encode.js';
import { indexPack, PackRefusedError, verifyPack } from '../../src/pack/index.js';
import { idFromHex } from '../../src/pack/objects/ids.js';
import { coded, concat, fromHex, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { gitCounts, importHistory, packsOf } from '../support/history.js';
import { ID, problemsIn, treeOf } from '../support/objects.js';
import { appending, delta, insert, makePack, packIndex, storeOf, whole } from '../support/packs.js';

const hello = whole('blob', 'hello\n');

function gitIndexOf(repo, pack) {
  repo.git(['index-pack', repo.write('made.pack', pack)]);
  return toHex(repo.read('made.idx', null));
}

function storeIn(repo) {
  return {
    async read(id) {
      const type = repo.tryGit(['cat-file', '-t', `${id}`]).stdout.trim();
      return type ? { type, content: repo.gitBytes(['cat-file', type, `${id}`]) } : undefined;
    },
  };
}

describe("the index is git's, byte for byte", () => {
  test.for([true, false])('for a history; with offset deltas: %s', async (withOffsets, { repo }) => {
    importHistory(repo, { commits: 60, files: 8 });
    repo.git(['tag', 'large', repo.writeObject('blob', seededRandom(1).bytes(300_000))]);
    repo.git(['-c', `repack.useDeltaBaseOffset=${withOffsets}`, 'repack', '-adfq']);
    const [path] = packsOf(repo);
    const bytes = readFileSync(path);
    const { pack, index, checksum, ...result } = await indexPack(bytes, { links: true, strict: true });
    expect(result).toEqual({ ok: true, counts: gitCounts(repo), findings: [], omitted: 0 });
    expect([bytes.equals(pack), checksum]).toEqual([true, path.slice(-45, -5)]);
    expect(toHex(index)).toBe(toHex(readFileSync(path.replace(/pack$/, 'idx'))));
  });

  test.for([[[]], [[hello, whole('blob', ''), hello, hello]]])(
    'for no object, and for one thrice',
    async ([entries], { repo }) => {
      const { pack } = makePack(entries);
      expect(toHex((await indexPack(pack)).index)).toBe(gitIndexOf(repo, pack));
    },
  );

  // test/slow has git's own answer for a pack of this size.
  test('for large offsets, and ids that begin alike', () => {
    const offsets = [12, 2 ** 31 - 1, 2 ** 31, 2 ** 32 + 5, 2 ** 40];
    const placed = offsets.map((offset, n) => ({ id: `ffffffff${nodeSha1(`${n}`).slice(8)}`, offset, crc: -n }));
    const ids = Int32Array.from(placed.flatMap(({ id }) => [...idFromHex(id)]));
    const crcs = Int32Array.from(placed, ({ crc }) => crc);
    expect(runAll(encodeIndex({ ids, crcs, offsets: Float64Array.from(offsets) }, ID))).toEqual(
      packIndex(placed, fromHex(ID)),
    );
  });
});

describe('a thin pack', () => {
  test("of git's is completed from the store, and git takes it", async ({ sandbox, repo }) => {
    importHistory(repo, { commits: 20, files: 4 });
    const thin = repo.gitBytes(
      ['pack-objects', '--thin', '--revs', '--stdout', '-q', '--delta-base-offset'],
      'main\n^main~5\n',
    );
    await expect(indexPack(thin)).rejects.toThrow(coded('ERR_PACK_REFUSED', { message: /missingBase/ }));
    const receiver = sandbox.bareRepository();
    receiver.git(['fetch', '-q', repo.path, `${repo.git(['rev-parse', 'main~5'])}:refs/heads/main`]);
    const tip = repo.git(['rev-parse', 'main']);
    const { pack, index, checksum } = await indexPack(thin, { store: storeIn(receiver), wants: [tip] });
    expect([pack.length > thin.length, toHex(index)]).toEqual([true, gitIndexOf(repo, pack)]);
    receiver.write(`objects/pack/pack-${checksum}.pack`, pack);
    receiver.write(`objects/pack/pack-${checksum}.idx`, index);
    receiver.git(['update-ref', 'refs/heads/main', tip]);
    expect(receiver.tryGit(['fsck', '--strict'])).toMatchObject({ status: 0, stdout: '' });
  });

  test.for([0, 15, 16, 65_535, 65_536, 200_000])('takes a base of %i bytes', async (size, { repo }) => {
    const base = whole('blob', seededRandom(1).bytes(size));
    const thin = makePack([{ base: base.id, data: delta(size, 3, insert('new')) }]).pack;
    const { pack, index, counts } = await indexPack(thin, { store: storeOf(base) });
    expect([counts.blob, toHex(index)]).toEqual([1, gitIndexOf(repo, pack)]);
  });

  test('gains no base that it makes itself, in either order', async ({ repo }) => {
    const middle = whole('blob', 'hello\na');
    const entries = [
      { base: middle.id, data: appending(7, 'b') },
      { base: hello.id, data: appending(6, 'a') },
    ];
    for (const order of [entries, entries.toReversed()]) {
      const { pack, index } = await indexPack(makePack(order).pack, { store: storeOf(hello, middle), strict: true });
      expect([pack[11], toHex(index)]).toEqual([3, gitIndexOf(repo, pack)]);
    }
  });

  test('that needs a base to make that base, or gets a false one, is refused', async () => {
    const circle = makePack([{ base: hello.id, data: delta(6, 6, insert('hello\n')) }]).pack;
    expect(problemsIn(await verifyPack(circle, { store: storeOf(hello) }))).toEqual(['error badDelta']);
    const store = storeOf({ ...whole('blob', 'jello\n'), id: hello.id });
    expect(problemsIn(await verifyPack(circle, { store }))).toContain('error hashMismatch');
  });
});

describe('the input', () => {
  const { pack } = makePack([hello, { base: 0, data: appending(6, 'a') }]);

  test('may be bytes, a buffer, a Blob or any stream, even one that reuses its chunk', async () => {
    function* reusing() {
      const chunk = new Uint8Array(1);
      for (const byte of pack) yield chunk.fill(byte);
    }
    const view = concat('x', pack, 'y').subarray(1, -1);
    for (const input of [
      view,
      pack.buffer,
      new Blob([pack]),
      new Blob([pack]).stream(),
      Readable.from([pack]),
      reusing(),
    ])
      expect((await indexPack(input)).pack).toEqual(pack);
  });

  test('is refused by name if it is no bytes, as are bad options', async () => {
    for (const input of ['a.pack', ['PACK'], undefined, 5])
      await expect(verifyPack(input)).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
    for (const options of [
      null,
      { store: {} },
      { links: 1 },
      { wants: ID },
      { shallow: ['x'] },
      { maxFindings: -1 },
      { onObject: 1 },
    ]) {
      const stream = Readable.from([pack]);
      for (const input of [pack, stream]) await expect(verifyPack(input, options)).rejects.toThrow(/must be/);
      expect(stream.destroyed).toBe(true);
    }
  });

  test('is not collected for ever', async () => {
    function* endless() {
      for (const chunk = new Uint8Array(1 << 20); ; ) yield chunk;
    }
    expect(problemsIn(await verifyPack(endless(), { maxTotalSize: 1000 }))).toEqual(['error tooLarge']);
  });
});

test('a refusal names the first error, and has all findings', async () => {
  const tree = whole('tree', treeOf('..', '.git'));
  const error = await indexPack(makePack([tree]).pack).catch((caught) => caught);
  expect([error instanceof PackRefusedError, error.code, problemsIn(error)]).toEqual([
    true,
    'ERR_PACK_REFUSED',
    ['error hasDotdot', 'error hasDotgit'],
  ]);
  expect(error.message).toBe(`the pack is refused: hasDotdot in ${tree.id}: the name '..' leaves the directory`);
});

test('onObject is awaited and may keep the content, and progress ends at the length', async () => {
  const large = whole('blob', new Uint8Array(5 << 20).fill(1));
  const { pack } = makePack([hello, { base: 0, data: appending(6, 'a') }, whole('blob', 'jello\n'), large]);
  const [objects, onProgress] = [[], vi.fn()];
  const onObject = async (object) => objects.push(await Promise.resolve(object));
  await verifyPack(pack, { onObject, onProgress });
  expect(objects.map(({ id, type, content }) => `${id}` === whole(type, content).id && content.length)).toEqual([
    6,
    7,
    6,
    5 << 20,
  ]);
  expect(onProgress.mock.lastCall).toEqual([pack.length]);
});

test("the caller's own errors reject as they are, and an abort does not wait for the store", async () => {
  const { pack } = makePack([hello, { base: ID.replace('c', 'd'), data: appending(6, 'a') }]);
  const error = Object.assign(new Error('mine'), { code: 'ERR_OBJECT_TOO_LARGE' });
  const fail = () => {
    throw error;
  };
  for (const options of [{ store: { read: fail } }, { onObject: fail }, { onProgress: fail }])
    await expect(verifyPack(pack, options)).rejects.toBe(error);
  const controller = new AbortController();
  const read = () => new Promise(() => controller.abort(error));
  await expect(verifyPack(pack, { store: { read }, signal: controller.signal })).rejects.toBe(error);
});
