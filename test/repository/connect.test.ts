// Whether a history is complete depends on the repository's own refs alone, for `protect` and `addPack` alike.

import fs from 'node:fs';
import { describe, expect, onTestFinished, vi } from 'vitest';
import { openRepository, verifyRepository } from '../../src/node/index.js';
import { indexPack, verifyPack } from '../../src/pack/index.js';
import { ObjectDatabase } from '../../src/repository/objects/object-database.js';
import { filesIn, replyWith, wholeFileFs } from '../isomorphic-git/fixture.js';
import { CONFIG, listOf, receiverWith, refusalOf, rejection } from '../isomorphic-git/scripted.js';
import { concat } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { commitOf, entry, PERSON, problemsIn, tagOf } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';
import { first, hello, loose, packed, repositoryWith, second, third, tree } from '../support/repositories.js';

const commitOn = (root, ...parents) => whole('commit', commitOf(root.id, ...parents.map(({ id }) => id)));
const folderWith = (inner) => whole('tree', entry('folder', '40000', inner.id));
const refTo = ({ id }, name = 'refs/heads/kept') => ({ [name]: `${id}\n` });
const dated = (commit, time) =>
  whole('commit', `${Buffer.from(commit.data)}`.replaceAll(PERSON, PERSON.replace('1700000000', time)));

/** Each receives some objects, and moves a ref to `want` if that is accepted. `meanwhile` runs while they arrive. */
const fetching =
  (chosenFs) =>
  ({ fetch }, want, sent, { meanwhile, call, ...options } = {}) => {
    function* reply() {
      meanwhile?.();
      yield replyWith(...sent);
    }
    return refusalOf(fetch(listOf(want), reply(), { fs: chosenFs, ...call }, options));
  };
const RECEIVERS = {
  protect: fetching(fs),
  'protect with whole files': fetching(wholeFileFs()),
  async addPack({ gitdir }, want, sent, { meanwhile, call: _, ...options } = {}) {
    function* input() {
      meanwhile?.();
      yield makePack(sent).pack;
    }
    const repository = await openRepository(gitdir);
    await repository.read(second.id).catch(() => {});
    const outcome = await refusalOf(repository.addPack(input(), { wants: [want.id], ...options }));
    if (outcome === 'it resolved') fs.writeFileSync(`${gitdir}/refs/pushed`, `${want.id}\n`);
    await repository.close();
    return outcome;
  },
};

const LACKS_FIRST = `is stored with a history that lacks the commit ${first.id}; the sender may be shallow`;
const LACKS_HELLO = `is stored with a history that lacks the blob ${hello.id}`;
const withNullId = whole('tree', entry('a', '100644', '0'.repeat(40)));
const fourth = commitOn(tree, third);

describe.for(Object.entries(RECEIVERS))('%s', ([name, receive]) => {
  describe.for([
    ['loose', loose],
    ['packed', (...objects) => packed(objects)],
  ])('with leftovers that are %s', ([, store]) => {
    const [nested, malformed] = [folderWith(tree), whole('tree', concat(entry('a'), 'junk'))];
    const tagged = whole('tag', tagOf(second.id, 'commit'));
    const onBlob = commitOn(tree, hello);
    const asBlob = whole('tree', entry('a', '100644', tree.id));

    test.for([
      ['a wanted commit lacks its parent', [second, tree, hello], second, [], `was asked for, but ${LACKS_FIRST}`],
      ['a parent lacks its parent', [second, tree, hello], third, [third], `its parent ${second.id} ${LACKS_FIRST}`],
      ['a parent lacks an ancestor', [third, second, tree, hello], fourth, [fourth], LACKS_FIRST],
      ['a parent lacks its blob', [second, first, tree], second, [], LACKS_HELLO],
      ['a parent lacks its tree', [first], first, [], `lacks the tree ${tree.id}`],
      ['a parent is a blob', [onBlob, tree, hello], onBlob, [], `names the blob ${hello.id} as a commit`],
      ['a tree is malformed', [commitOn(malformed), malformed, hello], commitOn(malformed), [], 'the malformed tree'],
      ['a commit is malformed', [whole('commit', 'junk\n')], whole('commit', 'junk\n'), [], 'the malformed commit'],
      ['a tree lacks its blob', [tree], first, [first], `its tree ${tree.id} ${LACKS_HELLO}`],
      ['a tree lacks a blob further down', [nested, tree], commitOn(nested), [commitOn(nested)], LACKS_HELLO],
      ['a stored tag lacks its history', [tagged, second, tree, hello], tagged, [], LACKS_FIRST],
      ['a blob is named as a tree', [hello], commitOn(hello), [commitOn(hello)], `its tree ${hello.id} is a blob`],
      ['a tree is named as a blob', [tree, hello], commitOn(asBlob), [commitOn(asBlob), asBlob], 'which is a tree'],
    ])('it refuses if %s', async ([, held, want, sent, reason], { sandbox }) => {
      const receiver = receiverWith(sandbox, store(...held));
      expect([await receive(receiver, want, sent), receiver.files()]).toEqual([
        expect.stringContaining(reason),
        receiver.before,
      ]);
    });

    test.for([
      ['they are whole', [second, first, tree, hello], [third]],
      ['the pack brings what they lack', [second, tree], [third, first, hello]],
      ['the pack brings what a wanted one lacks', [third, tree], [second, first, hello]],
    ])('it accepts if %s', async ([, held, sent], { sandbox }) => {
      const receiver = receiverWith(sandbox, store(...held));
      expect(await receive(receiver, third, sent)).toBe('it resolved');
      expect(await verifyRepository(receiver.gitdir)).toMatchObject({ findings: [] });
    });
  });

  const leftovers = packed([second, tree, hello]);

  test.for([
    ['a lock file', refTo(second, 'refs/heads/a.lock')],
    ['a comment in packed-refs', { 'packed-refs': `# was ${second.id} refs/heads/main\n` }],
    ['FETCH_HEAD', refTo(second, 'FETCH_HEAD')],
    [
      'the packed value of a ref that has moved',
      { 'packed-refs': `${second.id} refs/remotes/origin/main\n`, 'refs/remotes/origin/main': `${hello.id}\n` },
    ],
    ['the packed value of an empty ref', { 'packed-refs': `${second.id} refs/heads/main\n`, 'refs/heads/main': '' }],
    ['a tip, across its boundary', { ...loose(third), ...refTo(third), shallow: `${third.id}\n` }],
    ["a tip, across its parent's boundary", { ...loose(third, fourth), ...refTo(fourth), shallow: `${third.id}\n` }],
  ])('%s does not vouch for a commit', async ([, files], { sandbox }) => {
    const other = dated(third, 1_800_000_000);
    expect(await receive(receiverWith(sandbox, { ...leftovers, ...files }), other, [other])).toContain(LACKS_FIRST);
  });

  // The history behind `second` is missing, so only trust in the ref can explain an acceptance.
  test.for([
    ['a branch', refTo(second, 'refs/heads/main')],
    ['a detached HEAD', refTo(second, 'HEAD')],
    ['a packed ref', { 'packed-refs': `${second.id} refs/pull/1/head\n` }],
    ['a descendant', { ...loose(third, fourth), ...refTo(fourth) }],
    [
      'an annotated tag',
      {
        ...loose(whole('tag', tagOf(second.id, 'commit'))),
        ...refTo(whole('tag', tagOf(second.id, 'commit')), 'refs/tags/a'),
      },
    ],
  ])('the walk stops at a commit that %s leads to', async ([, files], { sandbox }) => {
    const other = dated(third, 1_800_000_000);
    expect(await receive(receiverWith(sandbox, { ...leftovers, ...files }), other, [other])).toBe('it resolved');
  });

  test.for([
    [1, 2, 3, 4],
    [4, 3, 2, 1],
    [1, 9, 2, 3],
    [5, 5, 5, 5],
    [2, 3, 4, 0],
    ['x', 9, 'x', 1],
  ])('the dates %j do not change a verdict', async (times, { sandbox }) => {
    const chain = [];
    for (const time of times) chain.push(dated(commitOn(tree, ...chain.slice(-1)), time));
    const [branch, cut] = [commitOn(tree, chain[1]), dated(commitOn(tree, chain[1], first), times[2])];
    const files = { ...packed([...chain, cut, tree, hello]), ...refTo(chain[3]) };
    expect(await receive(receiverWith(sandbox, files), branch, [branch])).toBe('it resolved');
    expect(await receive(receiverWith(sandbox, files), cut, [])).toContain(LACKS_FIRST);
  });

  test.for([
    ['a parent', [second, tree, hello], [third]],
    ['a tree', [folderWith(whole('tree', entry('b', '100644', first.id))), tree, hello], []],
  ])('%s that is incomplete matters only if a want leads to it', async ([, held, behind], { sandbox }) => {
    const inner = behind.length > 0 ? [] : [folderWith(held[0]), folderWith(folderWith(held[0]))];
    const [unwanted, own] = [behind[0] ?? commitOn(inner[1]), dated(first, 5)];
    const [files, sent] = [loose(...held), [own, unwanted, ...inner]];
    expect(await receive(receiverWith(sandbox, files), own, sent)).toBe('it resolved');
    expect(await receive(receiverWith(sandbox, files), unwanted, sent)).toContain('is stored with a history');
    // The want may also lead there by way of a stored commit, whose parent is in the pack.
    const stored = commitOn(tree, unwanted);
    expect(await receive(receiverWith(sandbox, { ...files, ...loose(stored) }), stored, sent)).toContain(
      'is stored with a history',
    );
  });

  test("a commit does not count as reached because it lies among a ref's commits in their pack", async ({
    sandbox,
  }) => {
    const chain = [dated(first, 1)];
    while (chain.length < 20) chain.push(dated(commitOn(tree, chain.at(-1)), chain.length + 1));
    const [cut, junk] = [dated(second, 2), { ...whole('commit', 'junk'), stream: concat('junk') }];
    const files = {
      ...packed([...chain.toReversed().toSpliced(8, 0, cut).toSpliced(12, 0, junk), tree, hello]),
      ...refTo(chain[19]),
    };
    expect(await receive(receiverWith(sandbox, files), cut, [])).toContain(LACKS_FIRST);
    const branch = commitOn(tree, chain[1]);
    expect(await receive(receiverWith(sandbox, files), branch, [branch])).toBe('it resolved');
  });

  test('a ref does not vouch for an object that is gone, even if the pack brings it', async ({ sandbox }) => {
    const refs = { ...refTo(third), ...refTo(third, 'refs/remotes/origin/main') };
    expect(await receive(receiverWith(sandbox, refs), third, [])).toContain('was asked for, but is missing');
    expect(await receive(receiverWith(sandbox, { ...refs, ...leftovers }), third, [third])).toContain(LACKS_FIRST);
  });

  test.for([
    ['holds junk', (path) => fs.writeFileSync(path, `${second.id}junk\n`)],
    ['has been zeroed', (path) => fs.writeFileSync(path, new Uint8Array(41))],
    ['is a link to itself', (path) => fs.symlinkSync(path, path)],
  ])('a ref that %s vouches for nothing, and stops nothing', async ([, damage], { sandbox }) => {
    const other = dated(third, 1_800_000_000);
    for (const [stored, outcome] of [
      [{}, LACKS_FIRST],
      [loose(first), 'it resolved'],
    ]) {
      const files = { 'packed-refs': `${second.id} refs/notes/a\n`, 'refs/notes/b': `${hello.id}\n` };
      const receiver = receiverWith(sandbox, { ...leftovers, ...stored, ...files });
      damage(`${receiver.gitdir}/refs/notes/a`);
      expect(await receive(receiver, other, [other])).toContain(outcome);
    }
  });

  test('a loop of folders under refs only costs time', async ({ sandbox }) => {
    const receiver = receiverWith(sandbox, { ...leftovers, ...loose(first), 'refs/notes/a': `${hello.id}\n` });
    for (const name of ['b', 'c']) fs.symlinkSync('.', `${receiver.gitdir}/refs/notes/${name}`, 'dir');
    const call = { singleBranch: true, ref: 'main' };
    expect(await receive(receiver, third, [third], { call })).toBe('it resolved');
  });

  test('a graft hides the real parents of a commit from the refs, and spares it the need for them', async ({
    sandbox,
  }) => {
    const late = dated(third, 1_900_000_000);
    const tip = dated(commitOn(tree, dated(commitOn(tree, late), 1)), 2);
    const history = loose(late, dated(commitOn(tree, late), 1), tip);
    const files = { ...leftovers, ...history, ...refTo(tip), 'info/grafts': `# cut here\n${late.id}\r\n` };
    expect(await receive(receiverWith(sandbox, files), third, [third])).toContain(LACKS_FIRST);
    const onGraft = commitOn(tree, late);
    expect(await receive(receiverWith(sandbox, files), onGraft, [onGraft])).toBe('it resolved');
  });

  test.for([
    ['is missing', {}, first, 'is missing'],
    ['lacks its own history', loose(second), second, LACKS_FIRST],
    ['is no commit', {}, hello, 'is a blob'],
    ['is the commit itself', {}, undefined, 'has a history that leads back to itself through a graft'],
  ])('it refuses a commit whose grafted parent %s', async ([, files, parent, reason], { sandbox }) => {
    const root = dated(first, 5);
    const { id } = parent ?? root;
    const receiver = receiverWith(sandbox, { ...files, 'info/grafts': `${root.id} ${id}\n` });
    expect([await receive(receiver, root, [root, tree, hello]), receiver.files()]).toEqual([
      `brokenLink: info/grafts gives it the parent ${id}, which ${reason}`,
      receiver.before,
    ]);
  });

  test('a graft counts for a leftover and for a commit of the pack, as it does in git', async ({ sandbox }) => {
    const cut = { 'info/grafts': `${second.id}\n` };
    expect(await receive(receiverWith(sandbox, { ...leftovers, ...cut }), third, [third])).toBe('it resolved');
    expect(await receive(receiverWith(sandbox, cut), second, [second, tree, hello])).toBe('it resolved');
    const files = { ...loose(first, tree, hello), 'info/grafts': `${first.id} ${third.id}\n` };
    expect(await receive(receiverWith(sandbox, files), second, [second])).toContain(`lacks the commit ${third.id}`);
  });

  test('a damaged ref does not keep a sound one from vouching', async ({ sandbox }) => {
    const files = { ...leftovers, 'packed-refs': `${second.id} refs/pull/1/head\n`, 'refs/heads/empty': '' };
    const receiver = receiverWith(sandbox, files);
    fs.symlinkSync('nowhere', `${receiver.gitdir}/refs/heads/link`);
    expect(await receive(receiver, third, [third])).toBe('it resolved');
  });

  test("the type that a damaged index leads to is not taken for the object's", async ({ sandbox }) => {
    const files = { ...packed([{ ...tree, id: hello.id }]), ...loose(hello) };
    const onBlob = commitOn(hello);
    expect(await receive(receiverWith(sandbox, files), onBlob, [onBlob])).toContain('is a blob');
  });

  test('the promisor packs are read once, however many leftovers name a promised blob', async ({ sandbox }) => {
    const trees = Array.from({ length: 40 }, (_, n) => whole('tree', entry('a', '100644', whole('blob', `${n}`).id)));
    const copies = trees.map(({ data }) => whole('tree', concat(data, entry('b'))));
    const chain = [];
    for (const copy of copies) chain.push(commitOn(copy, ...chain.slice(-1)));
    const promisor = { ...packed(trees), 'objects/pack/a.promisor': '', config: `${CONFIG}\tpromisor = true\n` };
    const receiver = receiverWith(sandbox, { ...promisor, ...loose(...chain, ...copies, hello) });
    const readAt = vi.spyOn(ObjectDatabase.prototype, 'readAt');
    onTestFinished(vi.restoreAllMocks);
    expect(await receive(receiver, chain.at(-1), [])).toBe('it resolved');
    expect(readAt).toHaveBeenCalledTimes(trees.length);
  });

  test('a CR at the end of an alternate is a part of its path, and is named', async ({ sandbox }) => {
    const alternate = repositoryWith(sandbox, packed([first, tree, hello]));
    const fork = receiverWith(sandbox, { 'objects/info/alternates': `${alternate}/objects\r\n` });
    expect(await receive(fork, second, [second])).toContain('is missing');
    expect((await verifyRepository(fork.gitdir)).findings).toMatchObject([
      { message: expect.stringContaining('ends in a CR') },
    ]);
    const error = await rejection(fork.fetch(listOf(second), replyWith(second)));
    expect(error.message).toContain('ends in a CR');
  });

  // The history behind `second` is missing, so only trust in the alternate's ref can explain an acceptance.
  test.for([
    ['is whole', {}, 'it resolved'],
    ['is shallow', { shallow: `${second.id}\n` }, LACKS_FIRST],
    ['is grafted', { 'info/grafts': `${second.id}\n` }, LACKS_FIRST],
    ['is partial', { config: `${CONFIG}\tpromisor = true\n` }, LACKS_FIRST],
    ['has an unknown format', { config: '[core]\n\trepositoryformatversion = 9\n' }, LACKS_FIRST],
    ['has lost its own alternate', { 'objects/info/alternates': '../../gone/objects\n' }, LACKS_FIRST],
  ])('the refs of an alternate that %s', async ([, files, outcome], { sandbox }) => {
    const alternate = repositoryWith(sandbox, { ...leftovers, ...refTo(second), ...files });
    const fork = receiverWith(sandbox, { 'objects/info/alternates': `${alternate}/objects\n` });
    expect(await receive(fork, third, [third])).toContain(outcome);
  });

  test('in a partial clone, only a promisor pack may lack what it names', async ({ sandbox }) => {
    const files = { ...packed([second, first, tree]), config: `${CONFIG}\tpromisor = true\n` };
    const promisor = { 'objects/pack/a.promisor': '' };
    expect(await receive(receiverWith(sandbox, { ...files, ...promisor }), third, [third])).toBe('it resolved');
    expect(await receive(receiverWith(sandbox, files), third, [third])).toContain(LACKS_HELLO);
  });

  test('an object that no want leads to may lead back into the pack, and on to a leftover', async ({ sandbox }) => {
    const deep = [tree];
    while (deep.length < 120) deep.push(folderWith(deep.at(-1)));
    const wanted = commitOn(deep.at(-1));
    const sent = [wanted, ...deep, commitOn(tree, fourth), third];
    expect(await receive(receiverWith(sandbox, { ...leftovers, ...loose(fourth) }), wanted, sent)).toBe('it resolved');
  });

  test('what is complete is read once, however many gaps are met beside it', async ({ sandbox }) => {
    const roots = Array.from({ length: 60 }, (_, n) => dated(first, n));
    const hub = commitOn(tree, ...roots);
    const cut = roots.map((_, n) => dated(third, n));
    const merges = cut.map((commit) => commitOn(tree, commit, hub));
    const stored = [...roots, hub, ...cut, ...merges, second, tree, hello];
    const receiver = receiverWith(sandbox, packed(stored));
    const read = vi.spyOn(ObjectDatabase.prototype, 'read');
    onTestFinished(vi.restoreAllMocks);
    expect(await receive(receiver, first, [first, commitOn(tree, ...merges)])).toBe('it resolved');
    expect(read.mock.calls.length).toBeLessThan(stored.length + 5);
  });

  test('an id of zeros is a missing object, however its rule is waived', async ({ sandbox }) => {
    const sent = [commitOn(withNullId), withNullId];
    for (const options of [{ skipList: [withNullId.id] }, { ignore: ['nullSha1'] }])
      expect(await receive(receiverWith(sandbox), sent[0], sent, options)).toMatch(/^brokenLink.*blob 0{40}/);
    expect(await receive(receiverWith(sandbox, loose(...sent)), sent[0], [])).toMatch(/lacks the blob 0{40}/);
  });

  test('the skip list excuses no missing object, but lowering brokenLink does', async ({ sandbox }) => {
    const skipList = [third.id, second.id, first.id, tree.id];
    for (const [files, sent] of [
      [{}, [third, tree, hello]],
      [{}, [third, second, first, tree]],
      [{}, []],
      [leftovers, [third]],
    ])
      expect(await receive(receiverWith(sandbox, files), third, sent, { skipList })).toContain('brokenLink');
    for (const brokenLink of ['warn', 'ignore'])
      expect(await receive(receiverWith(sandbox, leftovers), third, [third], { severities: { brokenLink } })).toBe(
        'it resolved',
      );
  });

  test("in a clone that is shallow and partial, a boundary's blob is promised, and its parent is not", async ({
    sandbox,
  }) => {
    const files = { ...packed([second, tree]), 'objects/pack/a.promisor': '', ...refTo(second) };
    const partial = { ...files, config: `${CONFIG}\tpromisor = true\n`, shallow: `${second.id}\n` };
    const [beside, sameBlob] = [dated(second, 1), whole('tree', entry('b'))];
    expect(await receive(receiverWith(sandbox, partial), beside, [beside])).toContain(`parent ${first.id} is missing`);
    const onTop = commitOn(sameBlob, second);
    expect(await receive(receiverWith(sandbox, partial), onTop, [onTop, sameBlob])).toBe('it resolved');
    const leftOver = receiverWith(sandbox, { ...partial, ...loose(onTop, sameBlob) });
    expect(await receive(leftOver, onTop, [])).toBe('it resolved');
  });

  test.for([
    [
      'a branch and its pack',
      { ...packed([second, first, tree, hello]), ...refTo(second) },
      ['refs/heads/kept', 'objects/pack/a.idx', 'objects/pack/a.pack'],
      [third],
    ],
    [
      'a shallow branch and its boundary',
      { ...leftovers, ...refTo(second), shallow: `${second.id}\n` },
      ['refs/heads/kept', 'shallow'],
      [third],
    ],
    [
      'the boundary of a commit that is on its way',
      { shallow: `${second.id}\n` },
      ['shallow'],
      [third, second, tree, hello],
    ],
  ])('it sees that git has removed %s meanwhile', async ([, files, removed, sent], { sandbox }) => {
    expect(await receive(receiverWith(sandbox, files), third, sent)).toBe('it resolved');
    const receiver = receiverWith(sandbox, files);
    const meanwhile = () => removed.map((path) => fs.rmSync(`${receiver.gitdir}/${path}`));
    expect(await receive(receiver, third, sent, { meanwhile })).toContain('brokenLink');
  });

  test('a hostile pack does not make it list a folder for each object that is missing', async ({ sandbox }) => {
    const ids = Array.from({ length: 100 }, (_, n) => whole('blob', `${n}`).id);
    const spies = [vi.spyOn(fs, 'readdirSync'), vi.spyOn(fs.promises, 'readdir')];
    onTestFinished(vi.restoreAllMocks);
    const receiveNow = name.includes('whole') ? fetching(wholeFileFs()) : receive;
    for (const sent of [
      ids.map((base) => ({ base, data: appending(1, 'a') })),
      ids.map((id) => whole('tree', entry('.gitmodules', '100644', id))),
      ids.map((id) => commitOn(tree, { id })),
    ]) {
      const receiver = receiverWith(sandbox, leftovers);
      for (const spy of spies) spy.mockClear();
      expect(await receiveNow(receiver, third, sent)).toMatch(/missing/i);
      expect(spies.flatMap(({ mock }) => mock.calls).length).toBeLessThan(30);
    }
  });

  test('a long walk lets timers run, and can be aborted', LONG, async ({ sandbox }) => {
    const chain = [first];
    while (chain.length < 5000) chain.push(commitOn(tree, chain.at(-1)));
    const [receiver, controller] = [receiverWith(sandbox, packed([...chain, tree, hello])), new AbortController()];
    const { read } = ObjectDatabase.prototype;
    const spy = vi.spyOn(ObjectDatabase.prototype, 'read').mockImplementation(function (...args) {
      if (spy.mock.calls.length === 10) setImmediate(() => controller.abort('enough'));
      return read.apply(this, args);
    });
    onTestFinished(vi.restoreAllMocks);
    expect(await receive(receiver, chain.at(-1), [], { signal: controller.signal })).toBe('enough');
    expect(spy.mock.calls.length).toBeLessThan(chain.length);
  });
});

describe('addPack', () => {
  async function add(gitdir, sent, options) {
    const repository = await openRepository(gitdir);
    return rejection(repository.addPack(makePack(sent).pack, options)).finally(repository.close);
  }

  test('checks every link without wants, and none with links: false', async ({ sandbox }) => {
    const gitdir = repositoryWith(sandbox, packed([second, tree, hello]));
    expect((await add(gitdir, [third])).message).toContain(LACKS_FIRST);
    expect((await add(gitdir, [fourth])).message).toMatch(/is missing; the sender may be shallow$/);
    expect(await add(gitdir, [third], { shallow: [second.id] })).toBe('it resolved');
    expect(await add(gitdir, [third], { links: false, wants: [second.id] })).toBe('it resolved');
  });

  test('lets timers run while it looks through many packs', async ({ sandbox }) => {
    const packs = Array.from({ length: 400 }, (_, n) => packed([whole('blob', `${n}`)], `${n}`));
    const gitdir = repositoryWith(sandbox, Object.assign(loose(second, first, tree, hello), ...packs));
    const open = vi.spyOn(fs, 'openSync');
    onTestFinished(vi.restoreAllMocks);
    const opensByTurn = [0];
    let turn = setImmediate(function count() {
      opensByTurn.push(open.mock.calls.length);
      turn = setImmediate(count);
    });
    expect(await add(gitdir, [third]).finally(() => clearImmediate(turn))).toBe('it resolved');
    expect(opensByTurn.at(-1)).toBeGreaterThan(packs.length);
    expect(Math.max(...opensByTurn.slice(1).map((count, n) => count - opensByTurn[n]))).toBeLessThan(100);
  });

  test('reads no more refs or commits than it needs', async ({ sandbox }) => {
    const chain = [dated(first, 1)];
    while (chain.length < 30) chain.push(dated(commitOn(tree, chain.at(-1)), chain.length + 1));
    const refs = { ...refTo(chain[29], 'refs/heads/main'), ...refTo(chain[0], 'refs/tags/old'), 'packed-refs': '' };
    const gitdir = repositoryWith(sandbox, { ...loose(...chain, tree, hello), ...refs });
    const open = vi.spyOn(fs, 'openSync');
    onTestFinished(vi.restoreAllMocks);
    for (const [parent, commitsRead, readsAllRefs] of [
      [29, 1, false],
      [24, 6, true],
    ]) {
      open.mockClear();
      expect(await add(gitdir, [commitOn(tree, chain[parent])])).toBe('it resolved');
      const paths = open.mock.calls.join();
      const read = chain.filter(({ id }) => paths.includes(id.slice(2)));
      expect([read.length, /tags|packed-refs/.test(paths), paths.includes(hello.id.slice(2))]).toEqual([
        commitsRead,
        readsAllRefs,
        false,
      ]);
    }
  });

  test(
    "refuses the second push from a shallow clone, whose first has left git's refused commit",
    LONG,
    async ({ sandbox, repo }) => {
      const [server, clone] = [sandbox.bareRepository(), sandbox.bareRepository()];
      for (const message of ['old', 'new']) repo.commit(message);
      clone.git(['fetch', '-q', '--depth=1', `file://${repo.path}`, 'main:cut']);
      clone.git(['branch', 'sound', clone.git(['commit-tree', '-m', 'sound', 'cut:'])]);
      expect(clone.tryGit(['push', server.path, 'cut', 'sound']).stderr).toContain('shallow update not allowed');
      const next = clone.git(['commit-tree', '-m', 'next', '-p', 'cut', 'cut:']);
      const before = filesIn(server.path);
      const error = await add(server.path, [whole('commit', clone.gitBytes(['cat-file', 'commit', next]))], {
        wants: [next],
      });
      expect([error.message, filesIn(server.path)]).toEqual([expect.stringMatching(/stored.*may be shallow$/), before]);
    },
  );
});

test('the store that is given to sha1dc/pack stays trusted, even if it is a repository', async ({ sandbox }) => {
  const store = await openRepository(repositoryWith(sandbox, packed([second, tree, hello])));
  expect(await indexPack(makePack([third]).pack, { store }).finally(store.close)).toMatchObject({ ok: true });
});

test.for([
  ['itself', (handle) => handle],
  ['copied', (handle) => ({ ...handle })],
  ['with another read', (handle) => ({ read: (id) => handle.read(id), has: handle.has })],
])(
  'a handle that is given as the store, %s, has the types of its objects checked',
  async ([, toStore], { sandbox }) => {
    const handle = await openRepository(repositoryWith(sandbox, packed([first, tree, hello])));
    onTestFinished(handle.close);
    const wrong = [
      commitOn(hello),
      commitOn(tree, tree),
      whole('tree', entry('a', '100644', tree.id)),
      whole('tag', tagOf(tree.id, 'commit')),
    ];
    const problemsWith = async (store) => problemsIn(await verifyPack(makePack(wrong).pack, { store: toStore(store) }));
    const expected = wrong.map(() => 'error brokenLink');
    expect(await problemsWith(handle)).toEqual(expected);
    await handle.addPack(makePack([]).pack, {
      onVerified: async (objects) => expect(await problemsWith(objects)).toEqual(expected),
    });
    expect.assertions(2);
  },
);

test('verify reports the missing link of an object in the skip list', async ({ sandbox }) => {
  for (const objects of [[first], [commitOn(withNullId), withNullId]]) {
    const gitdir = repositoryWith(sandbox, { ...loose(...objects), ...refTo(objects[0]) });
    const skipList = [tree, ...objects].map(({ id }) => id);
    expect(problemsIn(await verifyRepository(gitdir, { skipList }))).toEqual(['error brokenLink']);
  }
});
