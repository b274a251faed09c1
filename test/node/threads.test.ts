// Every test that starts a worker is here. None depends on which thread is quicker.

import { readFileSync, truncateSync } from 'node:fs';
import { hashDirectory, verifyRepository } from 'sha1dc/node';
import { describe, expect } from 'vitest';
import { coded, seededRandom } from '../support/bytes.js';
import { CLI, sha1dc } from '../support/cli.js';
import { GNU, LONG, test } from '../support/fixture.js';
import { importHistory, packsOf } from '../support/history.js';
import { watchingWorkers } from '../support/workers.js';

const WORK_PER_WORKER = 48 << 20;

/** The top folder is listed first, so its one file starts all the workers before any other file is claimed. */
function writeWorkFor(workers, folder) {
  truncateSync(folder.write('first', ''), workers * WORK_PER_WORKER);
  const bytes = seededRandom(1).bytes(100_000);
  for (let n = 0; n < 100; n++) folder.write(`${n % 7}/${n}`, bytes.subarray(n, n % 2 ? undefined : 2 * n));
}

test('a little work starts no worker', async ({ sandbox }) => {
  for (const name of ['a', 'b']) sandbox.write(name, name);
  expect(await watchingWorkers(() => hashDirectory(sandbox.path, { jobs: 8 }))).toMatchObject({ started: 0 });
});

test('threads share enough work, give the same id, and end', LONG, async ({ repo }) => {
  writeWorkFor(2, repo);
  repo.git(['add', '-A']);
  const expected = repo.git(['write-tree']);
  const withJobs = (jobs) => watchingWorkers(async () => `${await hashDirectory(repo.path, { jobs })}`);
  const { value, started, running, results } = await withJobs(3);
  expect([value, started, running, results > 0]).toEqual([expected, 2, 0, true]);
  expect(await withJobs(1)).toMatchObject({ value: expected, started: 0 });
});

test('an abort ends the workers', async ({ sandbox }) => {
  writeWorkFor(1, sandbox);
  const controller = new AbortController();
  const hashing = () => hashDirectory(sandbox.path, { jobs: 2, signal: controller.signal }).catch(({ name }) => name);
  expect(await watchingWorkers(hashing, () => controller.abort())).toMatchObject({
    value: 'AbortError',
    started: 1,
    running: 0,
  });
});

test('a worker that exits with a task is an error', async ({ sandbox }) => {
  writeWorkFor(1, sandbox);
  const loseResults = (worker) => {
    worker.prependListener('message', (news) => news.results.splice(0));
    worker.terminate();
  };
  const { value } = await watchingWorkers(
    () => hashDirectory(sandbox.path, { jobs: 2 }).catch((error) => error),
    loseResults,
  );
  expect(value).toEqual(coded('ERR_WORKER_EXITED'));
});

test('where workers are forbidden, one thread does the work', ({ sandbox }) => {
  writeWorkFor(1, sandbox);
  const permission = ['--permission', '--experimental-permission'].find((flag) =>
    process.allowedNodeEnvironmentFlags.has(flag),
  );
  const result = sandbox.run(process.execPath, [
    permission,
    '--allow-fs-read=*',
    '--no-warnings',
    CLI,
    'hash-tree',
    '-j2',
    '.',
  ]);
  expect(result).toMatchObject({ status: 0, stderr: '', stdout: sha1dc(sandbox, ['hash-tree', '-j1', '.']).stdout });
  expect(result.stdout).toMatch(/^\w{40}\n$/);
});

describe('with much work', LONG, () => {
  test('threads find what one thread finds', async ({ repo }) => {
    importHistory(repo, { commits: 1800, files: 100 });
    const [pack] = packsOf(repo);
    const bytes = readFileSync(pack);
    for (const share of [0.3, 0.6, 0.9]) bytes[Math.floor(share * bytes.length)] ^= 1;
    repo.write(pack, bytes);
    const alone = await verifyRepository(repo.path, { jobs: 1 });
    const shared = await watchingWorkers(() => verifyRepository(repo.path, { jobs: 2 }));
    expect([alone.ok, shared.started, shared.running, shared.results > 0]).toEqual([false, 1, 0, true]);
    expect(shared.value).toEqual(alone);
  });

  test('sum keeps the order of the files', GNU, ({ sandbox }) => {
    const bytes = seededRandom(1).bytes(30 << 20);
    for (let n = 0; n < 60; n++) sandbox.write(`f/${n}`, bytes.subarray(n, n % 10 === 0 ? undefined : 100 * n));
    const args = Array.from({ length: 62 }, (_, n) => `f/${n}`);
    const { stdout } = sandbox.run('sha1sum', args);
    expect(stdout.split('\n')).toHaveLength(61);
    expect(sha1dc(sandbox, ['sum', '--jobs', '4', ...args])).toMatchObject({ status: 1, stdout });
  });

  test('hash-object keeps the order of many paths', ({ sandbox }) => {
    const bytes = seededRandom(1).bytes(30_000);
    for (let n = 0; n < 100; n++) sandbox.write(`${n}`, bytes.subarray(n, 300 * n));
    const input = Array.from({ length: 30_000 }, (_, n) => `${(7 * n) % 100}\n`).join('');
    const expected = sandbox.output('git', ['hash-object', '--stdin-paths'], { input });
    expect(sha1dc(sandbox, ['hash-object', '--stdin-paths', '-j3'], { input }).stdout === expected).toBe(true);
  });

  test.for([
    [20_000, ''],
    [40_000, 'started'],
  ])('a worker starts for tiny files only when they are many: %i', ([count, stderr], { sandbox }) => {
    sandbox.write('a', 'a');
    const watch = sandbox.write('watch.cjs', "process.on('worker', () => process.stderr.write('started'));");
    const args = ['--require', watch, CLI, 'hash-object', '--stdin-paths', '-j2'];
    expect(sandbox.run(process.execPath, args, { input: 'a\n'.repeat(count) })).toMatchObject({ status: 0, stderr });
  });
});
