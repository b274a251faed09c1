import { createHash } from 'node:crypto';
import { closeSync, createReadStream, createWriteStream, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { crc32, createDeflate, deflateSync } from 'node:zlib';
import { verifyPack } from 'sha1dc/node';
import { indexPack, storePack } from 'sha1dc/pack';
import { expect } from 'vitest';
import { concat, nodeObjectId } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { appending, distanceBytes, entryHeader, makePack, packIndex, whole, word } from '../support/packs.js';

test('a blob of more than 4 GiB streams, and a delta after it finds its base before it', async ({ sandbox }) => {
  const path = sandbox.resolve('large.pack');
  const fd = openSync(path, 'w');
  const trailer = createHash('sha1');
  const placed = [];
  let offset = 0;
  const write = (bytes) => {
    offset += writeSync(fd, bytes);
    trailer.update(bytes);
    if (placed.length > 0) placed.at(-1).crc = crc32(bytes, placed.at(-1).crc);
  };
  const begin = (id) => placed.push({ id, offset, crc: 0 });

  write(concat('PACK', word(2), word(3)));
  begin(nodeObjectId('blob', 'hello\n'));
  write(concat(entryHeader('blob', 6), deflateSync('hello\n')));

  const chunks = Array(4097).fill(Buffer.alloc(1 << 20, 'large'));
  begin(
    chunks
      .reduce((hash, chunk) => hash.update(chunk), createHash('sha1').update(`blob ${4097 * 2 ** 20}\0`))
      .digest('hex'),
  );
  write(concat(entryHeader('blob', 4097 * 2 ** 20)));
  await pipeline(chunks, createDeflate({ level: 0, chunkSize: 1 << 20 }), async (stored) => {
    for await (const bytes of stored) write(bytes);
  });

  const delta = appending(6, 'a');
  begin(nodeObjectId('blob', 'hello\na'));
  write(concat(entryHeader('offsetDelta', delta.length), distanceBytes(offset - 12), deflateSync(delta)));
  const checksum = trailer.digest();
  writeSync(fd, checksum);
  closeSync(fd);

  const sound = { ok: true, counts: { commit: 0, tree: 0, blob: 3, tag: 0 }, findings: [], omitted: 0 };
  const index = sandbox.write('large.idx', packIndex(placed, checksum));
  expect(placed[2].offset).toBeGreaterThan(2 ** 32);
  expect(await verifyPack(path)).toEqual(sound);
  rmSync(index);
  expect(await verifyPack(path)).toEqual(sound);

  // With no cache, the delta's base must be read back from the start of the storage.
  const copy = openSync(sandbox.resolve('stored.pack'), 'w+');
  const storage = {
    write: (bytes, at) => void writeSync(copy, bytes, 0, bytes.length, at),
    read(at, length) {
      const bytes = new Uint8Array(length);
      return bytes.subarray(0, readSync(copy, bytes, 0, length, at));
    },
  };
  const stored = await storePack(createReadStream(path), storage, { maxCacheSize: 0 });
  closeSync(copy);
  expect(stored).toEqual({
    ...sound,
    index: packIndex(placed, checksum),
    checksum: checksum.toString('hex'),
    size: offset + 20,
  });
  expect(await verifyPack(sandbox.resolve('stored.pack'))).toEqual(sound);
  expect(process.resourceUsage().maxRSS).toBeLessThan(400 * 1024);
});

test("the index of a pack in memory with offsets past 2 GiB is git's", async ({ sandbox }) => {
  const large = new Uint8Array(2 ** 30 + 1);
  const stored = (fill) => ({ type: 'blob', data: large.fill(fill), stream: deflateSync(large, { level: 0 }) });
  const entries = [
    whole('blob', 'hello\n'),
    stored(1),
    stored(2),
    whole('blob', 'far'),
    { base: 0, data: appending(6, 'a') },
  ];
  const { pack } = makePack(entries);
  const path = sandbox.resolve('large.pack');
  await pipeline([pack.subarray(0, 2 ** 30), pack.subarray(2 ** 30)], createWriteStream(path));
  sandbox.output('git', ['index-pack', path]);
  expect(sandbox.read('large.idx', null).equals((await indexPack(pack)).index)).toBe(true);
});
