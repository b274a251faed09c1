import { Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { Body } from '../../src/isomorphic-git/wire/body.js';
import { concat } from '../support/bytes.js';

async function textOf(body) {
  let text = '';
  for await (const chunk of body.chunks()) text += Buffer.from(chunk);
  return text;
}

/** This is the kind of body that isomorphic-git's client for Node gives. `chunkNumber(n)` gives nothing at the end. */
function bareIterator(chunkNumber) {
  const next = vi.fn(async () => {
    const value = await chunkNumber(next.mock.calls.length - 1);
    return { done: value === undefined, value };
  });
  return { next, return: vi.fn(async () => ({ done: true })) };
}

test('a body may have any form that isomorphic-git reads', async () => {
  const chunks = ['a', [98], concat('c').buffer, concat('.d.').subarray(1, 2)];
  const forms = [chunks, chunks.values(), bareIterator((n) => chunks[n]), Readable.from(chunks)];
  for (const form of [...forms, new Blob(['abcd']).stream(), concat('abcd')])
    expect(await textOf(new Body(form))).toBe('abcd');
  for (const nothing of [undefined, null]) expect(await textOf(new Body(nothing))).toBe('');
});

test('a bare iterator is read before anybody asks, even if it reuses its array', async () => {
  const chunk = new Uint8Array(1);
  const source = bareIterator((n) => (n < 3 ? chunk.fill(97 + n) : undefined));
  const body = new Body(source);
  await nextTurn();
  expect([source.next.mock.calls.length, await textOf(body), source.next.mock.calls.length]).toEqual([4, 'abc', 4]);
  body.cancel();
  expect(source.return).not.toHaveBeenCalled();
});

test('its error is kept until the chunks before it have been read', async () => {
  const chunks = new Body(bareIterator((n) => (n === 0 ? 'a' : Promise.reject('dropped')))).chunks();
  await nextTurn();
  expect((await chunks.next()).value).toEqual(concat('a'));
  await expect(chunks.next()).rejects.toBe('dropped');
});

test.for([
  [2 ** 20 - 1024, 33],
  [0, 32_769],
])('with chunks of %i bytes, at most %i are read ahead', async ([length, most]) => {
  const chunk = new Uint8Array(length);
  let given = 0;
  const chunks = new Body({ next: async () => ({ value: ++given < 2 * most ? chunk : expect.fail() }) }).chunks();
  for (let taken = 0; taken < 3; taken++) {
    await nextTurn();
    expect(given).toBe(most + taken);
    await chunks.next();
  }
});

test('a generator is read only on demand', async () => {
  const started = vi.fn();
  new Body(
    (async function* () {
      yield started();
    })(),
  );
  await nextTurn();
  expect(started).not.toHaveBeenCalled();
});

test('a cancelled body lets go of its source once, and reads no more of it', async () => {
  let arrive: (chunk: string) => void;
  const source = bareIterator(() => new Promise((resolve) => (arrive = resolve)));
  source.return.mockRejectedValue(new Error('nobody must see this'));
  const body = new Body(source);
  await nextTurn();
  body.cancel();
  body.cancel();
  arrive('late');
  await nextTurn();
  expect([await textOf(body), source.next.mock.calls.length, source.return.mock.calls.length]).toEqual(['', 1, 1]);
});
