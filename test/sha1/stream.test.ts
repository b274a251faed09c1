import { getEventListeners } from 'node:events';
import { openAsBlob, truncateSync } from 'node:fs';
import { Readable } from 'node:stream';
import { describe, expect, vi } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { hashObjectStream, sha1, sha1Stream } from '../../src/index.js';
import { coded, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { test } from '../support/fixture.js';

const message = seededRandom(1).bytes(5_000_000);
const chunks = [message.subarray(0, 70), message.subarray(70, 70), message.subarray(70)];
const sources = {
  'an array': () => chunks,
  'a Blob': () => new Blob(chunks),
  'a web stream': () => Readable.toWeb(Readable.from(chunks)),
  'a Node stream': () => Readable.from(chunks),
  'an async generator': async function* () {
    yield* chunks;
  },
  'bare bytes': () => message,
};

test.each(Object.keys(sources))('%s gives its digest and its id', async (kind) => {
  expect(toHex(await sha1Stream(sources[kind]()))).toBe(nodeSha1(message));
  expect(`${await hashObjectStream('blob', sources[kind](), { size: message.length })}`).toBe(
    nodeObjectId('blob', message),
  );
});

test('a long string is sliced between characters, and progress counts bytes', async () => {
  const text = `a${'😀'.repeat(1 << 20)}`;
  const onProgress = vi.fn();
  expect(toHex(await sha1Stream([text], { onProgress }))).toBe(nodeSha1(text));
  expect(onProgress).toHaveBeenLastCalledWith(Buffer.byteLength(text));
});

test('options reach the hash', async () => {
  expect(toHex(await sha1Stream([SHATTERED.messages[1]], { onCollision: 'safe-hash' }))).toBe(SHATTERED.safeHashes[1]);
});

test('hashing from a progress callback or in another stream disturbs nothing', async () => {
  const onProgress = () => sha1('something else');
  const digests = await Promise.all([
    sha1Stream(chunks, { onProgress }),
    sha1Stream([message.subarray(9)], { onProgress }),
  ]);
  expect(digests.map(toHex)).toEqual([nodeSha1(message), nodeSha1(message.subarray(9))]);
});

test.each([0, 1 << 16, 4_000_000])('an endless source of %i-byte chunks lets a timer abort it', async (length) => {
  function* endless() {
    for (;;) yield message.subarray(0, length);
  }
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error('enough')));
  await expect(sha1Stream(endless(), { signal: controller.signal })).rejects.toThrow('enough');
});

test('a finished stream leaves no lock and no listener', async () => {
  const stream = new Blob(['abc']).stream();
  const { signal } = new AbortController();
  await sha1Stream(stream, { signal });
  expect([stream.locked, getEventListeners(signal, 'abort')]).toEqual([false, []]);
});

describe.each([
  [
    'a web stream',
    () => {
      const cancel = vi.fn();
      const source = new ReadableStream({ start: (controller) => controller.enqueue(chunks[0]), cancel });
      return { source, isReleased: () => cancel.mock.calls.length === 1 && !source.locked };
    },
  ],
  [
    'a Node stream',
    () => {
      const source = new Readable({ read() {} });
      source.push(chunks[0]);
      return { source, isReleased: () => source.destroyed };
    },
  ],
  [
    'an async iterator',
    () => {
      const next = vi.fn(() => new Promise(() => {})).mockResolvedValueOnce({ value: chunks[0] });
      const iterator = { next, return: vi.fn() };
      return {
        source: { [Symbol.asyncIterator]: () => iterator },
        isReleased: () => iterator.return.mock.calls.length === 1,
      };
    },
  ],
])('%s that stalls is released', (_, open) => {
  const fail = () => {
    throw new Error('from the callback');
  };
  test.each([
    ['on abort', (source) => sha1Stream(source, { signal: AbortSignal.timeout(5) }), /timeout/],
    ['if already aborted', (source) => sha1Stream(source, { signal: AbortSignal.abort() }), /abort/],
    ['if the callback throws', (source) => sha1Stream(source, { onProgress: fail }), /from the callback/],
    ['if it is too long', (source) => hashObjectStream('blob', source, { size: 1 }), /longer than/],
    ['if its size is missing', (source) => hashObjectStream('blob', source), /size must be given/],
    ['if an option is bad', (source) => sha1Stream(source, { onCollision: 'no' }), /onCollision/],
  ])('%s', async (_, hash, error) => {
    const { source, isReleased } = open();
    await expect(hash(source)).rejects.toThrow(error);
    expect(isReleased()).toBe(true);
  });
});

test("a source's own error is passed on", async () => {
  const stream = new ReadableStream({ pull: (controller) => controller.error(new Error('disk on fire')) });
  await expect(sha1Stream(stream)).rejects.toThrow('disk on fire');
  expect(stream.locked).toBe(false);
});

test('a chunk that is detached while it is hashed is an error', async () => {
  const chunk = message.slice();
  const onProgress = () => chunk.length && structuredClone(chunk.buffer, { transfer: [chunk.buffer] });
  await expect(sha1Stream([chunk], { onProgress })).rejects.toThrow(coded('ERR_DETACHED_BUFFER'));
});

test.each([[5], [null], [{}], [[5]], [[], { signal: {} }], [[], { onProgress: 1 }], [[], null]])(
  'bad arguments %# reject',
  async (...args) => {
    await expect(sha1Stream(...args)).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
  },
);

describe('a source that would pass for a shorter one', () => {
  test('a response that is not a Blob', async () => {
    const response = { size: 0, arrayBuffer: async () => new ArrayBuffer(9) };
    await expect(sha1Stream(response)).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
    await expect(hashObjectStream('blob', response)).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
  });

  test.each(['a Node stream', 'a web stream'])('%s that has been read', async (kind) => {
    const source = sources[kind]();
    await sha1Stream(source);
    await expect(sha1Stream(source)).rejects.toThrow(/already been read/);
  });

  test('but not one that is empty, or read in part', async () => {
    for (const empty of [Readable.from([]), new Blob([]).stream(), new Blob([])])
      expect(toHex(await sha1Stream(empty))).toBe(nodeSha1(''));
    const stream = sources['a web stream']();
    const reader = stream.getReader();
    await reader.read();
    reader.releaseLock();
    expect(toHex(await sha1Stream(stream))).toBe(nodeSha1(message.subarray(70)));
  });

  test('a Blob that has less than its size', async () => {
    const shrunk = { size: 9, arrayBuffer() {}, slice: () => new Blob(['abc']) };
    await expect(sha1Stream(shrunk)).rejects.toThrow(coded('ERR_SIZE_MISMATCH'));
  });

  test.for([2 ** 32, 2 ** 32 + 5])('a file of %i bytes, whose size Node wraps', async (size, { sandbox }) => {
    truncateSync(sandbox.write('huge', ''), size);
    const onProgress = (done) => {
      if (done > 5) throw new Error('read past the wrapped size');
    };
    const blob = await openAsBlob(sandbox.resolve('huge'));
    for (const source of [blob, new File([blob], 'name')])
      await expect(sha1Stream(source, { onProgress })).rejects.toThrow('read past');
    await expect(hashObjectStream('blob', blob, { onProgress })).rejects.toThrow(/longer than|read past/);
  });
});

test('text gives the same digest wherever it is split, even within a surrogate pair', async () => {
  const text = 'a😀\ud83d😀\ude00b\ud83d';
  for (let cut = 0; cut <= text.length; cut++) {
    const pieces = [text.slice(0, cut), '', text.slice(cut)];
    expect(toHex(await sha1Stream(pieces))).toBe(toHex(sha1(text)));
    const id = await hashObjectStream('blob', pieces, { size: Buffer.byteLength(text) });
    expect(`${id}`).toBe(nodeObjectId('blob', Buffer.from(text)));
  }
});
