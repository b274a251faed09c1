// Each scenario runs protected and unprotected. Nobody must be able to tell the two apart.

import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import http from 'isomorphic-git/http/node';
import { protect } from 'sha1dc/isomorphic-git';
import { describe, expect } from 'vitest';
import { LONG } from '../support/fixture.js';
import { AUTHOR } from '../support/sandbox.js';
import { filesIn, test, VERSIONS } from './fixture.js';

const { promises: _, ...callbackFs } = fs;
const arrayHttp = {
  async request(request) {
    const response = await http.request(request);
    return { ...response, body: [...(await buffer(response.body))].map((byte) => Uint8Array.of(byte)) };
  },
};

/** `both(command, options)` calls the two. Options may be a function of each one's folder. */
const SCENARIOS = {
  async 'a clone, a fetch with nothing new, a fetch, a pull and a fast-forward'(both, { advance }) {
    await both('clone');
    expect(await both('fetch')).not.toHaveProperty('packfile');
    for (const command of ['fetch', 'pull', 'fastForward']) {
      advance();
      const result = await both(command, { author: AUTHOR });
      if (command === 'fetch') expect(result.packfile).toMatch(/^objects\/pack\/pack-/);
    }
  },
  async 'depth, then deeper, relative and whole'(both) {
    await both('clone', { depth: 1 });
    for (const options of [{ depth: 2 }, { depth: 2, relative: true }, { depth: 8 }, { depth: 2 ** 31 - 1 }])
      await both('fetch', options);
  },
  async 'a depth that ends at the first commit, and one in a whole history'(both) {
    await both('clone', { depth: 4, ref: 'old', singleBranch: true });
    await both('fetch');
    await both('fetch', { depth: 1 });
  },
  since: (both) => both('clone', { since: new Date(1_600_000_330_000), singleBranch: true }),
  async 'singleBranch, tags and prune'(both, { repo }) {
    await both('clone', { singleBranch: true, noTags: true, ref: 'old' });
    await both('fetch', { tags: true, ref: 'main' });
    repo.git(['branch', '-D', 'old']);
    expect((await both('fetch', { prune: true, ref: 'main' })).pruned).toEqual(['refs/remotes/origin/old']);
  },
  async 'an empty repository'(both, { repo }) {
    for (const ref of ['heads/main', 'heads/old', 'tags/v1']) repo.git(['update-ref', '-d', `refs/${ref}`]);
    await both('clone');
  },
  async 'a separate gitdir, and a shared cache'(both, { advance }) {
    const caches = {};
    const options = (dir) => ({
      gitdir: `${dir}/.git`,
      dir: `${dir}/work`,
      cache: Object.assign(caches, { [dir]: caches[dir] ?? {} })[dir],
    });
    await both('clone', options);
    advance();
    await both('fastForward', options);
  },
  async 'a .git file'(both, { advance }) {
    await both('clone', { noCheckout: true });
    advance();
    await both('fetch', (dir) => {
      fs.mkdirSync(`${dir}/linked`);
      fs.writeFileSync(`${dir}/linked/.git`, 'gitdir: ../.git\n');
      return { dir: `${dir}/linked` };
    });
  },
  async 'callback and promise fs, and a body that is an array'(both, { advance }) {
    await both('clone', { fs: callbackFs, http: arrayHttp });
    advance();
    await both('fetch', { fs: fs.promises });
  },
  async 'authentication, and a redirect'(both, { server, url }) {
    server.intercept = (request, response) => {
      if (request.url.startsWith('/moved'))
        response.writeHead(307, { location: request.url.slice('/moved'.length) }).end();
      else if (!request.headers.authorization) response.writeHead(401).end();
      return response.headersSent;
    };
    expect(await both('clone')).toMatch(/HttpError.*401/);
    await both('clone', { onAuth: () => ({ username: 'a', password: 'b' }) });
    await both('getRemoteInfo', {
      url: url.replace(server.url, `${server.url}/moved`),
      headers: { authorization: 'a' },
    });
  },
  async "the server's own errors"(both, { server }) {
    server.intercept = ({ method }, _response, answer) => method === 'POST' && Object.assign(answer, { status: 500 });
    expect(await both('clone')).toMatch(/HttpError.*500/);
  },
};

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  test.for(Object.keys(SCENARIOS))('%s', LONG, async (name, { sandbox, remote }) => {
    const [theirs, ours] = [sandbox.tempFolder(), sandbox.tempFolder()];
    async function both(command, options = {}) {
      const call = (git, dir) =>
        git[command]({ ...remote.options(dir), ...(typeof options === 'function' ? options(dir) : options) }).catch(
          String,
        );
      const expected = await call(plain, theirs);
      expect(await call(protect(plain), ours)).toEqual(expected);
      expect(filesIn(ours)).toEqual(filesIn(theirs));
      if (fs.existsSync(`${ours}/.git`)) sandbox.output('git', ['-C', ours, 'fsck', '--strict']);
      return expected;
    }
    remote.repo.git(['config', 'pack.threads', '1']);
    await SCENARIOS[name](both, remote);
  });

  test('onMessage and onProgress are still called', LONG, async ({ sandbox, remote }) => {
    let recorded: Buffer;
    remote.server.intercept = ({ method }, _response, answer) => {
      if (method !== 'POST') return;
      recorded ??= answer.body;
      answer.body = recorded;
    };
    const heard = [];
    for (const git of [plain, protect(plain)]) {
      const [messages, events] = [[], []];
      const listeners = { onMessage: (line) => messages.push(line), onProgress: (event) => events.push(event) };
      await git.clone({ ...remote.options(sandbox.tempFolder()), ...listeners });
      heard.push({
        messages,
        phases: new Set(events.map(({ phase }) => phase)),
        counting: events.filter(({ phase }) => phase.startsWith('Counting')),
      });
    }
    expect(heard[1]).toEqual(heard[0]);
    expect([...heard[0].phases]).toEqual(expect.arrayContaining(['Counting objects', 'Resolving deltas']));
  });
});
