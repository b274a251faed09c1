import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs, { readdirSync } from 'node:fs';
import { request as httpRequest } from 'node:http';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { deflateSync, gzipSync } from 'node:zlib';
import http from 'isomorphic-git/http/node';
import { describe, expect } from 'vitest';
import { isFastForward } from '../../examples/fast-forward.js';
import { filesIn, packet, VERSIONS } from '../isomorphic-git/fixture.js';
import { concat, seededRandom } from '../support/bytes.js';
import { test as baseTest, LONG } from '../support/fixture.js';
import { importHistory } from '../support/history.js';
import { commitOf, ID, treeOf } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { inProject } from '../support/project.js';

const ZERO = '0'.repeat(40);

const requestFor = (line, pack = makePack([]).pack) => concat(packet(`${line}\0report-status`), '0000', pack);

/** Adds `served`: a bare repository behind the example, which git must find sound at the end. */
const test = baseTest.extend({
  async served({ sandbox, repo }, use) {
    const bare = sandbox.bareRepository();
    const child = spawn(process.execPath, [inProject('examples/push-server.js'), bare.path], { env: sandbox.env });
    const url = `${(await once(child.stdout, 'data'))[0]}`.trim();
    const push = (...args) =>
      promisify(execFile)('git', ['push', url, ...args], { cwd: repo.path, env: sandbox.env }).then(
        () => 'it was pushed',
        ({ stderr }) => stderr,
      );
    function post(body, headers) {
      const type = { 'content-type': 'application/x-git-receive-pack-request' };
      return fetch(`${url}git-receive-pack`, { method: 'POST', headers: { ...type, ...headers }, body });
    }
    /** Sends one update that git's own client would not. */
    const send = async (line) => (await post(requestFor(line))).text();
    const packFiles = () => readdirSync(bare.resolve('objects/pack'));
    importHistory(repo, { commits: 10, files: 3 });
    try {
      await use({
        bare,
        url,
        push,
        post,
        send,
        packFiles,
        refs: () => bare.git(['for-each-ref', '--format=%(refname)']),
      });
      expect(bare.tryGit(['fsck', '--strict', '--no-dangling']).status).toBe(0);
      expect(packFiles().filter((name) => !/\.(pack|idx)$/.test(name))).toEqual([]);
    } finally {
      child.kill();
    }
  },
});

describe('the example server', LONG, () => {
  test('takes a first push, a thin one, a tag, a large one, a new name and a deletion', async ({ repo, served }) => {
    const { bare, push, refs, packFiles } = served;
    expect(await push('main~1:refs/heads/main')).toBe('it was pushed');
    expect(await push('main')).toBe('it was pushed');
    // The thin pack was completed, so some object is now in both packs.
    const inPacks = Number(/in-pack: (\d+)/.exec(bare.git(['count-objects', '-v']))[1]);
    expect(inPacks).toBeGreaterThan(bare.git(['rev-list', '--all', '--objects']).split('\n').length);
    repo.git(['checkout', '-q', 'main']);
    repo.write('large', seededRandom(1).bytes(3 << 20));
    repo.commit();
    for (const refspec of ['v1', 'main', 'main:refs/heads/copy', 'main:refs/heads/gone', ':gone'])
      expect(await push(refspec)).toBe('it was pushed');
    expect([refs(), packFiles().length]).toEqual(['refs/heads/copy\nrefs/heads/main\nrefs/tags/v1', 8]);
    expect(bare.git(['rev-parse', 'main', 'v1'])).toBe(repo.git(['rev-parse', 'main', 'v1']));
  });

  test('takes two pushes at once, and lets only one move a ref from the same old id', async ({ repo, served }) => {
    const { push, send, refs } = served;
    const pushes = await Promise.all([push('main~2:refs/heads/a'), push('main:refs/heads/b')]);
    expect([pushes, refs()]).toEqual([['it was pushed', 'it was pushed'], 'refs/heads/a\nrefs/heads/b']);
    const [old, ...newer] = repo.git(['rev-parse', 'main~2', 'main~1', 'main']).split('\n');
    const reports = await Promise.all(newer.map((id) => send(`${old} ${id} refs/heads/a`)));
    expect(reports.map((report) => /(ok|ng) refs/.exec(report)[1]).sort()).toEqual(['ng', 'ok']);
  });

  test("refuses a hostile tree, and git's client shows why", async ({ repo, served }) => {
    repo.writeObject('blob', 'hello\n');
    const tree = repo.writeObject('tree', treeOf('.GIT'));
    const stderr = await served.push(`${repo.git(['commit-tree', '-m', 'a', '-p', 'main', tree])}:refs/heads/main`);
    expect(stderr).toMatch(
      new RegExp(`remote unpack failed: the pack is refused: hasDotgit in ${tree}.*remote rejected`, 's'),
    );
    expect([served.refs(), served.packFiles()]).toEqual(['', []]);
  });

  test('refuses a bad name, a branch that is no commit, a wrong old id and a missing object', async ({
    repo,
    served,
  }) => {
    await served.push('main');
    const [tip, parent, tree] = repo.git(['rev-parse', 'main', 'main~', 'main^{tree}']).split('\n');
    for (const [line, reason] of [
      [`${ZERO} ${tip} refs/heads/../../config`, 'no name for a ref'],
      [`${ZERO} ${tip} objects/info/alternates`, 'no name for a ref'],
      [`${ZERO} ${tip} refs/tags`, 'no name for a ref'],
      [`${ZERO} ${tree} refs/heads/tree`, 'a branch must be a commit'],
      [`${parent} ${ZERO} refs/heads/main`, 'has changed meanwhile'],
      [`${ZERO} ${parent} refs/heads/main`, 'has changed meanwhile'],
      [`${ZERO} ${'1'.repeat(40)} refs/tags/a`, 'was asked for, but is missing'],
    ])
      expect(await served.send(line)).toContain(reason);
    expect(served.bare.git(['show-ref'])).toBe(`${tip} refs/heads/main`);
  });

  test("refuses a forced push and the deletion of HEAD's branch, says why, and keeps nothing", async ({
    repo,
    served,
  }) => {
    await served.push('main');
    const before = filesIn(served.bare.path);
    const rewritten = repo.git([
      'commit-tree',
      '-m',
      `parent ${repo.git(['rev-parse', 'main'])}`,
      '-p',
      'main~',
      'main:',
    ]);
    expect(await served.push(`+${rewritten}:main`, 'main:refs/heads/other')).toMatch(
      /main \(forced pushes are not allowed\).*other \(another ref of this push is refused\)/s,
    );
    expect(await served.push('+main~:main')).toContain('forced pushes are not allowed');
    expect(await served.push(':main')).toContain("HEAD's branch may not be deleted");
    expect(filesIn(served.bare.path)).toEqual(before);
  });

  test('follows a symbolic ref, and judges the ref that it points at', async ({ repo, served }) => {
    const { bare, push, send } = served;
    await push('main~:refs/heads/main');
    for (const alias of ['refs/heads/alias', 'refs/other/alias']) bare.git(['symbolic-ref', alias, 'refs/heads/main']);
    expect(await push('main:refs/heads/alias')).toBe('it was pushed');
    const [tip, tree] = repo.git(['rev-parse', 'main', 'main:']).split('\n');
    expect(await push(':refs/heads/alias')).toContain("HEAD's branch may not be deleted");
    expect(await send(`${tip} ${tree} refs/other/alias`)).toContain('a branch must be a commit');
    expect([bare.git(['symbolic-ref', 'refs/heads/alias']), bare.git(['rev-parse', 'main'])]).toEqual([
      'refs/heads/main',
      tip,
    ]);
  });

  test('reads the rest of a large push that it refuses early, and only then answers', async ({ served }) => {
    const pack = makePack([{ type: 'blob', data: concat('a'), size: 3e9 }]).pack;
    const request = httpRequest(`${served.url}git-receive-pack`, {
      method: 'POST',
      headers: { 'content-type': 'application/x-git-receive-pack-request' },
    });
    const responding = once(request, 'response');
    request.end(concat(requestFor(`${ZERO} ${'1'.repeat(40)} refs/heads/main`, pack), new Uint8Array(64 << 20)));
    await once(request, 'finish');
    expect(await text((await responding)[0])).toContain('tooLarge');
  });

  test.for(VERSIONS)(
    'takes the pushes of the %s isomorphic-git, which shows a refusal',
    async ([, git], { repo, served }) => {
      const push = (options) => git.push({ fs, http, dir: repo.path, url: served.url, ref: 'main', ...options });
      repo.git(['branch', 'old', 'main~3']);
      for (const options of [{ ref: 'old', remoteRef: 'main' }, {}, { ref: 'old' }, { ref: 'old', delete: true }])
        expect(await push(options)).toMatchObject({ ok: true });
      await expect(push({ ref: 'old', remoteRef: 'main', force: true })).rejects.toThrow(
        'forced pushes are not allowed',
      );
      expect(served.bare.git(['show-ref'])).toBe(`${repo.git(['rev-parse', 'main'])} refs/heads/main`);
    },
  );

  test('takes a body in gzip, and bounds what that expands to', async ({ repo, served }) => {
    const line = `${ZERO} ${repo.git(['rev-parse', 'main'])} refs/heads/main`;
    const post = (body) => served.post(body, { 'content-encoding': 'gzip' });
    const zeros = new Uint8Array(70 << 20);
    const bomb = makePack([{ type: 'blob', data: zeros, stream: deflateSync(zeros, { level: 0 }) }]).pack;
    expect([(await post(gzipSync(requestFor(line, bomb)))).status, (await post('junk')).status]).toEqual([413, 400]);
    const pack = repo.gitBytes(['pack-objects', '--revs', '--stdout', '-q'], 'main\n');
    expect(await (await post(gzipSync(requestFor(line, pack)))).text()).toContain('ok refs/heads/main');
    expect(served.packFiles()).toHaveLength(2);
  });

  test('serves no repository that has a branch checked out', ({ sandbox, repo }) => {
    const bare = sandbox.bareRepository();
    bare.git(['fetch', '-q', repo.path, `${repo.commit()}:refs/heads/main`]);
    bare.git(['worktree', 'add', '-q', sandbox.resolve('linked'), 'main']);
    for (const { path } of [repo, bare]) {
      const result = sandbox.run(process.execPath, [inProject('examples/push-server.js'), path]);
      expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('only a bare repository') });
    }
  });
});

describe('isFastForward', () => {
  function historyOf(count, parentsOf, timeOf) {
    const commits = [];
    for (let n = 0; n < count; n++) {
      const parents = parentsOf(n);
      const content = `${Buffer.from(commitOf(ID, ...parents.map((k) => commits[k].id)))}${n}`.replaceAll(
        '1700000000',
        timeOf(n),
      );
      commits.push({
        ...whole('commit', content),
        ancestors: new Set([n, ...parents.flatMap((k) => [...(commits[k].ancestors ?? [])])]),
      });
    }
    const objects = {
      reads: 0,
      read: (id) => ++objects.reads && { type: 'commit', content: commits.find((commit) => commit.id === id).data },
    };
    return { commits, objects };
  }

  test('is right whatever the dates are', async () => {
    const random = seededRandom(1);
    for (let round = 0; round < 30; round++) {
      const parentsOf = (n) => Array.from({ length: n && random.below(3) }, () => random.below(n));
      const { commits, objects } = historyOf(10, parentsOf, () => random.below(9));
      for (const [n, old] of commits.entries())
        for (const { id, ancestors } of commits)
          expect(await isFastForward(objects, old.id, id)).toBe(ancestors.has(n));
    }
  });

  test('refuses a forced push without reading the whole history', async () => {
    const { commits, objects } = historyOf(
      300,
      (n) => (n === 0 ? [] : [n === 299 ? 295 : n - 1]),
      (n) => n,
    );
    expect([await isFastForward(objects, commits[298].id, commits[299].id), objects.reads < 10]).toEqual([false, true]);
  });
});

test('no reply may be cached, and a service that the server lacks is forbidden', LONG, async ({ served }) => {
  const ask = async (service) => {
    const { status, headers } = await fetch(`${served.url}info/refs?service=${service}`);
    return [status, headers.get('cache-control')];
  };
  expect([await ask('git-receive-pack'), await ask('git-upload-pack')]).toEqual([
    [200, 'no-cache'],
    [403, 'no-cache'],
  ]);
});
