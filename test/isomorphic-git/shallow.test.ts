// The file `shallow` must stay right whatever else happens to the repository, or to the call.

import fs from 'node:fs';
import { basename } from 'node:path';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { openRepository, verifyRepository } from '../../src/node/index.js';
import { coded } from '../support/bytes.js';
import { LINUX, LONG } from '../support/fixture.js';
import { commitOf, entry } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { first, hello, looseName, packed, second, third, tree } from '../support/repositories.js';
import { checkSound, filesIn, test, wholeFileFs } from './fixture.js';
import { listOf, receiverWith, rejection, replyAfter } from './scripted.js';

const FULL = Object.assign(new Error('full'), { code: 'ENOSPC' });
const AT_DEPTH_1 = [listOf(third), replyAfter([`shallow ${third.id}`], third, tree, hello)];
const other = whole('commit', commitOf(tree.id, '1'.repeat(40)));

/** Gives an `fs` whose writes and renames first call `before` with the name of their target. */
function hooked(before) {
  const writeFile = async (path, ...rest) =>
    (await before('write', basename(path))) ?? fs.promises.writeFile(path, ...rest);
  const rename = async (from, to) => (await before('rename', basename(to))) ?? fs.promises.rename(from, to);
  return { ...fs.promises, writeFile, rename };
}

test.for([fs, wholeFileFs()])(
  'a branch that returns after git prune gets its boundary (%#)',
  LONG,
  async (chosenFs, { sandbox, remote }) => {
    const [git, local] = [protect(isomorphicGit), sandbox.workRepository()];
    local.git(['remote', 'add', 'origin', remote.url]);
    const call = { ...remote.options(local.path), fs: chosenFs, ref: 'old', singleBranch: true };
    await git.fetch({ ...call, depth: 2 });
    local.git(['update-ref', '-d', 'refs/remotes/origin/old']);
    local.git(['prune']);
    await git.fetch({ ...call, depth: 1 });
    expect(local.read('.git/shallow')).toBe(`${remote.repo.git(['rev-parse', 'old'])}\n`);
    checkSound(sandbox, local.path);
  },
);

describe('the lock', () => {
  test('is held for the write, and not for the download', async ({ sandbox }) => {
    const [receiver, held] = [receiverWith(sandbox), []];
    const isHeld = () => fs.existsSync(`${receiver.gitdir}/shallow.lock`);
    const watching = hooked((call, name) => void (call === 'rename' && isHeld() && held.push(name)));
    await receiver.fetch(...AT_DEPTH_1, {
      fs: watching,
      depth: 1,
      onProgress: () => isHeld() && held.push('download'),
    });
    expect([held, isHeld()]).toEqual([['shallow'], false]);
  });

  test("is waited for, and git's new boundary is kept", async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, { 'shallow.lock': `${other.id}\n` });
    let looks = 0;
    async function lstat(path) {
      if (path.endsWith('shallow.lock') && ++looks === 3) fs.renameSync(path, `${receiver.gitdir}/shallow`);
      return fs.promises.lstat(path);
    }
    await receiver.fetch(...AT_DEPTH_1, { fs: { ...fs.promises, lstat }, depth: 1 });
    expect(receiver.files().shallow).toBe(`${other.id}\n${third.id}\n`);
  });

  test('is named if it stays held, and nothing changes', LONG, async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, { 'shallow.lock': 'theirs' });
    const path = `${receiver.gitdir}/shallow.lock`;
    await expect(receiver.fetch(...AT_DEPTH_1, { depth: 1 })).rejects.toThrow(
      coded('EEXIST', { path, message: /shallow\.lock' is held/ }),
    );
    expect(receiver.files()).toEqual(receiver.before);
  });

  test.for([
    ["somebody else's", () => '', undefined, true],
    ["another process's", () => 'sha1dc holds this lock (other)\n', 'open', true],
    ['ours, with a part of its content', (content) => content.slice(0, -3), undefined, false],
    ['ours, and empty', () => '', 'write', false],
  ])('stays after a failed write only if it is not ours: %s', async ([, contentOf, syscall, stays], { sandbox }) => {
    const receiver = receiverWith(sandbox);
    const error = Object.assign(new Error('failed'), { code: 'EIO', syscall });
    const writeFile = (path, content, options) =>
      path.endsWith('.lock')
        ? fs.promises.writeFile(path, contentOf(content)).then(() => Promise.reject(error))
        : fs.promises.writeFile(path, content, options);
    expect(await rejection(receiver.fetch(...AT_DEPTH_1, { fs: { ...fs.promises, writeFile }, depth: 1 }))).toBe(error);
    expect('shallow.lock' in receiver.files()).toBe(stays);
  });

  test('keeps two calls apart on an fs that cannot make a file exclusively', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox);
    const lax = wholeFileFs({ writeFile: (path, content) => fs.promises.writeFile(path, content) });
    await Promise.all(
      [third, other].map((tip) =>
        receiver.fetch(listOf(tip), replyAfter([`shallow ${tip.id}`], tip, tree, hello), { fs: lax, depth: 1 }),
      ),
    );
    expect(receiver.files().shallow.trim().split('\n').sort()).toEqual([third.id, other.id].sort());
  });
});

describe.for([
  ['no boundary', {}],
  ['a boundary', { ...packed([other, tree, hello]), 'refs/heads/other': `${other.id}\n`, shallow: `${other.id}\n` }],
])('in a repository with %s', ([, files]) => {
  test.for(['once', 'for good'])(
    'a fetch leaves no new one if the disk is full %s, at any write',
    async (how, { sandbox }) => {
      for (let failing = 0, writes = 1; failing < writes; failing++) {
        const receiver = receiverWith(sandbox, files);
        let count = 0;
        const fails = (call) => count++ === failing || (how === 'for good' && count > failing && call === 'write');
        await rejection(
          receiver.fetch(...AT_DEPTH_1, {
            fs: hooked((call) => (fails(call) ? Promise.reject(FULL) : undefined)),
            depth: 1,
          }),
        );
        writes = count;
        const after = receiver.files();
        const expected = `${files.shallow ?? ''}${after['refs/remotes/origin/main'] ? `${third.id}\n` : ''}`;
        expect([after.shallow ?? '', Object.keys(after).filter((name) => /tmp_|lock/.test(name))]).toEqual([
          expected,
          [],
        ]);
      }
    },
  );
});

test('after a failure, a boundary stays if a ref that has been written needs it', async ({ sandbox }) => {
  const receiver = receiverWith(sandbox);
  const list = listOf(third, { more: [`${other.id} refs/heads/other`] });
  const reply = replyAfter([`shallow ${third.id}`, `shallow ${other.id}`], third, other, tree, hello);
  const failing = hooked((_call, name) => (name === 'other' ? Promise.reject(FULL) : undefined));
  expect(await rejection(receiver.fetch(list, reply, { fs: failing, depth: 1 }))).toBe(FULL);
  expect(receiver.files()).toMatchObject({ shallow: `${third.id}\n`, 'refs/remotes/origin/main': `${third.id}\n` });
});

test.for(['pack', 'idx'])(
  'a boundary is not lifted if the .%s file cannot be put in place',
  async (ending, { sandbox }) => {
    const files = { ...packed([third, tree, hello]), 'refs/heads/main': `${third.id}\n`, shallow: `${third.id}\n` };
    const receiver = receiverWith(sandbox, files);
    const failing = hooked((_call, name) => (name.endsWith(`.${ending}`) ? Promise.reject(FULL) : undefined));
    const fetching = receiver.fetch(listOf(third), replyAfter([`unshallow ${third.id}`], second, first), {
      fs: failing,
      depth: 9,
    });
    expect([await rejection(fetching), receiver.files().shallow]).toEqual([FULL, files.shallow]);
  },
);

test('a boundary is not lifted onto a leftover that lacks its own parent', async ({ sandbox }) => {
  const files = {
    ...packed([third, second, tree, hello]),
    'refs/heads/main': `${third.id}\n`,
    shallow: `${third.id}\n`,
  };
  const receiver = receiverWith(sandbox, files);
  const error = await rejection(receiver.fetch(listOf(third), replyAfter([`unshallow ${third.id}`]), { depth: 9 }));
  expect([error.message, receiver.files()]).toEqual([expect.stringContaining('lifts a boundary'), receiver.before]);
});

test('a boundary is recorded if the parent that comes with it leads to a tree that is incomplete', async ({
  sandbox,
}) => {
  const cut = whole('tree', entry('b', '100644', '1'.repeat(40)));
  const parent = whole('commit', commitOf(cut.id));
  const tip = whole('commit', commitOf(tree.id, parent.id));
  const receiver = receiverWith(sandbox, packed([tip, cut, tree, hello]));
  await receiver.fetch(listOf(tip), replyAfter([`shallow ${tip.id}`], parent), { depth: 1 });
  expect(receiver.files().shallow).toBe(`${tip.id}\n`);
});

test('a boundary that is a merge is not lifted without all its parents, whatever the dates above it', async ({
  sandbox,
}) => {
  const at = (time, ...parents) =>
    whole('commit', `${Buffer.from(commitOf(tree.id, ...parents))}`.replaceAll('1700000000', time));
  const merge = at(50, first.id, '1'.repeat(40));
  const above = [at(10, merge.id)];
  for (const time of [60, 70]) above.push(at(time, above.at(-1).id));
  const child = at(80, merge.id);
  const files = { ...packed([...above, merge, first, tree, hello]), 'refs/heads/main': `${above[2].id}\n` };
  const receiver = receiverWith(sandbox, { ...files, shallow: `${merge.id}\n` });
  const error = await rejection(
    receiver.fetch(listOf(child), replyAfter([`unshallow ${merge.id}`], child), { depth: 9 }),
  );
  expect([error.message, receiver.files()]).toEqual([expect.stringContaining('lifts a boundary'), receiver.before]);
});

test.for([
  ['an object', { 'refs/heads/a': `${second.id}\n`, [looseName(second)]: 'junk' }],
  ['a ref', { 'refs/heads/a': 'junk' }],
  ['packed-refs', { 'packed-refs': 'junk\n' }],
])(
  'after a failure, a new boundary stays if damage to %s may hide a ref that needs it',
  async ([, files], { sandbox }) => {
    const receiver = receiverWith(sandbox, files);
    const failing = hooked((_call, name) => (name === 'main' ? Promise.reject(FULL) : undefined));
    expect(await rejection(receiver.fetch(...AT_DEPTH_1, { fs: failing, depth: 1 }))).toBe(FULL);
    expect(receiver.files().shallow).toBe(`${third.id}\n`);
  },
);

test('a shallow that is a link is written through, and is no file while it dangles', LINUX, async ({ sandbox }) => {
  const [receiver, shared] = [receiverWith(sandbox), sandbox.tempFolder()];
  const link = `${receiver.gitdir}/shallow`;
  fs.symlinkSync(`../${basename(shared)}/shallow`, link);
  const locks = [];
  const watching = {
    ...fs.promises,
    unlink: (path) => fs.promises.unlink(path).then(() => path.endsWith('.lock') && locks.push(path)),
  };
  await receiver.fetch(...AT_DEPTH_1, { fs: watching, depth: 1 });
  expect([filesIn(shared), locks]).toEqual([{ shallow: `${third.id}\n` }, [expect.stringContaining(basename(shared))]]);
  await receiver.fetch(listOf(third), replyAfter([`unshallow ${third.id}`], second, first), { depth: 9 });
  expect([filesIn(shared), fs.lstatSync(link).isSymbolicLink()]).toEqual([{}, true]);
  expect(await verifyRepository(receiver.gitdir)).toMatchObject({ findings: [] });
  const repository = await openRepository(receiver.gitdir);
  expect(await repository.addPack(makePack([third]).pack).finally(repository.close)).toMatchObject({ ok: true });
});
