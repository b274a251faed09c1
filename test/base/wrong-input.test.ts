import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { hashObject, ObjectHasher, Sha1, sha1, sha1Hex, sha1Stream } from '../../src/index.js';
import { coded } from '../support/bytes.js';

test.for([
  ['a Blob', new Blob(['a']), 'for a Blob or a stream, use'],
  ["the web's stream", new Blob(['a']).stream(), 'for a Blob or a stream, use'],
  ["Node's stream", Readable.from([]), 'for a Blob or a stream, use'],
  ['a Response', new Response('a'), 'pass its `body` to'],
])('given %s, a function that takes bytes names the one to use', ([, input, advice]) => {
  for (const [call, name] of [
    [sha1, 'sha1Stream'],
    [sha1Hex, 'sha1Stream'],
    [(data) => new Sha1().update(data), 'sha1Stream'],
    [(data) => hashObject('blob', data), 'hashObjectStream'],
    [(data) => new ObjectHasher('blob', 1).update(data), 'hashObjectStream'],
  ])
    expect(() => call(input)).toThrow(coded('ERR_INVALID_ARG_TYPE', { message: new RegExp(`: ${advice} ${name}$`) }));
});

test('a stream function asks for the body of a Response, and other objects get no advice', async () => {
  await expect(sha1Stream(new Response('a'))).rejects.toThrow(/: pass its `body`$/);
  expect(() => sha1({})).toThrow(/but is an object$/);
});
