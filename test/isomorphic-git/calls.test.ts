// What a guarded call passes to the caller's client and listeners, and how it ends when something fails.

import { getEventListeners } from 'node:events';
import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, vi } from 'vitest';
import { PackRefusedError, protect } from '../../src/isomorphic-git/index.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { commitBy, commitOf, entry, ID, PERSON, treeOf } from '../support/objects.js';
import { appending, whole } from '../support/packs.js';
import { HISTORY, hello, packed, third, tree } from '../support/repositories.js';
import { AUTHOR } from '../support/sandbox.js';
import { packet, replyWith } from './fixture.js';
import { clientOf, listOf, receiverWith, refusalOf, rejection, URL } from './scripted.js';

const [LIST, REPLY] = [listOf(third), replyWith(...HISTORY)];
const dotGit = whole('tree', treeOf('.git'));
const nulInHeader = whole('commit', concat(`tree ${tree.id}\n\0\n\n`));
const padded = whole('tree', entry('a', '0100644'));

/** Gives a body that sends these bytes and then stalls, and says whether it has been let go. */
function stalling(bytes, onStall = () => {}) {
  const next = vi.fn(() => new Promise(onStall)).mockResolvedValueOnce({ value: bytes });
  return { next, return: vi.fn(async () => ({})) };
}

test.for(['clone', 'fetch', 'pull', 'fastForward'])(
  '%s refuses a hostile pack, and leaves an existing repository as it was',
  async (name, { sandbox }) => {
    const { gitdir, files, before } = receiverWith(sandbox);
    const http = clientOf(LIST, replyWith(...HISTORY, dotGit));
    for (const git of [protect(isomorphicGit), protect(isomorphicGit).default]) {
      const error = await rejection(git[name]({ fs, http, gitdir, dir: gitdir, url: URL, author: AUTHOR }));
      expect([error instanceof PackRefusedError, files()]).toEqual([true, before]);
    }
  },
);

test('a clone into a new folder that is refused leaves nothing', async ({ sandbox }) => {
  const call = { fs, http: clientOf(LIST, replyWith(dotGit)), dir: sandbox.path, url: URL };
  expect([await refusalOf(protect(isomorphicGit).clone(call)), sandbox.listing()]).toEqual([
    expect.stringContaining('hasDotgit'),
    [],
  ]);
});

test('protect passes on what it cannot guard', async () => {
  const fetch = vi.fn(async () => 'its own answer');
  const git = { ...isomorphicGit, fetch, log: 1 };
  const guarded = protect(Object.assign(git, { default: git }));
  expect([Object.keys(guarded), guarded.default === guarded]).toEqual([Object.keys(git), true]);
  for (const inner of [null, 'text']) expect(protect({ ...git, default: inner }).default).toBe(inner);
  for (const call of [undefined, { fs }, { http: {} }, { fs, dir: 'nowhere' }]) {
    expect(await guarded.fetch(call)).toBe('its own answer');
    expect(fetch.mock.lastCall).toEqual([call]);
  }
  for (const other of [undefined, {}, { fetch }])
    expect(() => protect(other)).toThrow(/^git must be all the exports of isomorphic-git/);
  expect(() => protect(git, { onWarning: 1 })).toThrow(/^onWarning must be/);
});

test('protect refuses a version whose checkout is unsafe, and says what to install', () => {
  const protecting = (version) => () => protect({ ...isomorphicGit, version: () => version });
  for (const version of ['0.78.5', '1.9.9', '1.38.6', '1.45.1', '1.45.6', 'unknown'])
    expect(protecting(version)).toThrow(`isomorphic-git ${version} cannot be protected`);
  expect(protecting('1.45.1')).toThrow('install 1.45.7 or later');
  for (const version of ['1.45.7', '1.45.10', '1.100.0', '2.0.0', '0.0.0-development'])
    expect(protecting(version)).not.toThrow();
});

test('a call that fails has ended its work on the repository, and closed its files', async ({ sandbox }) => {
  const events = [];
  async function open(path, flags) {
    await nextTurn();
    const handle = await fs.promises.open(path, flags);
    const close = handle.close.bind(handle);
    events.push('open');
    return Object.assign(handle, { close: () => close().then(() => events.push('close')) });
  }
  const request = (sent) => (sent.method === 'GET' ? clientOf(LIST).request(sent) : Promise.reject('offline'));
  const call = { fs: { ...fs.promises, open }, http: { request } };
  events.push(await rejection(receiverWith(sandbox, packed(HISTORY)).fetch(LIST, REPLY, call)));
  expect(events).toEqual(['open', 'close', 'open', 'close', 'offline']);
});

test('only a fetch names its pack', async ({ sandbox }) => {
  const call = { fs, http: clientOf(LIST, REPLY), dir: sandbox.path, url: URL, noCheckout: true };
  expect(await protect(isomorphicGit).clone(call)).toBe(undefined);
});

test.for([new Error('mine'), Object.freeze(new Error('frozen')), 'text'])(
  "the caller's own error rejects as it is: %s",
  async (error, { sandbox }) => {
    const receiver = receiverWith(sandbox);
    const fail = () => Promise.reject(error);
    const reply = concat(packet([2], 'hello\n'), replyWith(...HISTORY, padded));
    for (const [call, options] of [
      [{ http: { request: fail } }],
      [{ http: clientOf({ next: fail }) }],
      [{ http: clientOf(LIST, { next: fail }) }],
      [{ onMessage: fail }],
      [{ onProgress: fail }],
      [{}, { onWarning: fail }],
    ])
      expect(await rejection(receiver.fetch(LIST, reply, call, options))).toBe(error);
    expect(receiver.files()).toEqual(receiver.before);
  },
);

test.for(['GET', 'POST'])(
  "a status other than 200 to the %s is isomorphic-git's error",
  async (method, { sandbox }) => {
    const request = async (sent) => ({
      ...(await clientOf(LIST, REPLY).request(sent)),
      statusCode: sent.method === method ? 500 : 200,
    });
    const receiver = receiverWith(sandbox);
    await expect(receiver.fetch(LIST, REPLY, { http: { request } })).rejects.toThrow(coded('HttpError'));
    expect(receiver.files()).toEqual(receiver.before);
  },
);

test('a page that is no list of refs, and an empty repository, are left to isomorphic-git', async ({ sandbox }) => {
  await expect(receiverWith(sandbox).fetch(concat('<html>'))).rejects.toThrow(coded('SmartHttpError'));
  expect(await receiverWith(sandbox).fetch(concat('001e# service=git-upload-pack\n00000000'))).toMatchObject({
    fetchHead: null,
  });
});

test('a response may be made of getters, and may reuse its array', async ({ sandbox }) => {
  class Response {
    constructor(bytes) {
      const chunk = new Uint8Array(1);
      this.body = (function* () {
        for (const byte of bytes) yield chunk.fill(byte);
      })();
    }
    get statusCode() {
      return 200;
    }
    get headers() {
      return { server: 'ours' };
    }
  }
  const http = { request: async ({ method }) => new Response(method === 'GET' ? LIST : REPLY) };
  expect(await receiverWith(sandbox).fetch(LIST, REPLY, { http })).toMatchObject({ headers: { server: 'ours' } });
});

test('a request whose body can be read only once is sent with a copy', async ({ sandbox }) => {
  const request = vi.fn(clientOf(LIST, REPLY).request);
  const fetch = ({ http }) => http.request({ method: 'POST', url: URL, body: [concat('0000')].values() });
  await protect({ ...isomorphicGit, fetch }).fetch({ fs, http: { request }, gitdir: receiverWith(sandbox).gitdir });
  expect(request.mock.calls).toStrictEqual([[{ method: 'POST', url: URL, body: [Buffer.from('0000')] }]]);
});

test('a list of refs may have at most 256 MiB', LONG, async ({ sandbox }) => {
  expect(await refusalOf(receiverWith(sandbox).fetch(Array(257).fill(new Uint8Array(2 ** 20))))).toBe(
    "tooLarge: the server's reply lists over 268435456 bytes of refs",
  );
});

describe('a signal', () => {
  test.for([
    ['the request', (abort) => ({ http: { request: () => new Promise(abort) } })],
    ['the list of refs', (abort) => ({ http: clientOf(stalling(LIST, abort)) })],
    ['the start of the reply', (abort) => ({ http: clientOf(LIST, stalling(packet('NAK\n'), abort)) })],
    ['the pack', (abort) => ({ http: clientOf(LIST, stalling(REPLY.subarray(0, -4), abort)) })],
    ['onProgress', (abort) => ({ onProgress: () => new Promise(abort) })],
    ['onWarning', () => ({})],
  ])('ends a call that waits for %s, with its very reason', async ([, stall], { sandbox }) => {
    const receiver = receiverWith(sandbox);
    for (const isOnCall of [true, false]) {
      const controller = new AbortController();
      const reason = new PackRefusedError([{ severity: 'error', problem: 'hasDotgit', id: ID, message: 'mine' }]);
      const [{ signal }, abort] = [controller, () => controller.abort(reason)];
      const [call, options] = isOnCall ? [{ signal }, {}] : [{}, { signal }];
      const reply = replyWith(...HISTORY, padded);
      const fetching = receiver.fetch(LIST, reply, { ...stall(abort), ...call }, { ...options, onWarning: abort });
      expect([(await rejection(fetching)) === reason, reason.message]).toEqual([true, expect.stringMatching(/mine$/)]);
    }
    expect(receiver.files()).toEqual(receiver.before);
  });

  test('ends an endless list of empty chunks', async ({ sandbox }) => {
    const controller = new AbortController();
    function* endless() {
      setImmediate(() => controller.abort('enough'));
      for (let count = 0; count < 1e6; count++) yield '';
    }
    expect(await rejection(receiverWith(sandbox).fetch(endless(), REPLY, { signal: controller.signal }))).toBe(
      'enough',
    );
  });

  test('lets go of a response that comes after the abort', async ({ sandbox }) => {
    const [controller, body] = [new AbortController(), stalling(LIST)];
    async function request() {
      controller.abort('enough');
      return { statusCode: 200, body };
    }
    await rejection(receiverWith(sandbox).fetch(LIST, REPLY, { http: { request }, signal: controller.signal }));
    await nextTurn();
    expect(body.return).toHaveBeenCalledOnce();
  });

  test("is given to the client, the call's own first, and is left clean", async ({ sandbox }) => {
    const [own, shared] = [new AbortController().signal, new AbortController().signal];
    for (const [call, options, expected] of [
      [{ signal: own }, { signal: shared }, own],
      [{}, { signal: shared }, shared],
      [{}, {}, undefined],
    ]) {
      const request = vi.fn(clientOf(LIST, REPLY).request);
      await receiverWith(sandbox).fetch(LIST, REPLY, { ...call, http: { request } }, options);
      expect(request.mock.calls.map(([{ signal }]) => signal === expected)).toEqual([true, true]);
    }
    expect([own, shared].flatMap((signal) => getEventListeners(signal, 'abort'))).toEqual([]);
  });
});

describe('a refusal', () => {
  test.for([
    ['a rule', dotGit, 'but then hasDotgit stops no object, wherever it comes from, and only onWarning hears of it'],
    ['a rule that cannot be lowered', nulInHeader, `protect(git, { skipList: ['${nulInHeader.id}'] })`],
    ['damage', { base: 0, data: appending(1, 'a') }, `but its base has ${HISTORY[0].data.length}`],
    ['a broken link', whole('commit', commitOf(hello.id)), `its tree ${hello.id} is a blob`],
  ])('for %s gives advice only if that would help', async ([, object, ending], { sandbox }) => {
    const error = await rejection(receiverWith(sandbox).fetch(LIST, replyWith(...HISTORY, padded, object)));
    expect(error.message.slice(-ending.length)).toBe(ending);
  });

  test('names the setting that accepts at once every object that breaks the rule', async ({ sandbox }) => {
    const reply = replyWith(...HISTORY, dotGit, whole('tree', treeOf('.GIT')));
    const { message } = await rejection(receiverWith(sandbox).fetch(LIST, reply));
    expect(message).toContain(`protect(git, { skipList: ['${dotGit.id}'] })`);
    expect(message).toContain("protect(git, { severities: { hasDotgit: 'warn' } })");
    const fetching = receiverWith(sandbox).fetch(LIST, reply, {}, { severities: { hasDotgit: 'warn' } });
    expect(await fetching).toMatchObject({ fetchHead: third.id });
  });

  test.for([
    ['hasDotgit', dotGit, {}],
    ['sizeMismatch', { ...hello, size: 5 }, {}],
    ['tooLarge', { ...hello, size: 1e6 }, { maxTotalSize: 1e5 }],
  ])(
    'for %s comes without the rest of the pack, and stops the download',
    async ([problem, hostile, limits], { sandbox }) => {
      const filler = whole('blob', seededRandom(1).bytes(5000));
      const body = stalling(replyWith(hostile, filler, hello).subarray(0, -4));
      expect(await refusalOf(receiverWith(sandbox).fetch(LIST, body, {}, limits))).toContain(problem);
      expect(body.return).toHaveBeenCalledOnce();
    },
  );
});

describe('onWarning', () => {
  async function warningsOf(sandbox, list, reply, options) {
    const warnings = [];
    await receiverWith(sandbox).fetch(list, reply, {}, { ...options, onWarning: (finding) => warnings.push(finding) });
    return warnings;
  }

  test('hears of the refs that are left out, up to maxFindings', async ({ sandbox }) => {
    const list = listOf(third, { more: ['a', 'b', 'c'].map((name) => `${ID} ${name}`) });
    expect(await warningsOf(sandbox, list, REPLY, { maxFindings: 2 })).toEqual(
      ['a', 'b'].map((name) => ({
        severity: 'warning',
        problem: 'badRef',
        message: `the server's ref '${name}' is left out, because git would refuse its name`,
        offset: 0,
      })),
    );
    expect(await receiverWith(sandbox).fetch(list, replyWith(...HISTORY, padded))).toMatchObject({
      fetchHead: third.id,
    });
  });

  test('hears of an odd identity, unless the options say otherwise', async ({ sandbox }) => {
    const odd = whole('commit', `${Buffer.from(commitBy(PERSON.replace('+0100', '+51800')))}`.replace(ID, tree.id));
    const fetchWith = (options) => warningsOf(sandbox, LIST, replyWith(...HISTORY, odd), options);
    expect(await fetchWith({})).toMatchObject([{ severity: 'warning', problem: 'badTimezone' }]);
    expect(await fetchWith({ ignore: ['badTimezone'].values() })).toEqual([]);
    expect(await refusalOf(fetchWith({ severities: { badTimezone: 'error' }, maxFindings: 0 }))).toContain(
      'badTimezone',
    );
  });
});
