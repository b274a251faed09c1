// An error that is not about the server's objects keeps its own identity. These tests use a real server and client;
// calls.test.ts has quicker ones.

import { getEventListeners } from 'node:events';
import http from 'isomorphic-git/http/node';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { coded, concat } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { reactNativeController } from '../support/react-native.js';
import { advertise, answerWith, filesIn, packet, test, VERSIONS } from './fixture.js';
import { rejection } from './scripted.js';

/** A client whose response to this method gives its first bytes, and then does what `end` does. */
const breaking = (method, end) => ({
  async request(request) {
    const response = await http.request(request);
    if (request.method !== method) return response;
    async function* body() {
      yield (await response.body.next()).value.subarray(0, 100);
      await end();
    }
    return { ...response, body: body() };
  },
});

describe.for(VERSIONS)('with the %s isomorphic-git', LONG, ([, plain]) => {
  /** Clones, and moves the server on. `unchanged` checks that the clone is as it was. */
  async function behind(sandbox, remote) {
    const options = remote.options(sandbox.tempFolder());
    await protect(plain).clone(options);
    const before = filesIn(options.dir);
    remote.advance();
    return { options, unchanged: () => expect(filesIn(options.dir)).toEqual(before) };
  }

  test("the client's and the listeners' errors pass through unchanged", async ({ sandbox, remote }) => {
    const { options, unchanged } = await behind(sandbox, remote);
    for (const error of [new Error('mine'), Object.freeze(new Error('frozen')), 'text']) {
      const fail = () => Promise.reject(error);
      for (const change of [
        { http: breaking('GET', fail) },
        { http: breaking('POST', fail) },
        { http: { request: fail } },
        { onMessage: fail },
        { onProgress: fail },
      ])
        for (const command of ['fetch', 'clone'])
          expect(await rejection(protect(plain)[command]({ ...options, ...change }))).toBe(error);
    }
    unchanged();
  });

  test("a dropped connection is the transport's error", async ({ sandbox, remote }) => {
    const { options, unchanged } = await behind(sandbox, remote);
    answerWith(remote, (body, response) => response.write(body.subarray(0, -30), () => response.destroy()) || true);
    await expect(protect(plain).fetch(options)).rejects.toThrow(coded('ECONNRESET'));
    unchanged();
  });

  test("the server's own error has a code, and its control characters are escaped", async ({ sandbox, remote }) => {
    const { options, unchanged } = await behind(sandbox, remote);
    const [onMessage, text] = [vi.fn(), 'out of \x1b[2Jmemory\n'];
    for (const arrange of [
      () => answerWith(remote, () => concat(packet('NAK\n'), packet([3], text))),
      () => answerWith(remote, () => packet(`ERR ${text}`)),
      () => advertise(remote, () => [`ERR ${text}`]),
    ]) {
      arrange();
      const fetching = protect(plain).fetch({ ...options, onMessage });
      await expect(fetching).rejects.toThrow(coded('ERR_SERVER_ERROR', { message: 'out of \\x1b[2Jmemory' }));
    }
    expect(onMessage.mock.calls).toEqual([[text]]);
    unchanged();
  });

  test('a signal on protect or on the call ends a stalled download, and the verification', async ({
    sandbox,
    remote,
  }) => {
    const { options, unchanged } = await behind(sandbox, remote);
    const stalls = [
      (abort) => ({ http: { request: () => new Promise(abort) } }),
      (abort) => ({ http: breaking('GET', () => new Promise(abort)) }),
      (abort) => ({ http: breaking('POST', () => new Promise(abort)) }),
      (abort) => ({ onProgress: ({ phase }) => phase === 'Receiving objects' && abort() }),
    ];
    for (const stall of stalls) {
      for (const isOnCall of [true, false]) {
        const controller = new AbortController();
        const { signal } = controller;
        const call = { ...options, ...stall(() => controller.abort('enough')), ...(isOnCall && { signal }) };
        expect(await rejection(protect(plain, isOnCall ? {} : { signal }).fetch(call))).toBe('enough');
      }
    }
    unchanged();
  });

  test('a signal that has aborted stops a clone before it writes; one that has not is left clean', async ({
    sandbox,
    remote,
  }) => {
    const [options, native] = [remote.options(sandbox.tempFolder()), reactNativeController()];
    native.abort();
    await expect(protect(plain).clone({ ...options, signal: native.signal })).rejects.toThrow(coded('ABORT_ERR'));
    await expect(protect(plain).clone({ ...options, signal: {} })).rejects.toThrow(coded('ERR_INVALID_ARG_TYPE'));
    expect(() => protect(plain, { signal: {} })).toThrow(coded('ERR_INVALID_ARG_TYPE'));
    expect(sandbox.listing().filter((line) => line.includes('.git/'))).toEqual([]);
    const { signal } = new AbortController();
    const request = vi.fn(({ signal: _, ...rest }) => http.request(rest));
    await protect(plain, { signal }).clone({ ...options, http: { request } });
    expect([getEventListeners(signal, 'abort'), request.mock.lastCall[0].signal]).toEqual([[], signal]);
  });
});
