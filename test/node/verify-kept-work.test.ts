// Tests what a verification checks besides objects and refs: the index, reflogs, grafts and the checksums of other files.

import fs, { rmSync } from 'node:fs';
import { verifyPack, verifyRepository } from 'sha1dc/node';
import { describe, expect } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { concat, nodeObjectId, seededRandom } from '../support/bytes.js';
import { sha1dc } from '../support/cli.js';
import { LONG, test } from '../support/fixture.js';
import { commitOf } from '../support/objects.js';
import { copy, delta, makePack, whole } from '../support/packs.js';

const messages = async (repo) =>
  (await verifyRepository(repo.path)).findings.map(({ severity, message }) => `${severity}: ${message}`);
const lose = (repo, id) => rmSync(repo.loosePath(id));
const idOf = (text) => nodeObjectId('blob', text);
const gitVersion = (repo) => Number(/ 2\.(\d+)/.exec(repo.git(['version']))?.[1] ?? 100);

function withHistory(repo) {
  for (const name of ['top', 'in/a', 'out/b']) {
    repo.write(name, name);
    repo.commit();
  }
  return repo;
}

function linkedTo(repo) {
  const linked = Object.assign(Object.create(repo), { path: repo.sandbox.resolve('linked') });
  repo.git(['worktree', 'add', '-q', linked.path]);
  return linked;
}

function stash(repo, text) {
  repo.write('top', text);
  repo.git(['stash', '-q']);
}

test('a staged blob that is missing is an error, in any work tree', async ({ repo }) => {
  for (const [n, workTree] of [withHistory(repo), linkedTo(repo)].entries()) {
    workTree.write('staged', `${n}`);
    workTree.git(['add', 'staged']);
    lose(repo, idOf(`${n}`));
  }
  expect(await messages(repo)).toEqual(
    ['0', '1'].map((text) => `error: the index entry 'staged' names ${idOf(text)}, which is missing`),
  );
});

test.for(['files', 'reftable'])(
  'an older stash is checked until it is dropped, with %s',
  async (format, { sandbox, repo: probe, skip }) => {
    skip(format === 'reftable' && gitVersion(probe) < 45, 'need git 2.45');
    const repo = withHistory(format === 'files' ? probe : sandbox.workRepository('--ref-format=reftable'));
    for (const text of ['oldest', 'older', 'newest']) stash(repo, text);
    expect(await messages(repo)).toEqual([]);
    lose(repo, idOf('older'));
    expect(await messages(repo)).toEqual([expect.stringMatching(/^error: its entry 'top' .* is missing/)]);
    repo.git(['reflog', 'delete', '--rewrite', 'refs/stash@{1}']);
    expect(await messages(repo)).toEqual([expect.stringMatching(/^warning: /)]);
    lose(repo, repo.git(['rev-parse', 'stash@{1}']));
    expect(await messages(repo)).toContainEqual(expect.stringMatching(/^error: the reflog of refs\/stash names/));
  },
);

test('a sound repository passes, whatever its index holds', async ({ repo }) => {
  withHistory(repo).write('intended', 'a');
  const steps = [
    ['add', '-N', 'intended'],
    ['update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},submodule`],
    ['update-index', '--split-index'],
    ['rm', '-q', 'top'],
    ['update-index', '--no-split-index', '--index-version=4'],
    ['sparse-checkout', 'set', '--cone', '--sparse-index', 'in'],
  ];
  for (const step of steps) {
    repo.git(step);
    expect(await messages(repo), step.join(' ')).toEqual([]);
  }
  repo.write('.git/index', repo.read('.git/index', null).fill(0, repo.read('.git/index', null).length - 20));
  expect(await messages(repo)).toEqual([]);
});

test.for([['--depth=1'], ['--filter=blob:none', '--sparse'], ['--filter=tree:0', '--sparse']])(
  'a clone with %j passes',
  async (args, { sandbox, repo }) => {
    withHistory(repo).git(['config', 'uploadpack.allowFilter', 'true']);
    const path = sandbox.resolve('clone');
    repo.git(['clone', '-q', ...args, `file://${repo.path}`, path]);
    expect(await messages({ path })).toEqual([]);
  },
);

test('a wrong SHA-1 at the end of any file is an error, and so is an attack on it', async ({ repo }) => {
  withHistory(repo).git(['-c', 'pack.writeReverseIndex=true', 'repack', '-adqb']);
  repo.git(['multi-pack-index', 'write', '--bitmap']);
  repo.git(['commit-graph', 'write', '--reachable', '--split']);
  repo.git(['update-index', '--split-index']);
  const graph = fs.readdirSync(repo.resolve('.git/objects/info/commit-graphs')).find((name) => name.endsWith('.graph'));
  repo.write('.git/objects/info/commit-graph', repo.read(`.git/objects/info/commit-graphs/${graph}`, null));
  const names = fs
    .readdirSync(repo.gitDir, { recursive: true })
    .filter((name) => /(index|graph|\.rev|\.bitmap|^sharedindex.*)$/.test(name));
  expect([await messages(repo), names.length >= 7]).toEqual([[], true]);
  for (const name of names) {
    const good = repo.read(`.git/${name}`, null);
    const damaged = [
      [good.with(-1, good.at(-1) ^ 1), 'hashMismatch'],
      [concat(SHATTERED.messages[0], Buffer.from(SHATTERED.digest, 'hex')), 'collision'],
    ];
    for (const [content, problem] of damaged) {
      repo.write(`.git/${name}`, content);
      expect(await verifyRepository(repo.path), name).toMatchObject({ ok: false, findings: [{ problem }] });
    }
    repo.write(`.git/${name}`, good);
  }
});

test('what cannot be read is reported as not checked', async ({ repo }) => {
  withHistory(repo).write('.git/index', '');
  fs.appendFileSync(repo.resolve('.git/logs/HEAD'), new Uint8Array(200));
  expect(await messages(repo)).toEqual([
    expect.stringMatching(/^error: .* not checked: the index is empty/),
    expect.stringMatching(/^warning: .* not checked/),
  ]);
});

describe('a graft', () => {
  const graft = (repo, ...ids) => repo.write('.git/info/grafts', `# a comment\r\n${ids.join(' ')}\r\n`);

  test('may cut off a missing parent, and may not name one', async ({ repo }) => {
    const [tip, middle, root] = withHistory(repo).git(['rev-list', 'HEAD']).split('\n');
    rmSync(repo.resolve('.git/logs'), { recursive: true });
    lose(repo, middle);
    const verdicts = [];
    for (const ids of [[], [tip], [tip, root], [tip, middle], [tip, idOf('top')], ['1'.repeat(40), middle]]) {
      graft(repo, ...ids);
      verdicts.push((await verifyRepository(repo.path)).ok);
      expect(verdicts.at(-1), ids.join(' ')).toBe(repo.tryGit(['fsck']).status === 0);
    }
    expect(verdicts).toEqual([false, true, true, false, false, false]);
    graft(repo, tip, root);
    lose(repo, repo.git(['rev-parse', `${root}^{tree}`]));
    expect((await verifyRepository(repo.path)).ok).toBe(false);
  });

  test('of the repository applies to a pack that is meant for it', async ({ sandbox, repo }) => {
    const commit = whole('commit', commitOf(repo.git(['mktree']), '1'.repeat(40)));
    const path = sandbox.write('a.pack', makePack([commit]).pack);
    const verdicts = [];
    for (const ids of [[], [commit.id], [commit.id, '2'.repeat(40)]]) {
      graft(repo, ...ids);
      verdicts.push((await verifyPack(path, { repository: repo.path })).ok);
    }
    expect(verdicts).toEqual([false, true, false]);
  });
});

test('a small pack that expands without end is refused by default, alone or in a folder', async ({ sandbox }) => {
  const size = 1 << 16;
  const huge = (n) => ({ base: 0, data: delta(size, (8000 + n) * size, ...Array(8000 + n).fill(copy(0, size))) });
  const path = sandbox.write(
    'objects/pack/a.pack',
    makePack([whole('blob', new Uint8Array(size)), ...[0, 1, 2, 3].map(huge)]).pack,
  );
  for (const result of [
    await verifyPack(path),
    await verifyRepository(sandbox.resolve('objects'), { objectDirectory: true }),
  ])
    expect(result).toMatchObject({
      ok: false,
      findings: expect.arrayContaining([expect.objectContaining({ problem: 'tooLarge' })]),
    });
});

test("the command's last line says if links were not checked", ({ sandbox, repo }) => {
  const path = sandbox.write('a.pack', makePack([]).pack);
  const lines = [[path], ['--no-links', repo.path], [repo.path], ['--repository', repo.path, path]].map(
    (args) => sha1dc(sandbox, ['verify', ...args]).stdout,
  );
  expect(lines.map((line) => line.endsWith('; links were not checked\n'))).toEqual([true, true, false, false]);
});

test('after any accident in a repository that is worked in, we fail where git fsck does', LONG, async ({ repo }) => {
  withHistory(repo).git(['gc', '-q']);
  for (const text of ['oldest', 'newest']) stash(repo, text);
  repo.write('amended', 'amended');
  repo.commit();
  repo.git(['reset', '-q', '--hard', 'HEAD~']);
  repo.write('staged', 'staged');
  repo.git(['add', 'staged']);
  const names = fs
    .readdirSync(repo.gitDir, { recursive: true })
    .filter((name) => /^(objects\/..\/|index$|logs\/|objects\/info\/commit-graph$)/.test(name));
  const random = seededRandom(1);
  for (const name of names.map((each) => `.git/${each}`).filter((each) => fs.statSync(repo.resolve(each)).isFile())) {
    const good = repo.read(name, null);
    const at = random.below(good.length);
    for (const content of [undefined, good.subarray(0, at)]) {
      if (content) repo.write(name, content);
      else rmSync(repo.resolve(name));
      expect((await verifyRepository(repo.path)).ok, `${name} ${content?.length}`).toBe(
        repo.tryGit(['fsck']).status === 0,
      );
      repo.write(name, good);
    }
  }
});
