// The ids that a fetch writes outside its pack, to refs and to `shallow`, must be sound too.

import fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { describe, expect, vi } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { concat } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { commitOf } from '../support/objects.js';
import { whole } from '../support/packs.js';
import { first, HISTORY, hello, loose, looseName, packed, second, tag, third, tree } from '../support/repositories.js';
import { filesIn, replyWith, wholeFileFs } from './fixture.js';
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
    [`makes ${ABSENT} a boundary, but does not bring it`, atThird, [`shallow ${ABSENT}`], []],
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

test('a detached HEAD must be a commit, and a refusal names a branch rather than the HEAD that points at it', async ({
  sandbox,
}) => {
  for (const [list, name] of [
    [listOfLines(`${tag.id} HEAD\0side-band-64k`, `${third.id} refs/heads/main`), 'HEAD'],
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

test('damage in an old object that must be read is a refusal', async ({ sandbox }) => {
  const receiver = receiverWith(sandbox, { ...loose(...HISTORY), [looseName(second)]: loose(first)[looseName(first)] });
  const error = await rejection(receiver.fetch(listOf(third), replyAfter([`shallow ${second.id}`]), { depth: 2 }));
  const message = `in the store: the content of ${second.id} hashes to ${first.id}`;
  expect(error.findings).toEqual([{ severity: 'error', problem: 'hashMismatch', message, offset: 0 }]);
});

test('a refusal for a damaged old object does not advise the skip list', async ({ sandbox }) => {
  const receiver = receiverWith(sandbox, { ...loose(second), [looseName(tree)]: 'junk' });
  const { message } = await rejection(receiver.fetch(listOf(third), replyWith(third)));
  expect([message.includes(`badStream in ${tree.id}: in the store`), message.includes('skipList')]).toEqual([
    true,
    false,
  ]);
});

test.for([
  ['a partial clone', '\tpromisor = true\n', 'it resolved'],
  ['any other repository', '', expect.stringContaining('brokenLink')],
])('only a partial clone may lack what a promisor pack names: %s', async ([, setting, outcome], { sandbox }) => {
  const files = { ...packed([second, first]), 'objects/pack/a.promisor': '', config: CONFIG + setting };
  expect(await refusalOf(receiverWith(sandbox, files).fetch(listOf(third), replyWith(third)))).toEqual(outcome);
});
