import { once } from 'node:events';
import { chmodSync, mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { hashDirectory } from 'sha1dc/node';
import { expect, onTestFinished, vi } from 'vitest';
import { coded, concat, latin1 } from '../support/bytes.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { ID } from '../support/objects.js';
import { useReftables } from '../support/reftable.js';

function gitTreeId(repo) {
  repo.git(['add', '-A', '-f']);
  return repo.git(['write-tree']);
}

const treeId = async (repo, options) => `${await hashDirectory(repo.path, options)}`;

test('an empty directory is the empty tree', async ({ repo }) => {
  expect(await treeId(repo)).toBe(gitTreeId(repo));
});

test('every kind of entry is taken as git takes it', LINUX, async ({ sandbox, repo }) => {
  for (const name of ['config.txt', 'config/a', 'config0', '\uff21', '😀', 'new\nline', latin1('caf\xe9'), '\ufeffbom'])
    repo.write(name, name);
  repo.write('.gitignore', '*\n');
  repo.write(`${'deep/'.repeat(500)}file`, '');
  repo.write('not-a-repository/.git/x', '');
  repo.write('not-a-repository/kept', '');
  chmodSync(repo.write('script', '#!/bin/sh\r\n'), 0o700);
  chmodSync(repo.write('others-may-run', ''), 0o655);
  mkdirSync(repo.resolve('empty/also-empty'), { recursive: true });
  for (const [name, target] of Object.entries({ up: '..', broken: Buffer.from([0xff]), loop: 'loop' }))
    symlinkSync(target, repo.resolve(name));
  sandbox.output('mkfifo', [repo.resolve('fifo')]);
  const server = createServer().listen(repo.resolve('socket'));
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const id = await treeId(repo, { workingCopy: false });
  expect(id).toBe(gitTreeId(repo));
  expect(await treeId(repo)).toBe(id);
});

test('a repository inside is a link to its commit', LONG, async ({ sandbox, repo }) => {
  const other = sandbox.workRepository();
  other.write('a', 'a');
  other.commit();
  repo.git(['clone', '-q', other.path, 'cloned']);
  repo.git(['clone', '-q', other.path, 'packed']);
  repo.git(['-C', 'packed', 'pack-refs', '--all']);
  other.git(['worktree', 'add', '-q', '--detach', repo.resolve('linked')]);
  expect(await treeId(repo)).toBe(gitTreeId(repo));

  repo.git(['init', '-q', 'unborn']);
  await expect(treeId(repo)).rejects.toThrow(/unborn' has no commit checked out/);
  expect(repo.tryGit(['add', '-A']).status).not.toBe(0);
});

test('progress ends at the total', async ({ repo }) => {
  repo.write('a', 'one');
  repo.write('b', 'three');
  const onProgress = vi.fn();
  await treeId(repo, { onProgress });
  expect(onProgress).toHaveBeenLastCalledWith(8, 8);
});

test('a file that turns into a FIFO is an error', async ({ sandbox, repo }) => {
  repo.write('first', 'a');
  const path = repo.write('sub/second', 'b');
  const onProgress = vi.fn().mockImplementationOnce(() => {
    rmSync(path);
    sandbox.output('mkfifo', [path]);
  });
  await expect(treeId(repo, { onProgress })).rejects.toThrow(coded('ERR_NOT_A_FILE', { path }));
});

test('a file that vanishes is an error that names it', async ({ repo }) => {
  const paths = [repo.write('a', 'a'), repo.write('b', 'b')];
  const onProgress = () => paths.map((path) => rmSync(path, { force: true }));
  await expect(treeId(repo, { onProgress })).rejects.toThrow(coded('ENOENT', { path: /\/[ab]$/ }));
});

test('bad arguments reject with a code', async ({ sandbox }) => {
  await expect(hashDirectory(sandbox.tempFile())).rejects.toThrow(coded('ENOTDIR'));
  await expect(hashDirectory(sandbox.path, { jobs: 0 })).rejects.toThrow(coded('ERR_OUT_OF_RANGE'));
});

test('a repository inside may have any branch name, or a reftable', LINUX, async ({ sandbox, repo }) => {
  const inner = sandbox.workRepository();
  const commit = inner.commit();
  renameSync(inner.path, repo.resolve('inner'));
  const expected = gitTreeId(repo);
  for (const branch of [concat('a\u3000b'), latin1('caf\xe9')]) {
    repo.write(concat('inner/.git/refs/heads/', branch), `${commit}\n`);
    repo.write('inner/.git/refs/heads/a', `${ID}\n`);
    repo.write('inner/.git/HEAD', concat('ref: refs/heads/', branch, '\n'));
    expect([await treeId(repo), gitTreeId(repo)]).toEqual([expected, expected]);
  }
  useReftables(
    { write: repo.write.bind(repo), gitDir: 'inner/.git' },
    { HEAD: 'ref: refs/heads/x', 'refs/heads/x': commit },
  );
  expect(await treeId(repo)).toBe(expected);
  symlinkSync(repo.resolve('inner'), sandbox.resolve('link'));
  expect(`${await hashDirectory(`${sandbox.path}/link/..`)}`).toBe(expected);
});

test.for([
  ['a HEAD that is none', { '.git/HEAD': 'junk', '.git/objects/x': '', '.git/refs/x': '' }],
  ['no refs', { '.git/HEAD': ID, '.git/objects/x': '' }],
  ['a pointer that is not on the first line', { '.git': '\ngitdir: ../.git\n' }],
])('a .git with %s is no repository, as in git', async ([, files], { repo }) => {
  for (const [name, content] of Object.entries({ ...files, a: 'a' })) repo.write(`inner/${name}`, content);
  expect(await treeId(repo)).toBe(gitTreeId(repo));
});

test('a filter sees relative paths, and what it leaves out is not entered', async ({ repo }) => {
  repo.write('sub/é', 'a');
  const expected = gitTreeId(repo);
  for (const name of ['sub/b.log', 'out/deep/c']) repo.write(name, name);
  const filter = vi.fn(async (path) => !/log|out/.test(path));
  expect(await treeId(repo, { filter })).toBe(expected);
  expect(filter.mock.calls.map(String).sort()).toEqual(['out,true', 'sub,true', 'sub/b.log,false', 'sub/é,false']);
});
