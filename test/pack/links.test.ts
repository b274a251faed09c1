import { describe, expect, test } from 'vitest';
import { verifyPack } from '../../src/pack/index.js';
import { concat, fromHex } from '../support/bytes.js';
import { commitOf, entry, HOSTILE_GITMODULES, problemsIn, tagOf, treeOf } from '../support/objects.js';
import { appending, copy, delta, makePack, storeOf, whole } from '../support/packs.js';
import { disagreementsWithGit, hasTestData } from '../support/test-data.js';

const verify = (entries, options) => verifyPack(makePack(entries).pack, options);
const messages = ({ findings }) => findings.map(({ id, problem, message }) => `${id} ${problem}: ${message}`);

const blob = whole('blob', 'hello\n');
const tree = whole('tree', concat(entry('a'), entry('sub', '160000', '1'.repeat(40))));
const first = whole('commit', commitOf(tree.id));
const second = whole('commit', commitOf(tree.id, first.id));
const tag = whole('tag', tagOf(second.id, 'commit'));
const history = [tag, second, first, tree, blob];

test.skipIf(!hasTestData('git-verdicts.jsonl'))("the verdict is git's for all 3,000 reference cases", async () => {
  const judge = async (objects) => {
    const entries = objects.map(({ type, hex }) => ({ type, data: fromHex(hex) }));
    return (await verify(entries, { strict: true })).findings;
  };
  expect(await disagreementsWithGit(judge)).toEqual([]);
});

describe('links', () => {
  test.for([
    [blob, [`${tree.id} brokenLink: its entry 'a' names the blob ${blob.id}, which is missing`]],
    [tree, [second, first].map(({ id }) => `${id} brokenLink: its tree ${tree.id} is missing`)],
    [first, [`${second.id} brokenLink: its parent ${first.id} is missing`]],
    [second, [`${tag.id} brokenLink: its target, the commit ${second.id} is missing`]],
    [tag, []],
  ])('without object %#, what links to it is named, unless the store has it', async ([gone, expected]) => {
    const rest = history.filter((object) => object !== gone);
    expect(messages(await verify(rest, { links: true }))).toEqual(expected);
    expect(messages(await verify(rest, { store: storeOf() }))).toEqual(expected);
    for (const options of [
      {},
      { store: storeOf(gone) },
      { store: storeOf(), links: false },
      { links: true, ignore: ['brokenLink'] },
    ])
      expect(messages(await verify(rest, options))).toEqual([]);
  });

  test('have a type, in the pack and in the store', async () => {
    const wrong = [
      whole('commit', commitOf(blob.id)),
      whole('tree', treeOf('a/')),
      whole('tag', tagOf(blob.id, 'tag')),
    ];
    for (const result of [
      await verify([...wrong, blob], { links: true }),
      await verify(wrong, { store: storeOf(blob) }),
    ])
      expect(messages(result)).toEqual(wrong.map(({ id }) => expect.stringMatching(`${id} brokenLink: .* is a blob$`)));
  });

  test("are both checked when a commit's tree and parent have the same id", async () => {
    const commit = whole('commit', commitOf(tree.id, tree.id));
    for (const result of [
      await verify([commit, tree, blob], { links: true }),
      await verify([commit], { store: storeOf(tree, blob) }),
    ])
      expect([result.ok, messages(result)]).toEqual([
        false,
        [`${commit.id} brokenLink: its parent ${tree.id} is a tree`],
      ]);
  });

  test('are only looked up if the store can do that, and each once', async () => {
    const store = Object.assign(storeOf(), { has: async (id) => asked.push(`${id}`) > 0 });
    const asked = [];
    expect([(await verify([first, second], { store })).ok, asked, store.reads]).toEqual([true, [tree.id], []]);
  });

  test('are one finding for an object, and are found in a delta on a base from the store', async () => {
    const added = concat(entry('x', '100644', '2'.repeat(40)), entry('y', '100644', '3'.repeat(40)));
    const result = await verify([{ base: tree.id, data: appending(tree.data.length, added) }], {
      store: storeOf(tree, blob),
    });
    expect(messages(result)).toEqual([expect.stringMatching(/entry 'x' .* and 1 more of its links is broken$/)]);
  });

  test('to the parents of a shallow commit, and to the empty tree, may be absent', async () => {
    expect((await verify([second, tree, blob], { links: true, shallow: [second.id.toUpperCase()] })).ok).toBe(true);
    expect((await verify([second, blob], { links: true, shallow: [second.id] })).ok).toBe(false);
    expect((await verify([second, tree, blob], { links: true, shallow: [first.id] })).ok).toBe(false);
    const store = storeOf(tree);
    await verify([second], { store, shallow: [second.id] });
    expect(store.reads).toEqual([tree.id]);
    expect((await verify([whole('commit', commitOf(whole('tree', '').id))], { links: true })).ok).toBe(true);
  });

  test('are counted in the one finding', async () => {
    const entries = ['1', '2', '3'].map((digit) => entry(digit, '100644', digit.repeat(40)));
    expect(messages(await verify([whole('tree', concat(...entries))], { links: true }))).toEqual([
      expect.stringMatching(/entry '1' .* and 2 more of its links are broken$/),
    ]);
  });

  test('of a tree that is not plain are checked too, but not a submodule, an id of zeros or a damaged tree', async () => {
    const odd = (...entries) => whole('tree', concat(entry('0', '040000', tree.id), ...entries));
    const ignore = ['zeroPaddedFilemode', 'nullSha1'];
    const brokenIn = async (object) =>
      problemsIn(await verify([object], { store: storeOf(tree), ignore })).includes('error brokenLink');
    expect(await brokenIn(odd(entry('a')))).toBe(true);
    expect(await brokenIn(odd(entry('a', '160000'), entry('b', '100644', '0'.repeat(40))))).toBe(false);
    expect(await brokenIn(odd(entry('a'), 'junk'))).toBe(false);
  });

  test('of a tag have the type that it states, and a tag that states none has none', async () => {
    for (const object of history)
      expect((await verify([whole('tag', tagOf(object.id, object.type))], { store: storeOf(object) })).ok).toBe(true);
    expect(problemsIn(await verify([whole('tag', tagOf(blob.id, 'file'))], { links: true }))).toEqual([
      'error badType',
    ]);
    expect(await verify([whole('tag', tagOf(blob.id, 'blob'))], { links: true })).toMatchObject({
      findings: [{ problem: 'brokenLink', contentOffset: 'object '.length }],
    });
  });

  test('are not called broken if an entry that could not be read might be their target', async () => {
    for (const unread of [
      { ...blob, size: 5 },
      { base: 0, data: appending(1, 'a') },
    ])
      expect(messages(await verify([tree, unread], { links: true, wants: [tag.id] }))).toEqual([
        expect.stringMatching(/^undefined (sizeMismatch|badDelta)/),
      ]);
  });

  test('are missing if the store gives null, and are not asked for if they are not checked', async () => {
    expect(problemsIn(await verify([tree], { store: { read: () => null } }))).toEqual(['error brokenLink']);
    const store = storeOf();
    await verify([second, tree], { store, links: false });
    expect(store.reads).toEqual([]);
  });

  test("are not left to a 'has' on Object.prototype", async () => {
    const store = storeOf(blob);
    Object.prototype.has = () => true;
    const verifying = verify([tree], { store });
    delete Object.prototype.has;
    expect([(await verifying).ok, store.reads]).toEqual([true, [blob.id]]);
  });

  test('are looked for in a base that the store has lost meanwhile, which is reported', async () => {
    const added = entry('x', '100644', '2'.repeat(40));
    const { read, reads } = storeOf(tree, blob);
    const store = { read: (id) => (reads.includes(`${id}`) ? undefined : read(id)) };
    expect(
      (await verify([{ base: tree.id, data: appending(tree.data.length, added) }], { store })).findings,
    ).toMatchObject([{ problem: 'missingBase', message: `the store has lost the delta's base, ${tree.id}` }]);
  });

  test('include what is wanted', async () => {
    const wants = [blob.id, tag.id];
    expect(messages(await verify([blob], { wants }))).toEqual([
      `${tag.id} brokenLink: this object was asked for, but is missing`,
    ]);
    expect((await verify([blob], { wants, store: storeOf(tag) })).ok).toBe(true);
  });
});

describe.for([
  ['.gitmodules', HOSTILE_GITMODULES, 'gitmodulesUrl'],
  ['.gitattributes', 'a'.repeat(3000), 'gitattributesLineLength'],
])('a hostile %s', ([name, text, problem]) => {
  const file = whole('blob', text);
  const naming = whole('tree', entry(name, '100644', file.id));
  const expected = [expect.stringContaining(`${file.id} ${problem}`)];
  const prefix = name.slice(1);

  test('is found before or after its tree, as a delta, twice, or in the store', async () => {
    const longer = whole('blob', `${text}#`);
    const asDelta = { base: longer.id, data: delta(text.length + 1, text.length, copy(0, text.length)) };
    for (const entries of [
      [file, naming],
      [naming, file],
      [naming, asDelta, longer],
      [file, naming, file],
    ])
      expect(messages(await verify(entries))).toEqual(expected);
    expect(messages(await verify([naming, asDelta], { store: storeOf(longer) }))).toEqual(expected);
    expect(messages(await verify([naming], { store: { ...storeOf(file), has: () => true } }))).toEqual(expected);
  });

  test('is found behind a tree that is not plain, and is checked only as the file that it is named', async () => {
    const odd = whole('tree', entry(name, '0100644', file.id));
    expect(messages(await verify([file, odd], { ignore: ['zeroPaddedFilemode'] }))).toEqual(expected);
    const other = name === '.gitmodules' ? '.gitattributes' : '.gitmodules';
    expect((await verify([file, whole('tree', entry(other, '100644', file.id))])).ok).toBe(true);
  });

  test("passes under another name, on the skip list, and under JGit's rules", async () => {
    expect((await verify([file, whole('tree', entry('a', '100644', file.id))])).ok).toBe(true);
    for (const options of [{ skipList: [file.id] }, { rules: 'jgit' }])
      expect((await verify([file, naming], options)).ok).toBe(true);
  });

  test('that is absent, or no blob, is not passed in silence', async () => {
    expect(problemsIn(await verify([naming]))).toEqual([`warning ${prefix}Missing`]);
    const sound = [blob, whole('tree', entry(name)), first];
    expect(messages(await verify([naming, ...sound]))).toEqual([
      `${naming.id} ${prefix}Missing: its ${name}, ${file.id}, is not there to be checked`,
    ]);
    expect(messages(await verify([naming], { skipList: [file.id] }))).toEqual([]);
    expect(problemsIn(await verify([naming], { rules: 'jgit', links: true }))).toEqual(['error brokenLink']);
    for (const options of [{ strict: true }, { store: storeOf(), links: false }])
      expect(problemsIn(await verify([naming], options))).toEqual([`error ${prefix}Missing`]);
    expect((await verify([tree, whole('tree', entry(name, '40000', tree.id))])).findings).toMatchObject([
      { severity: 'error', problem: `${prefix}Blob`, message: `its ${name}, ${tree.id}, is a tree` },
    ]);
  });
});

test.for(['commit', 'tag'])('a %s is not spared its rules because it would be a plain tree', async (type) => {
  for (const content of ['', tree.data]) expect((await verify([whole(type, content)])).ok).toBe(false);
});

describe('limits', () => {
  test('an object twice is refused only under strict', async () => {
    expect(problemsIn(await verify([blob, blob]))).toEqual([]);
    expect(messages(await verify([blob, blob], { strict: true }))).toEqual([
      `${blob.id} duplicateObject: the pack holds this object twice`,
    ]);
  });

  test('maxFindings keeps errors first, counts the rest, and never changes ok', async () => {
    const warned = Array.from({ length: 1100 }, (_, n) => whole('tree', entry(`${n}`, '040000')));
    const entries = [...warned, whole('tree', treeOf('..'))];
    const result = await verify(entries);
    expect([result.ok, result.findings.length, result.omitted, result.findings[0].problem]).toEqual([
      false,
      1000,
      101,
      'hasDotdot',
    ]);
    expect(await verify(entries, { maxFindings: 0 })).toMatchObject({ ok: false, findings: [], omitted: 1101 });
    expect(await verify(warned, { maxFindings: 1 })).toMatchObject({ ok: true, omitted: 1099 });
  });

  test.for(['git', 'jgit'])('a problem is reported once for an object, under the rules of %s', async (rules) => {
    expect(problemsIn(await verify([whole('tree', treeOf('a/1', 'b/2', 'c/3'))], { rules }))).toEqual([
      'error fullPathname',
    ]);
  });

  test('maxTotalSize counts what deltas make, and nothing is hashed past it', async () => {
    const entries = [blob, { base: 0, data: appending(6, 'a') }];
    expect((await verify(entries, { maxTotalSize: 13 })).ok).toBe(true);
    const result = await verify(entries, { maxTotalSize: 12 });
    expect([problemsIn(result), result.counts.blob]).toEqual([['error tooLarge'], 0]);
  });
});
