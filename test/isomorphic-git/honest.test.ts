// Honest servers that are a little unusual must work protected, and a fetch must do no work that it need not.

import fs from 'node:fs';
import http from 'isomorphic-git/http/node';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { coded, concat } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { commitOf, entry } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { ROOT } from '../support/project.js';
import { HISTORY, packed, tag, third } from '../support/repositories.js';
import { checkSound, replyWith, test, VERSIONS } from './fixture.js';
import { clientOf, listOf, listOfLines, receiverWith, refusalOf } from './scripted.js';

describe.for(VERSIONS)('with the %s isomorphic-git', LONG, ([, plain]) => {
  const git = protect(plain);
  const stateOf = (sandbox, dir) =>
    ['show-ref --head', 'rev-list --all', 'branch --show-current'].map(
      (args) => sandbox.run('git', ['-C', dir, ...args.split(' ')]).stdout,
    );

  async function cloneBoth(sandbox, remote, options) {
    const [ours, theirs] = [sandbox.tempFolder(), sandbox.tempFolder()];
    await plain.clone({ ...remote.options(theirs), ...options });
    await git.clone({ ...remote.options(ours), ...options });
    expect(stateOf(sandbox, ours)).toEqual(stateOf(sandbox, theirs));
    checkSound(sandbox, ours);
    return ours;
  }

  test('a boundary may be hidden behind another, and a later depth brings it', async ({ sandbox, remote }) => {
    const commit = (...parents) =>
      remote.repo.git(['commit-tree', '-m', 'a', ...parents.flatMap((id) => ['-p', id]), 'main^{tree}']);
    const topic = commit('main');
    remote.repo.git(['update-ref', 'refs/heads/main', commit('main', topic)]);
    for (const cut of [{ since: new Date(1000 * (sandbox.time - 1)) }, { exclude: ['v1'] }]) {
      const dir = await cloneBoth(sandbox, remote, { ...cut, singleBranch: true, noTags: true });
      await git.fetch({ ...remote.options(dir), singleBranch: true, depth: 3 });
      expect(sandbox.output('git', ['-C', dir, 'rev-list', 'main'])).toContain(topic);
      checkSound(sandbox, dir);
    }
  });

  test.for([
    ['is hidden', ({ repo }) => repo.git(['config', 'uploadpack.hideRefs', 'HEAD']), [{ ref: 'main' }]],
    ['points at an annotated tag', ({ repo }) => repo.write('HEAD', 'ref: refs/tags/v1\n'), [{ ref: 'main' }, {}]],
    ['holds the id of one', ({ repo }) => repo.write('HEAD', `${repo.git(['rev-parse', 'v1'])}\n`), [{ ref: 'main' }]],
    [
      'points at a tag that has the id of a branch',
      ({ repo }) => repo.git(['tag', 'light', 'old']) + repo.write('HEAD', 'ref: refs/tags/light\n'),
      [{ ref: 'main' }, {}],
    ],
  ])("a clone ends as it does unprotected if the server's HEAD %s", async ([, arrange, calls], { sandbox, remote }) => {
    arrange(remote);
    for (const call of calls)
      for (const singleBranch of [false, true]) await cloneBoth(sandbox, remote, { ...call, singleBranch });
  });

  test("a clone is detached if HEAD's branch is hidden, though another has its id", async ({ sandbox, remote }) => {
    remote.repo.git(['branch', 'unrelated', 'main']);
    remote.repo.git(['config', 'uploadpack.hideRefs', 'refs/heads/main']);
    const options = remote.options(sandbox.tempFolder());
    await git.clone(options);
    expect(sandbox.read(`${options.dir}/.git/HEAD`).trim()).toBe(remote.repo.git(['rev-parse', 'main']));
    expect(await git.fetch(options)).toMatchObject({ defaultBranch: 'refs/heads/main' });
    checkSound(sandbox, options.dir);
  });

  test('a branch or a tag whose name ends in U+00A0 does not take the place of another', async ({
    sandbox,
    remote,
  }) => {
    for (const name of ['heads/main', 'tags/v1']) remote.repo.git(['update-ref', `refs/${name}\u00a0`, 'old']);
    const [options, onWarning] = [remote.options(sandbox.tempFolder()), vi.fn()];
    await protect(plain, { onWarning }).clone(options);
    const ids = sandbox.output('git', ['-C', options.dir, 'rev-parse', 'main', 'v1']).trim();
    expect([ids, onWarning.mock.calls.length]).toEqual([remote.repo.git(['rev-parse', 'main', 'v1']), 2]);
  });

  test("a pull request's ref can be fetched by the call, or by the config", async ({ sandbox, remote }) => {
    const options = { ...remote.options(sandbox.tempFolder()), singleBranch: true };
    await git.clone(options);
    for (const n of [1, 2]) remote.repo.git(['update-ref', `refs/pull/${n}/head`, `main~${n}`]);
    sandbox.output('git', ['-C', options.dir, 'config', 'branch.main.merge', 'refs/pull/2/head']);
    const fetched = [await git.fetch({ ...options, remoteRef: 'pull/1/head' }), await git.fetch(options)];
    expect(fetched.map(({ fetchHead }) => fetchHead).join('\n')).toBe(
      remote.repo.git(['rev-parse', 'main~1', 'main~2']),
    );
  });

  test('a since that is later than every commit is named as the cause', async ({ sandbox, remote }) => {
    await expect(git.clone({ ...remote.options(sandbox.tempFolder()), since: new Date('2100-01-01') })).rejects.toThrow(
      coded('ERR_SERVER_ERROR', { message: /empty reply; git does that if `since` or `exclude` leaves no commit/ }),
    );
  });

  test.for([{}, { tags: true }, { singleBranch: true }])(
    'a fetch with nothing new asks for no pack, and opens none: %j',
    async (call, { sandbox, remote }) => {
      const options = { ...remote.options(sandbox.tempFolder()), ...call };
      await git.clone(options);
      remote.advance();
      const { packfile, headers, ...result } = await git.fetch(options);
      for (const _ of ['loose refs', 'packed refs']) {
        const [request, open, readFile] = [http.request, fs.promises.open, fs.promises.readFile].map((real) =>
          vi.fn(real),
        );
        const again = await git.fetch({ ...options, http: { request }, fs: { ...fs.promises, open, readFile } });
        expect(again).toEqual({ ...result, headers: expect.any(Object) });
        expect([request.mock.calls.length, open.mock.calls]).toEqual([1, []]);
        expect(readFile.mock.calls.filter(([path]) => /\.pack$/.test(path))).toEqual([]);
        sandbox.output('git', ['-C', options.dir, 'pack-refs', '--all']);
      }
    },
  );
});

test('a server with no side band is named as that', async ({ sandbox }) => {
  const list = listOfLines(`${third.id} HEAD\0ofs-delta`, `${third.id} refs/heads/main`);
  await expect(receiverWith(sandbox).fetch(list, concat('0008NAK\n', makePack(HISTORY).pack))).rejects.toThrow(
    coded('ERR_SERVER_ERROR', { message: /without a side band/ }),
  );
});

describe('when our own refs have every id', () => {
  const refs = { 'refs/remotes/origin/main': `${third.id}\n`, 'refs/tags/v1': `${tag.id}\n` };

  test('no index is read beyond those that isomorphic-git looks in', async ({ sandbox }) => {
    const readFile = vi.fn(fs.promises.readFile);
    const receiver = receiverWith(sandbox, { ...refs, ...packed(HISTORY), ...packed([], 'b') });
    await receiver.fetch(listOf(third), 'no reply', { fs: { ...fs.promises, readFile } });
    expect(readFile.mock.calls.flatMap(([path]) => /\w\.idx$/.exec(path) ?? [])).toEqual(['a.idx']);
  });

  test('a branch must still be a commit', async ({ sandbox }) => {
    const fetching = receiverWith(sandbox, { ...refs, ...packed(HISTORY) }).fetch(listOf(tag), 'no reply');
    expect(await refusalOf(fetching)).toContain(`points 'refs/heads/main' at ${tag.id}, which is a tag`);
  });

  test.for([
    ['the objects are missing', {}, {}],
    ['the objects are missing, with singleBranch', {}, { singleBranch: true, ref: 'main' }],
    ['a depth is asked for', packed(HISTORY), { depth: 9 }],
  ])('the server is still asked if %s', async ([, files, call], { sandbox }) => {
    const request = vi.fn(clientOf(listOf(third), replyWith(...HISTORY)).request);
    await receiverWith(sandbox, { ...refs, ...files }).fetch(undefined, undefined, { ...call, http: { request } });
    expect(request).toHaveBeenCalledTimes(2);
  });
});

test('a tree that links to blobs in many packs opens each pack once, and few at a time', async ({ sandbox }) => {
  const blobs = Array.from({ length: 120 }, (_, n) => whole('blob', `${n}`));
  const packs = Array.from({ length: 40 }, (_, n) =>
    packed(
      blobs.filter((_blob, k) => k % 40 === n),
      `${n}`,
    ),
  );
  const wide = whole('tree', concat(...blobs.map(({ id }, n) => entry(`${1000 + n}`, '100644', id))));
  const commit = whole('commit', commitOf(wide.id));
  const counts = { opened: 0, open: 0, most: 0 };
  async function open(path, flags) {
    const handle = await fs.promises.open(path, flags);
    if (!path.endsWith('.pack')) return handle;
    const close = handle.close.bind(handle);
    counts.opened++;
    counts.most = Math.max(counts.most, ++counts.open);
    return Object.assign(handle, { close: () => close().then(() => counts.open--) });
  }
  const receiver = receiverWith(sandbox, Object.assign({}, ...packs));
  await receiver.fetch(listOf(commit), replyWith(commit, wide), { fs: { ...fs.promises, open } });
  expect(counts).toEqual({ opened: 40, open: 0, most: 17 });
});

describe('in a repository with many packs', () => {
  const blobs = Array.from({ length: 30 }, (_, n) => whole('blob', `${n}`));
  const folderOf = (...more) =>
    whole('tree', concat(...blobs.map(({ id }, n) => entry(`${100 + n}`, '100644', id)), ...more));
  const historyOf = (folder, ...parents) => {
    const root = whole('tree', entry('notes', '40000', folder.id));
    return [whole('commit', commitOf(root.id, ...parents)), root, folder];
  };
  const old = historyOf(folderOf());
  const files = Object.assign({}, packed(old), ...blobs.map((blob, n) => packed([blob], `b${n}`)));
  const tip = { 'refs/heads/main': `${old[0].id}\n` };

  async function fetchOnto(sandbox, refs, added) {
    const [open, sent] = [vi.fn(fs.promises.open), historyOf(folderOf(added), old[0].id)];
    const fetching = receiverWith(sandbox, { ...files, ...refs }).fetch(listOf(sent[0]), replyWith(...sent), {
      fs: { ...fs.promises, open },
    });
    return [await refusalOf(fetching), open.mock.calls.filter(([path]) => path.endsWith('.pack')).length];
  }

  test("the entries that a new tree shares with a ref's tree are not looked up one by one", async ({ sandbox }) => {
    expect(await fetchOnto(sandbox, tip, entry('new', '100644', blobs[0].id))).toEqual(['it resolved', 1]);
  });

  test('they are looked up if no ref has the parent', async ({ sandbox }) => {
    expect(await fetchOnto(sandbox, {}, entry('new', '100644', blobs[0].id))).toEqual(['it resolved', 31]);
  });

  test.for([
    ['is missing', entry('new', '100644', third.id)],
    ['is a blob', entry('new', '40000', blobs[0].id)],
  ])('a new entry that %s is still refused', async ([reason, added], { sandbox }) => {
    expect((await fetchOnto(sandbox, tip, added))[0]).toContain(reason);
  });
});

test('a list of 2 MB that arrives one byte at a time fits in a small heap', LONG, ({ sandbox }) => {
  const more = Array.from({ length: 32_000 }, (_, n) => `${third.id} refs/pull/${n}/head`);
  const { gitdir } = receiverWith(sandbox, { ...packed(HISTORY), 'refs/remotes/origin/main': `${third.id}\n` });
  const script = `
    import fs from 'node:fs';
    import git from 'isomorphic-git';
    import { protect } from 'sha1dc/isomorphic-git';
    function* body() { for (const byte of fs.readFileSync(0)) yield Uint8Array.of(byte); }
    const http = { request: async () => ({ statusCode: 200, headers: {}, body: body() }) };
    console.log((await protect(git).fetch({ fs, http, gitdir: process.argv[1] })).fetchHead);`;
  const args = ['--max-old-space-size=64', '--input-type=module', '-e', script, gitdir];
  expect(sandbox.output(process.execPath, args, { cwd: ROOT, input: listOf(third, { more }) })).toBe(`${third.id}\n`);
});
