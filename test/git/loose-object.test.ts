import { deflateSync } from 'node:zlib';
import { expect } from 'vitest';
import { inflateLooseObject } from '../../src/git/index.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { looseFile, VALID } from '../support/objects.js';

test('reads what git writes', LONG, async ({ repo }) => {
  const blobs = [new Uint8Array(0), seededRandom(1).bytes(300_000), new Uint8Array(20_000_000)];
  for (const [type, content] of [...Object.entries(VALID), ...blobs.map((blob) => ['blob', blob])]) {
    const id = repo.writeObject(type, content);
    const object = await inflateLooseObject(repo.read(repo.loosePath(id), null));
    expect([object.type, `${object.id}`, Buffer.compare(object.content, content)]).toEqual([type, id, 0]);
  }
});

const good = looseFile('blob', 'hello\n');

test.each([
  ['an empty file', new Uint8Array(0), 'badStream', /empty/],
  ['a bad checksum', good.with(-1, good.at(-1) ^ 1), 'badStream', /checksum/],
  ['no zlib stream', concat('blob 0\0'), 'badStream', /not a valid zlib/],
  ['bytes after the stream', concat(good, 'x'), 'badStream', /after the end/],
  ['a stream written twice', concat(good, good), 'badStream', /after the end/],
  ['a zero-padded size', deflateSync('blob 06\0hello\n'), 'badHeader', /padded with zeros/],
  ['a negative size', deflateSync('blob -6\0hello\n'), 'badHeader', /not a number/],
  ['a size past 2^53', deflateSync('blob 99999999999999999999\0'), 'badHeader', /impossibly large/],
  ['no size', deflateSync('blob\0'), 'badHeader', /no size/],
  ['a cut header', deflateSync('blob 6'), 'badHeader', /inside its header/],
  ['an endless header', deflateSync('b'.repeat(1 << 20)), 'badHeader', /no end/],
  ['an unknown type', deflateSync('\x1b[2J 0\0'), 'unknownType', /'\\x1b\[2J' is unknown/],
  ['too little content', deflateSync('blob 1000000000\0hello\n'), 'sizeMismatch', /after 6 of its declared/],
  ['too much content', deflateSync(`blob 5\0${'x'.repeat(1 << 24)}`), 'sizeMismatch', /past its declared 5/],
])('%s has its own message', async (_, file, problem, message) => {
  await expect(inflateLooseObject(file)).rejects.toThrow(coded('ERR_CORRUPT_OBJECT', { problem, message }));
});

test('a stream cut anywhere says so', async () => {
  for (let length = 1; length < good.length; length++) {
    await expect(inflateLooseObject(good.subarray(0, length))).rejects.toThrow(/cut short/);
  }
});

test('maxSize is enforced from the header', async () => {
  const tooLarge = coded('ERR_OBJECT_TOO_LARGE');
  await expect(inflateLooseObject(good, { maxSize: 5 })).rejects.toThrow(tooLarge);
  expect((await inflateLooseObject(good, { maxSize: 6 })).content).toHaveLength(6);
  await expect(inflateLooseObject(deflateSync(`blob ${2 ** 30 + 1}\0`))).rejects.toThrow(tooLarge);
});
