// What the verifier reports for each file of a repository, and where. These repositories are written without git;
// verify-links.test.ts and verify-repository.test.ts compare with git itself.

import fs from 'node:fs';
import { relative } from 'node:path';
import { describe, expect, vi } from 'vitest';
import { readObject, verifyPack, verifyRepository } from '../../src/node/index.js';
import { verifyPath } from '../../src/node/verify/verify.js';
import { blockMaker } from '../support/blocks.js';
import { coded, concat, seededRandom } from '../support/bytes.js';
import { LINUX, test } from '../support/fixture.js';
import { withForcedMatch } from '../support/kernel.js';
import { commitOf, entry, HOSTILE_GITMODULES, looseFile, problemsIn, treeOf } from '../support/objects.js';
import { VECTORS } from '../support/oracle.js';
import { appending, makePack, packIndex, packIndexOfVersion1, whole } from '../support/packs.js';
import {
  first,
  HISTORY,
  hello,
  loose,
  looseName,
  packed,
  repositoryWith,
  second,
  tag,
  third,
  tree,
} from '../support/repositories.js';

const ABSENT = '1'.repeat(40);
const [PACK, INDEX] = ['objects/pack/a.pack', 'objects/pack/a.idx'];
const MAIN = { 'refs/heads/main': `${third.id}\n` };
const gitmodules = whole('blob', HOSTILE_GITMODULES);
const naming = whole('tree', entry('.gitmodules', '100644', gitmodules.id));

const lineOf = (path, { severity, problem, file, offset, message }) =>
  `${severity} ${problem} ${relative(path, file)}@${offset}: ${message.replaceAll(`${path}/`, '')}`;
const findingsIn = async (path, options) =>
  (await verifyRepository(path, options)).findings.map((finding) => lineOf(path, finding));
const findingsFor = (sandbox, files, options) => findingsIn(repositoryWith(sandbox, files), options);
const starting = (...texts) => texts.map((text) => expect.stringMatching(`^${text}`));

describe('a ref', () => {
  const worktree = { 'worktrees/w/HEAD': `${third.id}\n` };

  // biome-ignore format: each row is one case
  test.for([
    [{ 'refs/heads/a': tag.id }, `refs/heads/a@0: refs/heads/a points at the tag ${tag.id}, which is no commit`],
    [{ HEAD: tree.id }, `HEAD@0: HEAD points at the tree ${tree.id}, which is no commit`],
    [{ HEAD: 'ref: refs/tags/a' }, 'HEAD@0: HEAD points at refs/tags/a, which is no branch'],
    [{ HEAD: 'ref: refs/heads/a..b' }, 'HEAD@0: HEAD points to an invalid name'],
    [{ 'refs/heads/a': 'ref: refs/heads/b' }, 'refs/heads/a@0: refs/heads/a points at refs/heads/b, which does not exist'],
    [{ 'refs/heads/a': 'ref: refs/heads/a' }, 'refs/heads/a@0: refs/heads/a leads through too many'],
    [{ 'refs/heads/a': 'ref: refs/heads/b', 'refs/heads/b': '' }, 'refs/heads/b@0: refs/heads/b is empty'],
    [{ 'worktrees/w/HEAD': ABSENT }, `worktrees/w/HEAD@0: worktrees/w/HEAD points at ${ABSENT}, which is missing`],
    [{ 'worktrees/w/gitdir': '' }, 'worktrees/w@0: worktrees/w/HEAD is missing'],
    [{ ...worktree, 'worktrees/w/commondir': 'nowhere' }, 'worktrees/w/commondir@0: worktrees/w/commondir leads to no repository'],
  ])('is one error in %j', async ([files, expected], { sandbox }) => {
    const path = repositoryWith(sandbox, { ...packed(HISTORY), ...files });
    expect(await findingsIn(path)).toEqual(starting(`error badRef ${expected}`));
    expect(await findingsIn(path, { ignore: ['badRef'] })).toEqual([]);
  });

  test('that is no branch may point at anything, and the remains of a worktree are passed over', async ({
    sandbox,
  }) => {
    const refs = {
      'refs/tags/HEAD': tree.id,
      'refs/tags/refs/heads/a': hello.id,
      'refs/remotes/o/HEAD': 'ref: refs/heads/main',
    };
    expect(await findingsFor(sandbox, { ...packed(HISTORY), ...MAIN, ...refs, 'worktrees/w/index': '' })).toEqual([]);
  });

  test('that only warns stays a warning, and does not hide a missing HEAD', async ({ sandbox }) => {
    const files = { 'worktrees/w/gitdir': '', 'worktrees/w/refs/.junk': '' };
    expect(await findingsFor(sandbox, files)).toEqual(
      starting('error badRef worktrees/w@0: worktrees/w/HEAD is missing', 'warning badRef worktrees/w/refs/.junk'),
    );
  });

  test('that cannot be read is an error that no option lowers', async ({ sandbox }) => {
    for (const [files, name] of [
      [{ 'packed-refs/a': '' }, 'packed-refs'],
      [{ worktrees: '' }, 'worktrees'],
    ])
      expect(await findingsFor(sandbox, files, { ignore: ['badRef'] })).toEqual(starting(`error unreadable ${name}@0`));
  });

  test('that cannot be read may be HEAD, which is then not also missing', async ({ sandbox }) => {
    expect(await findingsFor(sandbox, { 'worktrees/w/gitdir': '', 'worktrees/w/packed-refs': 'junk\n' })).toEqual(
      starting('error badRef worktrees/w/packed-refs@0'),
    );
  });

  test('is checked even if a link is broken too, but not if an object that could not be read might be its own', async ({
    sandbox,
  }) => {
    const files = { ...loose(tree), 'refs/tags/a': ABSENT };
    expect(await findingsFor(sandbox, files)).toEqual(starting('warning brokenLink', 'error badRef'));
    const unread = { [PACK]: makePack([{ ...hello, size: 5 }]).pack, [INDEX]: '' };
    expect(await findingsFor(sandbox, { ...files, ...unread })).toEqual(
      starting('error badPackIndex', 'error sizeMismatch'),
    );
  });

  test('needs the folder refs', async ({ sandbox }) => {
    const path = repositoryWith(sandbox);
    fs.rmdirSync(`${path}/refs`);
    for (const _ of ['absent', 'a file']) {
      expect(await findingsIn(path)).toContain('error badRef refs@0: the folder refs is missing');
      sandbox.write(`${path}/refs`, '');
    }
  });

  test('is not called missing when a limit has ended the run', async ({ sandbox }) => {
    for (const objects of [packed(HISTORY), loose(...HISTORY)]) {
      const path = repositoryWith(sandbox, { ...objects, ...packed([gitmodules], 'b'), ...MAIN });
      const result = await verifyRepository(path, { maxTotalSize: 300 });
      expect([problemsIn(result), result.counts]).toEqual([
        ['error tooLarge'],
        { commit: 0, tree: 0, blob: 0, tag: 0 },
      ]);
    }
  });
});

describe.for([
  ['loose', (objects) => loose(...objects)],
  ['packed', packed],
])('with %s objects', ([, store]) => {
  const severitiesFor = async (sandbox, objects, files) =>
    problemsIn(await verifyRepository(repositoryWith(sandbox, { ...store(objects), ...files })));

  test('a broken link is an error only if a ref leads to it, and not through a boundary', async ({ sandbox }) => {
    const lacking = [tag, third, second, tree, hello];
    expect(await severitiesFor(sandbox, lacking, { 'refs/tags/a': tag.id })).toEqual(['error brokenLink']);
    expect(await severitiesFor(sandbox, lacking, { 'refs/tags/a': tree.id })).toEqual(['warning brokenLink']);
    expect(await severitiesFor(sandbox, lacking, { ...MAIN, shallow: third.id })).toEqual(['warning brokenLink']);
    expect(await severitiesFor(sandbox, lacking, { ...MAIN, shallow: second.id })).toEqual([]);
  });

  test('every folder of a wide tree is reached', async ({ sandbox }) => {
    const inner = Array.from({ length: 9 }, (_, n) => whole('tree', treeOf(`${n}`)));
    const folders = inner.map(({ id }) => whole('tree', entry('a', '40000', id)));
    const root = whole('tree', concat(...folders.map(({ id }, n) => entry(`${n}`, '40000', id))));
    expect(await severitiesFor(sandbox, [root, ...folders, ...inner], { 'refs/tags/a': root.id })).toEqual(
      Array(9).fill('error brokenLink'),
    );
  });

  test('a tree that is linked 2^40 times over is read once', async ({ sandbox }) => {
    const trees = [tree];
    for (let depth = 0; depth < 40; depth++)
      trees.push(whole('tree', concat(...['a', 'b'].map((name) => entry(name, '40000', trees.at(-1).id)))));
    expect(await severitiesFor(sandbox, trees, { 'refs/tags/a': trees.at(-1).id })).toEqual(['error brokenLink']);
  });

  test('a damaged object is reported once, and is not also missing', async ({ sandbox }) => {
    const swapped = { ...whole('tree', treeOf('b')), id: tree.id };
    const problems = await severitiesFor(sandbox, [third, second, swapped, hello], MAIN);
    expect(problems.sort()).toEqual(['error brokenLink', 'error hashMismatch']);
  });

  test('a file that is damaged while the verifier runs is not passed in silence', async ({ sandbox }) => {
    const files = store([naming, gitmodules]);
    const path = repositoryWith(sandbox, files);
    const name = PACK in files ? PACK : looseName(gitmodules);
    const onProgress = (done, total) =>
      done === total && fs.rmSync(`${path}/${name}`) === fs.mkdirSync(`${path}/${name}`);
    expect(await findingsIn(path, { onProgress })).toEqual(starting(`error unreadable ${name}@0`));
  });
});

test('an object that is damaged before the refs are followed cannot turn an error into a warning', async ({
  sandbox,
}) => {
  for (const [files, expected] of [
    [{}, ['error badStream objects@0', 'warning brokenLink']],
    [{ 'refs/heads/a': '' }, ['warning brokenLink', 'error badRef']],
  ]) {
    const path = repositoryWith(sandbox, { ...loose(first), ...packed([tree]), ...files, 'refs/heads/main': first.id });
    const onProgress = (done, total) => done === total && sandbox.write(`${path}/${looseName(first)}`, 'junk');
    const findings = await findingsIn(path, { onProgress });
    expect(findings.filter((line) => !line.includes(looseName(first)))).toEqual(starting(...expected));
  }
});

test("the object directories that git's environment names are read, and one that is missing is an error", async ({
  sandbox,
}) => {
  const path = repositoryWith(sandbox, MAIN);
  const objectDirectories = [`${repositoryWith(sandbox, packed(HISTORY))}/objects`, `${path}/nowhere`];
  const { findings } = (await verifyPath('repository', path, {}, { objectDirectories })).result();
  expect(findings.map((finding) => lineOf(path, finding))).toEqual([
    "error unreadable nowhere@0: the alternate 'nowhere' is missing",
  ]);
});

test('nothing more is read once the total is too large', async ({ sandbox }) => {
  const alternate = `${repositoryWith(sandbox, loose(gitmodules))}/objects`;
  const path = repositoryWith(sandbox, { ...loose(tree), 'objects/info/alternates': alternate });
  const onProgress = vi.fn();
  expect([await findingsIn(path, { maxTotalSize: 1, onProgress }), onProgress.mock.calls]).toEqual([
    starting('error tooLarge'),
    [],
  ]);
});

describe('a loose object', () => {
  const file = looseFile('blob', hello.data);

  test.for([
    [looseFile('blob', 'jello\n'), `hashMismatch %@0: the content hashes to ${whole('blob', 'jello\n').id}`, 1],
    [concat(file, 'x'), `badStream %@${file.length}: .*bytes after the end`, 1],
    [concat('junk'), 'badStream %@0', 0],
  ])('with fault %# is named, with or without a limit on the total', async ([content, expected, blob], { sandbox }) => {
    const path = repositoryWith(sandbox, { [looseName(hello)]: content });
    for (const options of [{}, { maxTotalSize: 6 }]) {
      expect(await findingsIn(path, options)).toEqual(starting(`error ${expected.replace('%', looseName(hello))}`));
      expect((await verifyRepository(path, options)).counts).toEqual({ commit: 0, tree: 0, blob, tag: 0 });
    }
  });

  test('that passes maxTotalSize is named', async ({ sandbox }) => {
    expect(await findingsFor(sandbox, loose(hello), { maxTotalSize: 5 })).toEqual(
      starting(`error tooLarge ${looseName(hello)}@0`),
    );
  });

  test('is verified once, however many there are', async ({ sandbox }) => {
    const blobs = Array.from({ length: 259 }, (_, n) => whole('blob', `${n}`));
    expect(await verifyRepository(repositoryWith(sandbox, loose(...blobs)), { jobs: 1 })).toMatchObject({
      ok: true,
      counts: { blob: 259 },
    });
  });
});

describe('a pack without an index', () => {
  const unindexed = (entries, name = 'a') => ({ [`objects/pack/${name}.pack`]: makePack(entries).pack });
  const problemsWith = async (sandbox, files, options) =>
    problemsIn(await verifyRepository(repositoryWith(sandbox, files), options)).slice(1);

  test('only warns of what an interrupted download leaves', async ({ sandbox }) => {
    const data = appending(1, 'a');
    const { pack } = makePack([hello, { base: 0, data }, { base: ABSENT, data }, { ...hello, size: 5 }]);
    const result = await verifyRepository(
      repositoryWith(sandbox, { [PACK]: pack, 'objects/pack/b.pack': pack.subarray(0, 40), 'objects/pack/c.pack': '' }),
    );
    expect([result.ok, new Set(result.findings.map(({ problem }) => problem))]).toEqual([
      true,
      new Set(['badPackIndex', 'badDelta', 'missingBase', 'sizeMismatch', 'badStream', 'badPack']),
    ]);
  });

  test('is an error if it is hostile, but may lack what it links to', async ({ sandbox }) => {
    expect(await problemsWith(sandbox, unindexed([naming, gitmodules]))).toEqual(['error gitmodulesUrl']);
    expect(await problemsWith(sandbox, unindexed([third, naming]), { strict: true })).toEqual([
      'warning gitmodulesMissing',
    ]);
  });

  test('satisfies no link, and counts toward maxTotalSize', async ({ sandbox }) => {
    const files = { ...unindexed([hello]), ...packed([tree], 'b'), 'refs/tags/a': tree.id };
    expect(await problemsWith(sandbox, files)).toEqual(['error brokenLink']);
    for (const maxTotalSize of [5, 5 + tree.data.length])
      expect(await problemsWith(sandbox, files, { maxTotalSize })).toEqual(['error tooLarge']);
  });
});

describe('a pack with an index', () => {
  const grown = { base: 0, data: appending(6, 'a'), id: whole('blob', 'hello\na').id };
  const { pack, placed, index } = makePack([hello, grown]);
  const trailer = pack.subarray(-20);

  test.for([
    ['of version 1', { [INDEX]: packIndexOfVersion1(placed, trailer) }, []],
    ['of another pack', { [INDEX]: makePack([hello]).index() }, [`badPackIndex ${INDEX}@1060: the index was made for`]],
    ['and a damaged trailer', { [PACK]: pack.with(-1, 0) }, [`badPack ${PACK}@${pack.length - 20}: the pack fails`]],
    ['that lists nothing', { [INDEX]: packIndex([], trailer) }, [`badPack ${PACK}@8: the pack declares 2 objects`]],
    [
      'that puts an entry on the trailer',
      { [INDEX]: packIndex([...placed, { id: ABSENT, offset: pack.length - 20, crc: 0 }], trailer) },
      [`badPack ${PACK}@8`, `badPack ${PACK}@${pack.length - 20}: the pack ends before this entry`],
    ],
  ])('%s has all its objects read', async ([, files, expected], { sandbox }) => {
    const path = repositoryWith(sandbox, { [PACK]: pack, [INDEX]: index(), ...files });
    for (const options of [{}, { maxTotalSize: 13 }]) {
      expect(await findingsIn(path, options)).toEqual(starting(...expected.map((text) => `error ${text}`)));
      expect((await verifyRepository(path, options)).counts.blob).toBe(2);
    }
  });

  test('names the entry that passes maxTotalSize, and passes over one whose size cannot be read', async ({
    sandbox,
  }) => {
    const files = packed([{ ...tree, type: 5 }, hello, { ...grown, base: 1 }]);
    expect(await findingsFor(sandbox, files, { maxTotalSize: 13 })).toEqual(starting(`error badPack ${PACK}@12`));
    expect(await findingsFor(sandbox, packed([hello, grown]), { maxTotalSize: 12 })).toEqual(
      starting(`error tooLarge ${PACK}@${placed[1].offset}`),
    );
  });

  test('that is a very large file of another kind does not have that read', async ({ sandbox }) => {
    const path = repositoryWith(sandbox, { [PACK]: pack, [INDEX]: '' });
    fs.truncateSync(`${path}/${INDEX}`, 2 ** 30 + 1);
    expect(await findingsIn(path)).toEqual(
      starting(`error badPackIndex ${INDEX}@1020: the index has the wrong length`),
    );
  });

  test('that cannot be opened is reported, and the others are read', async ({ sandbox }) => {
    const path = repositoryWith(sandbox, { [`${PACK}/a`]: '', [INDEX]: index(), ...packed([tree, hello], 'b') });
    expect(await findingsIn(path)).toEqual(starting(`error unreadable ${PACK}@0`));
    expect((await verifyRepository(path, { onProgress() {} })).counts).toMatchObject({ tree: 1, blob: 1 });
  });

  test.for([
    [true, true, []],
    [true, false, ['error brokenLink']],
    [false, true, ['error brokenLink']],
  ])(
    'in a partial clone (%s), with a promisor file (%s), gives %j',
    async ([isPartial, isPromisor, expected], { sandbox }) => {
      const files = {
        ...packed([first, tree]),
        'refs/heads/main': first.id,
        config: `[remote "origin"]\npromisor = ${isPartial}\n`,
        [`objects/pack/a.${isPromisor ? 'promisor' : 'keep'}`]: '',
      };
      expect(problemsIn(await verifyRepository(repositoryWith(sandbox, files)))).toEqual(expected);
    },
  );
});

test('a pack on its own may not lack what it links to, even if it has an index', async ({ sandbox }) => {
  const path = `${repositoryWith(sandbox, packed([tree]))}/${PACK}`;
  expect(problemsIn(await verifyPack(path, { repository: repositoryWith(sandbox) }))).toEqual(['error brokenLink']);
});

test('a promisor pack may lack what it links to, even if its index is damaged', async ({ sandbox }) => {
  const files = { ...packed([tree]), [INDEX]: '', 'objects/pack/a.promisor': '', config: '[remote "a"]\npromisor\n' };
  expect(await findingsFor(sandbox, files)).toEqual(starting('error badPackIndex'));
});

test('a loose object of a partial clone may not lack what no promisor pack names', async ({ sandbox }) => {
  const files = { ...loose(first), 'refs/heads/main': first.id, config: '[remote "origin"]\npromisor = true\n' };
  expect(await findingsFor(sandbox, files)).toEqual(starting(`error brokenLink ${looseName(first)}`));
});

describe('the repository that a quarantine is meant for', () => {
  const verifyIn = (sandbox, files, repository) =>
    verifyRepository(`${repositoryWith(sandbox, files)}/objects`, { objectDirectory: true, repository });

  test('is needed for links to be checked, and has the boundaries', async ({ sandbox }) => {
    const repository = repositoryWith(sandbox, packed([tree, hello]));
    expect(problemsIn(await verifyIn(sandbox, loose(second)))).toEqual([]);
    expect(problemsIn(await verifyIn(sandbox, loose(second), repository))).toEqual(['error brokenLink']);
    sandbox.write(`${repository}/shallow`, second.id);
    expect(problemsIn(await verifyIn(sandbox, loose(second), repository))).toEqual([]);
  });

  test('does not vouch for the objects that are being verified, if it has the quarantine as an alternate', async ({
    sandbox,
  }) => {
    const quarantine = `${repositoryWith(sandbox, loose(whole('tree', treeOf('.git')), hello))}/objects`;
    const repository = repositoryWith(sandbox, { 'objects/info/alternates': `${quarantine}\nnowhere\n` });
    const { findings } = await verifyRepository(quarantine, { objectDirectory: true, repository });
    expect(findings.map(({ problem }) => problem)).toEqual(['hasDotgit', 'unreadable']);
  });

  test('is not blamed for the broken links of its own objects', async ({ sandbox }) => {
    const repository = repositoryWith(sandbox, loose(tree));
    const { findings } = await verifyIn(sandbox, packed([tree, second]), repository);
    expect(findings.map(({ id, message }) => `${id} ${message}`)).toEqual([
      `${second.id} its parent ${first.id} is missing`,
    ]);
  });

  test('has its damage reported once, and not as a broken link', async ({ sandbox }) => {
    const repository = repositoryWith(sandbox, { [looseName(hello)]: 'junk' });
    const path = repositoryWith(sandbox, packed([tree]));
    for (const [result, file] of [
      [await verifyRepository(`${path}/objects`, { objectDirectory: true, repository }), `${path}/objects`],
      [await verifyPack(`${path}/${PACK}`, { repository }), `${path}/${PACK}`],
    ]) {
      expect(result.findings).toMatchObject([{ file, offset: 0, message: expect.stringMatching(/^in the store: /) }]);
      expect(`${result.findings[0].id}`).toBe(hello.id);
    }
  });

  test.for([
    ['offset', (n) => n - 1],
    ['reference', (_, id) => id],
  ])('gives the types of objects that are %s deltas', async ([, baseOf], { sandbox }) => {
    const trees = [['a'], ['a', 'b'], ['a', 'b', 'c']].map((names) => whole('tree', treeOf(...names)));
    const entries = trees.map(({ id }, n) =>
      n === 0 ? tree : { id, base: baseOf(n, trees[n - 1].id), data: appending(29 * n, entry('abc'[n])) },
    );
    const repository = repositoryWith(sandbox, { ...packed(entries), ...packed([hello], 'b') });
    const commits = [...trees.toReversed(), hello].map(({ id }) => whole('commit', commitOf(id)));
    expect((await verifyIn(sandbox, loose(...commits), repository)).findings).toMatchObject([
      { message: `its tree ${hello.id} is a blob` },
    ]);
    expect((await readObject(repository, trees[2].id)).content).toEqual(trees[2].data);
  });
});

test('readObject says what is wrong with an index that misleads it', async ({ sandbox }) => {
  const { pack, placed } = makePack([hello, { base: ABSENT, data: appending(1, 'a'), id: tree.id }]);
  for (const [id, offset, problem, message] of [
    [hello.id, 11, 'badPackIndex', 'the index points outside its pack'],
    [hello.id, pack.length - 20, 'badPackIndex', 'the index points outside its pack'],
    [tree.id, 12, 'missingBase', `the pack lacks the delta's base, ${ABSENT}`],
  ]) {
    const index = packIndex(placed.with(0, { ...placed[0], offset }), pack.subarray(-20));
    const path = repositoryWith(sandbox, { [PACK]: pack, [INDEX]: index });
    await expect(readObject(path, id)).rejects.toThrow(coded('ERR_CORRUPT_OBJECT', { problem, message }));
  }
});

describe('if files go while the verifier runs', () => {
  /** Calls `change` at the first progress of each attempt, and gives the findings and the number of attempts. */
  async function verifyWhile(path, change) {
    const totals = new Set();
    const onProgress = (_, total) => totals.size < totals.add(total).size && change(totals.size);
    return [problemsIn(await verifyRepository(path, { onProgress, jobs: 1 })), totals.size];
  }

  const rename = (path, from, to) => {
    for (const suffix of ['pack', 'idx'])
      fs.renameSync(`${path}/objects/pack/${from}.${suffix}`, `${path}/objects/pack/${to}.${suffix}`);
  };

  test.for([
    [1, [[], 2]],
    [4, [[], 5]],
    [9, [['error unreadable', 'error badRef'], 5]],
  ])('%i times, it starts again up to its fifth attempt', async ([times, expected], { sandbox }) => {
    const path = repositoryWith(sandbox, { ...loose(gitmodules), ...packed(HISTORY, '0'), ...MAIN });
    const [problems, attempts] = await verifyWhile(
      path,
      (attempt) => attempt <= times && rename(path, attempt - 1, attempt),
    );
    expect([[...new Set(problems)], attempts]).toEqual(expected);
  });

  test('it starts again for a loose object, or a pack that gets its index', async ({ sandbox }) => {
    const path = repositoryWith(sandbox, loose(hello, gitmodules));
    const removeAll = () =>
      [hello, gitmodules].map((object) => fs.rmSync(`${path}/${looseName(object)}`, { force: true }));
    sandbox.write(`${path}/${looseName(whole('blob', ''))}`, looseFile('blob', ''));
    expect((await verifyWhile(path, removeAll))[0]).toEqual([]);
    const files = packed([hello]);
    const growing = repositoryWith(sandbox, { [PACK]: files[PACK] });
    expect(await verifyWhile(growing, () => sandbox.write(`${growing}/${INDEX}`, files[INDEX]))).toEqual([[], 2]);
  });

  test('it does not start again if all was sound, if files only came, for one pack, or after an attack', async ({
    sandbox,
  }) => {
    const sound = repositoryWith(sandbox, packed([hello]));
    expect(await verifyWhile(sound, () => rename(sound, 'a', 'b'))).toEqual([[], 1]);
    const damaged = repositoryWith(sandbox, { ...loose(hello), 'refs/heads/a': '' });
    const add = () => sandbox.write(`${damaged}/${looseName(tree)}`, looseFile('tree', tree.data));
    expect(await verifyWhile(damaged, add)).toEqual([['error badRef'], 1]);

    const onProgress = vi.fn();
    const { pack } = makePack([naming, gitmodules]);
    await verifyPack(sandbox.tempFile(pack), { onProgress });
    expect(onProgress.mock.lastCall).toEqual([pack.length, pack.length]);

    const vector = VECTORS[30];
    const attack = whole('blob', concat(new Uint8Array(55), blockMaker(vector.equations)(seededRandom(1)), [0]));
    const attacked = repositoryWith(sandbox, { ...loose(attack), ...packed([hello]) });
    const hide = () => fs.rmSync(`${attacked}/${looseName(attack)}`);
    expect(await withForcedMatch(vector, () => verifyWhile(attacked, hide))).toEqual([['error collision'], 1]);
  });
});

test('a missing alternate is an error, and no descriptor stays open', LINUX, async ({ sandbox }) => {
  const files = { ...packed([naming, gitmodules]), ...loose(second), 'objects/info/alternates': 'nowhere\n' };
  const path = repositoryWith(sandbox, files);
  expect(await findingsIn(path)).toContain(
    "error unreadable objects/info/alternates@0: the alternate 'objects/nowhere' is missing",
  );
  const targetOf = (fd) => fs.existsSync(`/proc/self/fd/${fd}`) && fs.readlinkSync(`/proc/self/fd/${fd}`);
  expect(fs.readdirSync('/proc/self/fd').filter((fd) => `${targetOf(fd)}`.startsWith(path))).toEqual([]);
});

test('the limit on links leaves room for every object, however it is stored', async ({ sandbox }) => {
  const blobs = Array.from({ length: 200 }, (_, n) => whole('blob', `${n}`));
  const path = repositoryWith(sandbox, { ...loose(...HISTORY), ...packed(blobs), ...packed(blobs, 'b') });
  const roomIn = async (target, file) => (await verifyPath(target, file, {})).flags.objectCount;
  expect([
    await roomIn('pack', `${path}/${PACK}`),
    await roomIn('pack', sandbox.tempFile(makePack(blobs).pack)),
  ]).toEqual([200, 200]);
  // A repository's objects are estimated from the lengths of its indexes.
  expect(Math.floor((await roomIn('repository', path)) / 406)).toBe(1);
});

test('a wrong argument is named', async ({ sandbox }) => {
  const path = repositoryWith(sandbox);
  for (const [target, options, message] of [
    [path, { repository: path }, 'repository must be given only for a pack or an object directory'],
    [path, { links: 1 }, 'links must be'],
    [path, { objectDirectory: 1 }, 'objectDirectory must be'],
    [path, { objectDirectory: true }, 'an object directory'],
    ['', { objectDirectory: true }, "'' does not exist"],
  ])
    await expect(verifyRepository(target, options)).rejects.toThrow(message);
});
