import { once } from 'node:events';
import { chmodSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { hashDirectory } from 'sha1dc/node';
import { expect, onTestFinished, vi } from 'vitest';
import { coded, latin1, seededRandom } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { waitingForWorker, watchingWorkers } from '../support/workers.js';

function gitTreeId(repo) {
  repo.git(['add', '-A', '-f']);
  return repo.git(['write-tree']);
}

const treeId = async (repo, options) => `${await hashDirectory(repo.path, options)}`;

test('an empty directory is the empty tree', async ({ repo }) => {
  expect(await treeId(repo)).toBe(gitTreeId(repo));
});

test('every kind of entry is taken as git takes it', async ({ sandbox, repo }) => {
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
  sandbox.run('mkfifo', [repo.resolve('fifo')]);
  const server = createServer().listen(repo.resolve('socket'));
  onTestFinished(() => server.close());
  await once(server, 'listening');
  expect(await treeId(repo)).toBe(gitTreeId(repo));
});

test('a repository inside is a link to its commit', async ({ sandbox, repo }) => {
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

test('threads share enough work, give the same id, and end', async ({ repo }) => {
  const bytes = seededRandom(1).bytes(1 << 20);
  for (let n = 0; n < 400; n++) repo.write(`${n % 7}/${n}`, bytes.subarray(n, n % 2 ? undefined : 2 * n));
  repo.git(['config', 'core.compression', '0']);
  const expected = gitTreeId(repo);
  const { value, started, running, results } = await watchingWorkers((seen) =>
    treeId(repo, { jobs: 3, onProgress: waitingForWorker(seen) }),
  );
  expect([value, started, running, results > 0]).toEqual([expected, 2, 0, true]);
  expect(await watchingWorkers(() => treeId(repo, { jobs: 1 }))).toMatchObject({ value: expected, started: 0 });

  const aborted = await watchingWorkers((seen) => {
    const controller = new AbortController();
    const onProgress = () => seen.started > 0 && controller.abort();
    return treeId(repo, { jobs: 2, signal: controller.signal, onProgress }).catch(({ name }) => name);
  });
  expect(aborted).toMatchObject({ value: 'AbortError', started: 1, running: 0 });
});

test('a little work starts no worker, and reports its total', async ({ repo }) => {
  repo.write('a', 'one');
  repo.write('b', 'three');
  const onProgress = vi.fn();
  expect(await watchingWorkers(() => treeId(repo, { jobs: 8, onProgress }))).toMatchObject({ started: 0 });
  expect(onProgress).toHaveBeenLastCalledWith(8, 8);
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
