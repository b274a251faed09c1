import fs from 'node:fs';
import { describe, expect } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { findGitDir } from '../../src/isomorphic-git/repository/git-dir.js';
import { FsClient, pathFrom } from '../../src/repository/fs/client.js';
import { test } from '../support/fixture.js';
import { HISTORY, third } from '../support/repositories.js';
import { replyWith, VERSIONS } from './fixture.js';
import { clientOf, listOf, receiverWith } from './scripted.js';

test('a path is absolute if it is so on Windows or elsewhere', () => {
  const [absolute, relative] = [
    ['/a', '\\a', 'C:\\a', 'c:/a'],
    ['a', '../a', 'a/b', 'c:a', 'ab:/c', '1:/a'],
  ];
  expect([...absolute, ...relative].map((path) => pathFrom('in', path))).toEqual([
    ...absolute,
    ...relative.map((path) => `in/${path}`),
  ]);
});

describe.for(VERSIONS)('with the %s isomorphic-git', ([, plain]) => {
  test('the git directory is the one whose config it reads, and nothing is written', async ({ sandbox }) => {
    sandbox.write('linked/.git', 'gitdir: ../real\n');
    const before = sandbox.listing();
    const find = (paths) => findGitDir(plain, new FsClient(fs), paths);
    expect(await find({ dir: sandbox.resolve('a/../b') })).toBe(sandbox.resolve('b/.git'));
    expect(await find({ gitdir: sandbox.resolve('config') })).toBe(sandbox.resolve('config'));
    expect(await find({ dir: sandbox.resolve('linked') })).toBe(sandbox.resolve('real'));
    expect(sandbox.listing()).toEqual(before);
  });

  test('a fetch through a .git file writes pack and refs to the same place', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox);
    sandbox.write('linked/.git', `gitdir: ${receiver.gitdir}\n`);
    const http = clientOf(listOf(third), replyWith(...HISTORY));
    const { packfile } = await protect(plain).fetch({ fs, http, dir: sandbox.resolve('linked') });
    expect(Object.keys(receiver.files())).toEqual(expect.arrayContaining([packfile, 'refs/remotes/origin/main']));
  });
});
