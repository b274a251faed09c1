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

test.for([
  [{ dir: 'work' }, undefined, 'work/.git'],
  [{ dir: '' }, undefined, './.git'],
  [{ dir: 'work', gitdir: 'bare' }, undefined, 'bare'],
  [{ dir: 'a/work' }, 'gitdir: ../real\n', 'a/work/../real'],
  [{ gitdir: 'C:\\work\\.git' }, 'gitdir: real', 'C:\\work/real'],
  [{ gitdir: '.git' }, 'gitdir: real', './real'],
  [{ dir: 'work' }, 'gitdir: /real\r\n', '/real'],
  [{ dir: 'work' }, 'junk', 'work/.git'],
])('without getConfig, %j and a .git file that holds %j lead to %s', async ([paths, pointer, gitDir]) => {
  const client = new FsClient({ readFile: async () => pointer, stat: async () => pointer && { isFile: () => true } });
  expect(await findGitDir(client, paths)).toEqual({ gitDir, overrides: { gitdir: gitDir } });
});

describe.for(VERSIONS)('with the %s isomorphic-git', ([version, plain]) => {
  test('the git directory is the one whose config it reads, and nothing is written', async ({ sandbox }) => {
    sandbox.write('linked/.git', 'gitdir: ../real\n');
    const before = sandbox.listing();
    const find = (paths) => findGitDir(new FsClient(fs), paths, plain.getConfig);
    expect(await find({ dir: sandbox.resolve('a/../b') })).toEqual({
      gitDir: sandbox.resolve('b/.git'),
      overrides: {},
    });
    expect((await find({ gitdir: sandbox.resolve('config') })).gitDir).toBe(sandbox.resolve('config'));
    expect((await find({ dir: sandbox.resolve('linked') })).gitDir).toBe(
      sandbox.resolve(version === 'current' ? 'real' : 'linked/.git'),
    );
    expect(sandbox.listing()).toEqual(before);
  });

  test('a fetch that is protected on its own writes pack and refs to the same place', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox);
    sandbox.write('linked/.git', `gitdir: ${receiver.gitdir}\n`);
    const call = { fs, http: clientOf(listOf(third), replyWith(...HISTORY)) };
    const { fetch } = protect({ fetch: plain.fetch });
    const { packfile } = await fetch({ ...call, dir: sandbox.resolve('linked') });
    expect(Object.keys(receiver.files())).toEqual(expect.arrayContaining([packfile, 'refs/remotes/origin/main']));
  });
});
