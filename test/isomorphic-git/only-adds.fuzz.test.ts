// Whatever happens during a protected call, the repository loses nothing.

import fs from 'node:fs';
import { basename } from 'node:path';
import { buffer } from 'node:stream/consumers';
import http from 'isomorphic-git/http/node';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { agedClone, checkOnlyAdds } from '../support/faults.js';
import { LONG } from '../support/fixture.js';
import { serveGit } from '../support/git-server.js';
import { AUTHOR } from '../support/sandbox.js';
import { filesIn, test, VERSIONS, wholeFileFs } from './fixture.js';
import { rejection } from './scripted.js';

const [[, current], [, older]] = VERSIONS;

/** Real git answers each request once. The same request gets the same answer again, which is far quicker. */
function remembering() {
  const answers = new Map();
  async function ask({ signal: _, ...request }) {
    const response = await http.request(request);
    return { ...response, body: [await buffer(response.body)] };
  }
  return {
    request(request) {
      const key = `${request.body?.[0]}`;
      return answers.get(key) ?? answers.set(key, ask(request)).get(key);
    },
  };
}

// The rival call uses the other version of isomorphic-git, whose locks are not those that the first call may hold.
const CALLS = [
  ['clone', 'a whole fs', [current, older], {}],
  ['fetch', 'a whole fs', [current, older], {}],
  ['pull', 'a whole fs', [current, older], {}],
  ['fastForward', 'the older isomorphic-git', [older, current], {}],
  ['fetch', 'a depth', [older, current], { depth: 1, singleBranch: true }],
  ['fetch', 'an fs that writes whole files', [current, older], {}],
];
const PARTS = 4;
const CASES = CALLS.flatMap(([command, kind, ...rest]) =>
  Array.from({ length: PARTS }, (_, part) => [command, kind, part, ...rest]),
);

test.for(CASES)(
  '%s only adds, with %s: part %i',
  LONG,
  async ([command, kind, part, [first, rival], options], { sandbox }) => {
    const { server, repo } = agedClone(sandbox, ...(options.depth ? ['--depth=2'] : []));
    const served = await serveGit(sandbox.path, sandbox.env);
    onTestFinished(served.close);
    // Isomorphic-git logs each error that it does not expect.
    for (const name of ['log', 'error']) vi.spyOn(console, name).mockImplementation(() => {});
    onTestFinished(vi.restoreAllMocks);
    const url = `${served.url}/${basename(server.path)}`;
    repo.git(['remote', 'set-url', 'origin', url]);
    const common = { ...options, http: remembering(), url, author: AUTHOR };
    const isWhole = kind.includes('whole files');
    const forms = new WeakMap();
    const formOf = (functions) =>
      forms.get(functions) ??
      forms.set(functions, isWhole ? { ...functions, open: undefined, rename: undefined } : functions).get(functions);
    await checkOnlyAdds(sandbox, repo, {
      call: ({ dir, functions, signal }) => protect(first)[command]({ ...common, dir, fs: formOf(functions), signal }),
      second: ({ dir, functions }) => protect(rival).fetch({ ...common, dir, fs: formOf(functions) }),
      part,
      parts: PARTS,
      // Without `rename`, a file can only be written in place.
      without: isWhole ? ['a write that stops half-way'] : [],
    });
  },
);

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  const responding = (statusCode, body) => ({
    http: { request: async () => ({ statusCode, headers: {}, body: [Buffer.from(body)] }) },
  });

  test.for([
    ...[401, 404, 503].map((status) => [`the status ${status}`, responding(status, 'no')]),
    ['a web page', responding(200, '<html>')],
    ['a ref that the server lacks', { ref: 'absent' }],
    ['another remote of the same name', { url: 'http://127.0.0.1/other', ...responding(404, '') }],
    ['a failure of the checkout', { onPostCheckout: () => Promise.reject(new Error('no')) }],
  ])('a clone into an existing repository survives %s', LONG, async ([, change], { sandbox, remote }) => {
    const options = remote.options(sandbox.tempFolder());
    await protect(plain).clone(options);
    const before = filesIn(options.dir);
    for (const chosenFs of [fs, wholeFileFs({ rm: undefined })]) {
      expect(await rejection(protect(plain).clone({ ...options, ...change, fs: chosenFs }))).toBeInstanceOf(Error);
      expect(filesIn(options.dir)).toEqual(before);
    }
  });

  test('a failed clone removes only a git directory that it has made', async ({ sandbox }) => {
    const [made, used, linked] = [sandbox.tempFolder(), sandbox.tempFolder(), sandbox.tempFolder()];
    sandbox.write(`${used}/.git/notes`, 'mine');
    fs.symlinkSync(sandbox.resolve('away'), `${linked}/.git`);
    for (const dir of [made, used, linked])
      await rejection(protect(plain).clone({ fs, dir, url: 'http://127.0.0.1/a', ...responding(404, '') }));
    expect([fs.readdirSync(made), sandbox.read(`${used}/.git/notes`), fs.readdirSync(linked)]).toEqual([
      [],
      'mine',
      ['.git'],
    ]);
  });
});
