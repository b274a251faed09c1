import { existsSync, utimesSync } from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { nodeObjectId } from './bytes.js';
import { test } from './fixture.js';

describe('the folder', () => {
  let usedPath = '';

  test.fails('of a failing test', ({ sandbox }) => {
    usedPath = sandbox.tempFile('left behind?');
    expect(sandbox.read(usedPath)).toBe('something else');
  });

  test('is removed', () => {
    expect(usedPath).toMatch(/sha1dc-test-/);
    expect(existsSync(usedPath)).toBe(false);
  });
});

test('temporary names are unique', ({ sandbox }) => {
  expect(new Set([sandbox.tempFile(), sandbox.tempFile(), sandbox.tempFolder(), sandbox.tempFolder()]).size).toBe(4);
});

test('git sees no outside configuration and no outside repository', ({ sandbox, repo }) => {
  vi.stubEnv('GIT_DIR', repo.gitDir);
  sandbox.write('.gitconfig', '[user]\nname = Leaked\n');
  expect(sandbox.output('git', ['config', '--list'])).not.toMatch(/^(?!init\.default)./m);
  expect(sandbox.run('git', ['rev-parse', '--git-dir']).status).toBe(128);
  vi.unstubAllEnvs();
  expect(sandbox.bareRepository().git(['rev-parse', '--is-bare-repository'])).toBe('true');
});

test('identities are fixed, and the clock moves by ticks', ({ sandbox, repo }) => {
  repo.commit();
  sandbox.tick(7);
  repo.commit();
  expect(repo.git(['log', '--format=%an, %cn, %ct']).split('\n')).toEqual([
    'Test Author, Test Committer, 1700000607',
    'Test Author, Test Committer, 1700000300',
  ]);
});

test('a hook gives its exit status', ({ repo }) => {
  repo.writeHook('check', '#!/bin/sh\nread status\nexit $((status + $1))\n');
  expect(repo.runHook('check', ['2'], '5\n')).toBe(7);
});

test('the index is described in one string', ({ repo }) => {
  utimesSync(repo.write('a', 'one'), 2000, 2000);
  utimesSync(repo.write('b/c d', ''), 1000, 1000);
  repo.git(['add', '-A']);
  const id = nodeObjectId('blob', 'one');
  expect(repo.indexState()).toBe('[a, mode:100644, stage:0][b/c d, mode:100644, stage:0]');
  expect(repo.indexState({ time: true, smudge: true, length: true, content: true })).toBe(
    '[a, mode:100644, stage:0, time:t1, length:3, content:one][b/c d, mode:100644, stage:0, time:t0, length:0, content:]',
  );
  repo.git(['update-index', '--index-info'], `0 ${id}\tb/c d\n0 ${id}\ta\n100755 ${id} 2\ta\n`);
  expect(repo.indexState({ smudge: true, id: true })).toBe(`[a, mode:100755, stage:2, smudged, id:${id}]`);
});
