// The ids that a fetch writes outside its pack, to refs and to `shallow`, must be sound too.

import fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { concat } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { commitOf, tagOf } from '../support/objects.js';
import { whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, looseName, packed, second, tag, third, tree } from '../support/repositories.js';
import { filesIn, replyWith, VERSIONS, wholeFileFs } from './fixture.js';
import {
  CONFIG,
  clientOf,
  listOf,
  listOfLines,
  receiverWith,
  refusalOf,
  rejection,
  replyAfter,
  URL,
} from './scripted.js';

const ABSENT = '1'.repeat(40);
const shallowFile = (...commits) => commits.map(({ id }) => `${id}\n`).join('');
const boundariesIn = ({ shallow }) => shallow?.trim().split('\n').sort();
const idsOf = (commits) => (commits.length > 0 ? commits.map(({ id }) => id).sort() : undefined);

const FILE_SYSTEMS = [
  ["Node's fs", fs],
  ['an fs that reads whole files', wholeFileFs()],
];

describe.for(FILE_SYSTEMS)('with %s', ([, chosenFs]) => {
  test.for([
    ['in the pack', {}, HISTORY],
    ['in an older pack', packed(HISTORY), []],
    ['loose', loose(...HISTORY), []],
  ])('a branch must be a commit, and a tag need not, if the object is %s', async ([, files, sent], { sandbox }) => {
    const receiver = receiverWith(sandbox, files);
    const fetchWith = (name) =>
      receiver.fetch(listOf(third, { more: [`${tag.id} ${name}`] }), replyWith(...sent), { fs: chosenFs, tags: true });
    expect(await refusalOf(fetchWith('refs/heads/b'))).toBe(
      `badRef: the server's reply points 'refs/heads/b' at ${tag.id}, which is a tag`,
    );
    expect(receiver.files()).toEqual(receiver.before);
    await fetchWith('refs/tags/b');
    expect(receiver.files()).toMatchObject({
      'refs/tags/b': `${tag.id}\n`,
      'refs/remotes/origin/main': `${third.id}\n`,
    });
  });

  const atThird = { ...packed([third, tree, hello]), shallow: shallowFile(third) };
  const other = whole('commit', commitOf(tree.id, ABSENT));

  test.for([
    ['a first fetch gets one', {}, [`shallow ${second.id}`], [third, second, tree, hello], [second]],
    ['it is the first commit', {}, [`shallow ${first.id}`], HISTORY, [first]],
    ['it moves', atThird, [`shallow ${second.id}`, `unshallow ${third.id}`], [second], [second]],
    ['it is lifted', atThird, [`unshallow ${third.id}`], [second, first], []],
    [
      'it is lifted onto old commits',
      { ...atThird, ...packed([second, first], 'b') },
      [`unshallow ${third.id}`],
      [],
      [],
    ],
    ['it is announced again', atThird, [`shallow ${third.id}`], [], [third]],
    ['it is not mentioned', atThird, [], [first], [third]],
    ['another is added', atThird, [`shallow ${other.id}`], [other], [third, other]],
    ['it would cut a whole history', packed(HISTORY), [`shallow ${second.id}`], [], []],
    ['it is an old commit that lacks a parent', packed([...HISTORY, other]), [`shallow ${other.id}`], [], [other]],
    ['it is hidden behind another, and never sent', atThird, [`shallow ${ABSENT}`], [], [third, { id: ABSENT }]],
    ['a commit from beyond it comes too', {}, [`shallow ${third.id}`], [third, other, tree, hello], [third, other]],
    ['the commit just beyond it comes too', {}, [`shallow ${third.id}`], [third, second, tree, hello], [third, second]],
    ['what is lifted was none', packed([...HISTORY, other]), [`unshallow ${other.id}`], [], []],
    ['an old one names no object', { ...packed(HISTORY), shallow: `${ABSENT}\n` }, [], [], [{ id: ABSENT }]],
  ])('a boundary is right if %s', async ([, files, lines, sent, expected], { sandbox }) => {
    const receiver = receiverWith(sandbox, files);
    await receiver.fetch(listOf(third), replyAfter(lines, ...sent), { fs: chosenFs, depth: 2 });
    expect(boundariesIn(receiver.files())).toEqual(idsOf(expected));
  });

  test.for([
    [`makes the blob ${hello.id} a boundary`, {}, [`shallow ${hello.id}`], HISTORY],
    [`makes the tree ${tree.id} a boundary`, atThird, [`shallow ${tree.id}`], []],
    [`lifts a boundary, but does not bring the commit ${second.id} behind it`, atThird, [`unshallow ${third.id}`], []],
  ])('a reply is refused if it %s', async ([reason, files, lines, sent], { sandbox }) => {
    const receiver = receiverWith(sandbox, files);
    const fetching = receiver.fetch(listOf(third), replyAfter(lines, ...sent), { fs: chosenFs, depth: 2 });
    expect(await refusalOf(fetching)).toBe(`brokenLink: the server's reply ${reason}`);
    expect(receiver.files()).toEqual(receiver.before);
  });
});

test.for([
  ['brings', [hello], {}],
  ['finds', [], loose(hello)],
])('a boundary is not lifted onto a blob that the fetch %s', async ([, sent, files], { sandbox }) => {
  const odd = whole('commit', commitOf(tree.id, hello.id));
  const receiver = receiverWith(sandbox, { ...loose(odd), ...files, shallow: shallowFile(odd) });
  const fetching = receiver.fetch(listOf(odd), replyAfter([`unshallow ${odd.id}`], ...sent), { depth: 2 });
  expect(await refusalOf(fetching)).toContain(`does not bring the commit ${hello.id} behind it`);
});

describe('a commit that comes without its parent, and is no boundary, is refused', () => {
  const stray = whole('commit', commitOf(tree.id, ABSENT));
  const child = whole('commit', commitOf(tree.id, stray.id));
  const tagged = whole('tag', tagOf(child.id, 'commit'));
  const named = (object, name) => listOf(third, { more: [`${object.id} ${name}`] });

  test.for([
    ['if no depth was asked for', listOf(third), [], {}, {}],
    ['if a branch leads to it', named(child, 'refs/heads/b'), [child], {}, { depth: 9 }],
    ['if a tag leads to it', named(tagged, 'refs/tags/b'), [tagged, child], {}, { depth: 9, tags: true }],
  ])('%s', async ([, list, more, files, call], { sandbox }) => {
    const reply = replyAfter([`unshallow ${child.id}`], ...HISTORY, stray, ...more);
    expect(await refusalOf(receiverWith(sandbox, files).fetch(list, reply, call))).toBe(
      `brokenLink: its parent ${ABSENT} is missing`,
    );
  });

  test('if a lifted boundary leads to it', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, { ...loose(child), shallow: shallowFile(child) });
    const reply = replyAfter([`unshallow ${child.id}`], ...HISTORY, stray);
    expect(await refusalOf(receiver.fetch(listOf(third), reply, { depth: 9 }))).toContain(
      `lifts a boundary, but the history behind it lacks the commit ${ABSENT}`,
    );
  });

  test('if it lacks its tree too', async ({ sandbox }) => {
    const reply = replyWith(...HISTORY, whole('commit', commitOf('2'.repeat(40), ABSENT)));
    expect(await refusalOf(receiverWith(sandbox).fetch(listOf(third), reply, { depth: 9 }))).toContain('its tree');
  });
});

describe('without a depth', () => {
  const files = { ...packed([second, tree, hello]), shallow: shallowFile(second) };

  test.for([
    [`shallow ${third.id}`, third],
    [`unshallow ${second.id}`, second],
  ])("'%s' is refused, even if the server has advertised it", async ([line, { id }], { sandbox }) => {
    const list = listOf(third, { more: [`shallow ${id}`] });
    expect(await refusalOf(receiverWith(sandbox, files).fetch(list, replyAfter([line], third, first)))).toBe(
      `brokenLink: the server's reply moves the history's boundary at ${id}, though no depth was asked for`,
    );
  });

  test('lines that move nothing are accepted', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, files);
    await receiver.fetch(listOf(third), replyAfter([`shallow ${second.id}`, `unshallow ${third.id}`], third));
    expect(boundariesIn(receiver.files())).toEqual([second.id]);
  });

  function cloneOf(sandbox, advertised, lines) {
    const gitdir = sandbox.tempFolder();
    const list = listOf(third, { more: advertised.map((id) => `shallow ${id}`) });
    const http = clientOf(list, replyAfter(lines, third, second, tree, hello));
    return protect(isomorphicGit)
      .clone({ fs, http, gitdir, dir: gitdir, url: URL, noCheckout: true })
      .then(() => boundariesIn(filesIn(gitdir)));
  }

  test("a clone takes over those of the server's own boundaries that it has received, and no other", async ({
    sandbox,
  }) => {
    for (const lines of [[], [`shallow ${second.id}`]])
      expect(await cloneOf(sandbox, [second.id, ABSENT], lines)).toEqual([second.id]);
    expect(await refusalOf(cloneOf(sandbox, [ABSENT], [`shallow ${second.id}`]))).toContain('no depth was asked for');
    expect((await rejection(cloneOf(sandbox, [ABSENT], []))).message).toMatch(/its parent \w+ is missing$/);
  });

  test.for([
    [[], /its parent \w+ is missing$/],
    [[`shallow ${second.id}`], /its parent \w+ is missing; the server is shallow, so try a fetch with a depth$/],
  ])('a fetch from a server that advertises %j cannot lack a parent', async ([more, message], { sandbox }) => {
    const fetching = receiverWith(sandbox).fetch(listOf(third, { more }), replyWith(third, second, tree, hello));
    expect((await rejection(fetching)).message).toMatch(message);
  });
});

test('with singleBranch, a branch that is not written may be anything', async ({ sandbox }) => {
  const receiver = receiverWith(sandbox);
  const list = listOf(third, {
    more: [`${ABSENT} refs/heads/b`, `${ABSENT} refs/heads/c`],
    capabilities: 'symref=refs/heads/b:refs/heads/c',
  });
  await receiver.fetch(list, replyWith(...HISTORY), { singleBranch: true, ref: 'main' });
  expect(Object.keys(receiver.files()).filter((name) => name.startsWith('refs/'))).toEqual([
    'refs/remotes/origin/main',
  ]);
});

test('with singleBranch, the branch behind HEAD is written, and so must be there', async ({ sandbox }) => {
  const list = listOfLines(`${third.id} HEAD\0side-band-64k symref=HEAD:refs/heads/main`, `${ABSENT} refs/heads/main`);
  const fetching = receiverWith(sandbox).fetch(list, replyWith(...HISTORY), { singleBranch: true, remoteRef: 'HEAD' });
  expect((await rejection(fetching)).message).toContain(`brokenLink in ${ABSENT}`);
});

test('a detached HEAD must be a commit or a tag, and a refusal names a branch rather than the HEAD that points at it', async ({
  sandbox,
}) => {
  for (const [list, name] of [
    [listOfLines(`${tree.id} HEAD\0side-band-64k`, `${third.id} refs/heads/main`), 'HEAD'],
    [listOf(tag), 'refs/heads/main'],
  ])
    expect(await refusalOf(receiverWith(sandbox).fetch(list, replyWith(...HISTORY)))).toContain(`points '${name}' at`);
});

test('a reply without a pack is accepted only if nothing is missing', async ({ sandbox }) => {
  const receiver = receiverWith(sandbox, packed([second, first, tree, hello]));
  expect(await refusalOf(receiver.fetch(listOf(third), concat('0008NAK\n')))).toBe(
    `badPack: the server's reply holds no pack, though ${third.id} is missing`,
  );
  expect(await receiver.fetch(listOf(second), concat('0008NAK\n'))).not.toHaveProperty('packfile');
  expect(Object.keys(receiver.files()).filter((name) => name.endsWith('.pack'))).toHaveLength(1);
});

test('an fs that reads whole files reads an old pack only for a branch that has moved', async ({ sandbox }) => {
  for (const [tracked, reads] of [
    [third, 0],
    [second, 1],
  ]) {
    const readFile = vi.fn(fs.promises.readFile);
    const refs = { 'refs/remotes/a/main/x': '', 'refs/remotes/b/x': '', 'refs/remotes/c/main': `${tracked.id}\n` };
    const receiver = receiverWith(sandbox, { ...packed(HISTORY), ...refs });
    await receiver.fetch(listOf(third), replyWith(), { fs: wholeFileFs({ readFile }), singleBranch: true });
    expect(readFile.mock.calls.filter(([path]) => /\.pack$/.test(path))).toHaveLength(reads);
  }
});

test("Node's fs never reads or writes a whole pack", async ({ sandbox }) => {
  const [readFile, writeFile] = [vi.fn(fs.promises.readFile), vi.fn(fs.promises.writeFile)];
  const receiver = receiverWith(sandbox, packed([second, first, tree, hello]));
  await receiver.fetch(listOf(third), replyWith(third), { fs: { ...fs.promises, readFile, writeFile } });
  expect(readFile.mock.calls.filter(([path]) => /\.pack$/.test(path))).toEqual([]);
  expect(writeFile.mock.calls.filter(([, content]) => `${content}`.startsWith('PACK'))).toEqual([]);
});

test.for([
  ['has the content of another', second, loose(first)[looseName(first)], `the content of ${second.id} hashes to`],
  ['is junk', tree, 'junk', 'the compressed data'],
])('an old object that %s is no fault of the server', async ([, object, file, reason], { sandbox }) => {
  const receiver = receiverWith(sandbox, { ...loose(second, first, tree, hello), [looseName(object)]: file });
  const fetching = receiver.fetch(listOf(third), replyAfter([`shallow ${second.id}`], third), { depth: 2 });
  expect(await rejection(fetching)).toMatchObject({
    code: 'ERR_CORRUPT_OBJECT',
    message: expect.stringContaining(`'${receiver.gitdir}/${looseName(object)}' is damaged: ${reason}`),
  });
});

test.for([
  ['a partial clone', '\tpromisor = true\n', 'it resolved'],
  ['any other repository', '', expect.stringContaining('brokenLink')],
])('only a partial clone may lack what a promisor pack names: %s', async ([, setting, outcome], { sandbox }) => {
  const files = { ...packed([second, first]), 'objects/pack/a.promisor': '', config: CONFIG + setting };
  expect(await refusalOf(receiverWith(sandbox, files).fetch(listOf(third), replyWith(third)))).toEqual(outcome);
});

test("a tag's peeled id does not prove that we have an object", async ({ sandbox }) => {
  const receiver = receiverWith(sandbox, { ...packed(HISTORY), 'refs/heads/main': `${third.id}\n` });
  const more = [`${third.id} refs/tags/v1`, `${ABSENT} refs/tags/v1^{}`, `${ABSENT} refs/tags/v2`];
  const error = await rejection(receiver.fetch(listOf(third, { more }), replyWith(), { tags: true }));
  expect([error.message, receiver.files()]).toEqual([
    expect.stringContaining(`brokenLink in ${ABSENT}`),
    receiver.before,
  ]);
});

test('nor does a commit that the call names by its id', async ({ sandbox }) => {
  const receiver = receiverWith(sandbox, packed([third, tree, hello]));
  const call = { singleBranch: true, ref: third.id, remoteRef: 'main' };
  expect(await refusalOf(receiver.fetch(listOf(third), replyWith(), call))).toContain(`lacks the commit ${second.id}`);
});

test.for(VERSIONS)(
  'the peeled id of a tag never becomes a ref, with the %s isomorphic-git',
  async ([, plain], { sandbox }) => {
    const { gitdir, files } = receiverWith(sandbox, { config: `${CONFIG}\tfetch = +refs/tags/*:refs/tags/*\n` });
    const list = listOf(third, { more: [`${tag.id} refs/tags/v1`, `${ABSENT} refs/tags/v1^{}`] });
    await protect(plain).fetch({ fs, gitdir, http: clientOf(list, replyWith(...HISTORY)), tags: true });
    expect(Object.keys(files()).filter((name) => name.startsWith('refs/tags'))).toEqual(['refs/tags/v1']);
  },
);

test('a peeled id that the call names must be there', async ({ sandbox }) => {
  const list = listOf(third, { more: [`${tag.id} refs/tags/v1`, `${ABSENT} refs/tags/v1^{}`] });
  const fetching = receiverWith(sandbox).fetch(list, replyWith(...HISTORY), { remoteRef: 'v1^{}', tags: true });
  expect((await rejection(fetching)).message).toContain(`brokenLink in ${ABSENT}`);
});

test.for(['readFile', 'stat', 'readdir'])(
  'a ref whose %s is denied vouches for nothing, and stops nothing',
  async (name, { sandbox }) => {
    const denied = (path, ...rest) =>
      /refs\/notes/.test(path)
        ? Promise.reject(Object.assign(new Error('denied'), { code: 'EACCES' }))
        : fs.promises[name](path, ...rest);
    const refs = { 'packed-refs': `${second.id} refs/notes/a\n`, 'refs/notes/a': `${second.id}\n` };
    for (const singleBranch of [true, false]) {
      const call = { fs: { ...fs.promises, [name]: denied }, singleBranch, ref: 'main' };
      const fetchInto = (...stored) =>
        refusalOf(receiverWith(sandbox, { ...refs, ...packed(stored) }).fetch(listOf(third), replyWith(third), call));
      expect(await fetchInto(second, first, tree, hello)).toBe('it resolved');
      expect(await fetchInto(second, tree, hello)).toContain(`lacks the commit ${first.id}`);
    }
  },
);
