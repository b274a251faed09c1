import { getHashes, createHash as nodeCreateHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import fc from 'fast-check';
import { createHash } from 'sha1dc/node';
import { expect, test } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { coded, nodeSha1 } from '../support/bytes.js';

const ENCODINGS = [
  undefined,
  'utf8',
  'hex',
  'base64',
  'base64url',
  'latin1',
  'binary',
  'utf16le',
  'ascii',
  'buffer',
  'unknown',
];

async function expectSame(use) {
  const outcome = async (create) => {
    try {
      return await use(create);
    } catch (error) {
      return error.code;
    }
  };
  expect(await outcome(createHash)).toEqual(await outcome(nodeCreateHash));
}

test('every input and output encoding', async () => {
  const encoding = fc.constantFrom(...ENCODINGS);
  const data = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.base64String(),
    fc.stringMatching(/^[0-9a-f]*$/),
    fc.uint8Array(),
    fc.float64Array(),
  );
  await fc.assert(
    fc.asyncProperty(data, encoding, encoding, (input, from, to) =>
      expectSame((create) => create('sha1').update(input, from).digest(to)),
    ),
    { numRuns: 1000 },
  );
});

test.each([
  ['copy', (hash) => [hash.update('a').copy().update('b').digest('hex'), hash.update('c').digest('hex')]],
  ['a second digest', (hash) => [hash.digest(), hash.digest()]],
  ['update after digest', (hash) => [hash.digest(), hash.update('a')]],
  ['copy after digest', (hash) => [hash.digest(), hash.copy()]],
  ['a number', (hash) => hash.update(1)],
  ['an ArrayBuffer', (hash) => hash.update(new ArrayBuffer(1))],
  ['pipeline', (hash) => pipeline(Readable.from(['a', Buffer.from('b')]), hash, buffer)],
  ['pipeline, then digest', (hash) => pipeline(Readable.from(['a']), hash).then(() => hash.digest('hex'))],
  ['write, end and read', (hash) => [hash.setEncoding('hex').write('6162', 'hex'), hash.end('c').read()]],
  ['digest, then end', (hash) => [hash.update('a').digest(), hash.end().read()]],
])('%s behaves as in node:crypto', (_, use) => expectSame((create) => use(create('SHA1'))));

test('an attack fails the digest and the stream', async () => {
  const [message] = SHATTERED.messages;
  const attack = coded('ERR_SHA1_COLLISION');
  const hash = createHash('sha1').update(message);
  for (const finishing of [hash.copy(), hash, hash]) expect(() => finishing.digest()).toThrow(attack);
  await expect(pipeline(Readable.from([message]), createHash('sha1'), buffer)).rejects.toThrow(attack);
  const flagging = createHash('sha1', { onCollision: 'flag' }).update(message);
  expect([flagging.digest('hex'), flagging.hasCollision()]).toEqual([SHATTERED.digest, true]);
});

test.each([...getHashes(), '1.3.14.3.2.26', 'SHA-1'])(
  '%s is ours if it is SHA-1, and otherwise that of Node',
  (name) => {
    const expected = nodeCreateHash(name, { outputLength: /shake/i.test(name) ? 9 : undefined }).digest('hex');
    const hash = createHash(name, /shake/i.test(name) ? { outputLength: 9 } : null);
    expect([hash.digest('hex'), 'hasCollision' in hash]).toEqual([expected, expected === nodeSha1('')]);
  },
);

test.each(['sha1\0x', 'ecdsa-with-SHA1', 5])('%j is refused', (name) => {
  expect(() => createHash(name)).toThrow(coded('ERR_INVALID_ARG_VALUE'));
});
