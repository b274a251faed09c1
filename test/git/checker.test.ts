import fc from 'fast-check';
import { describe, expect, vi } from 'vitest';
import { CorruptObjectError, ObjectChecker } from '../../src/git/index.js';
import { PROBLEM_IDS } from '../../src/git/problems.js';
import { coded, concat, fromHex, latin1, nodeObjectId } from '../support/bytes.js';
import { JGIT_CASES, tagLines } from '../support/checker-cases.js';
import { test } from '../support/fixture.js';
import { commitBy, entry, ID, lines, treeOf, VALID } from '../support/objects.js';
import { dataLines, hasTestData } from '../support/test-data.js';

const WINDOWS = { safeForWindows: true };
const MACOS = { safeForMacOS: true };

const jgitChecker = (options) => new ObjectChecker({ rules: 'jgit', ...options });
const problemsIn = (type, content, options) =>
  jgitChecker(options)
    .findProblems(type, content)
    .map(({ problem }) => problem);
const corrupt = (problem, rest) => coded('ERR_CORRUPT_OBJECT', { problem, ...rest });

test.skipIf(!hasTestData('object-checks.jsonl'))("the first problem is JGit's for all 2,000 reference objects", () => {
  const cases = dataLines('object-checks.jsonl').map((line) => JSON.parse(line));
  const disagreements = cases.filter(({ type, windows, macos, verdict, hex }) => {
    const [first = 'ok'] = problemsIn(type, fromHex(hex), { safeForWindows: windows, safeForMacOS: macos });
    return verdict === 'corrupt' ? first === 'ok' : first !== verdict;
  });
  expect([cases.length, disagreements]).toEqual([2000, []]);
});

test('what git makes passes the strictest checker', ({ repo }) => {
  for (const name of ['a.b', 'a/b', 'a0', '.gitkeep', 'é/console']) repo.write(name, name);
  repo.commit();
  repo.commit();
  repo.git(['tag', '-a', '-m', 'note', 'v1']);
  const objects = repo.git(['cat-file', '--batch-all-objects', '--batch-check']).split('\n');
  expect(objects).toHaveLength(11);
  for (const [id, type] of objects.map((line) => line.split(' '))) {
    expect(problemsIn(type, repo.gitBytes(['cat-file', type, id]), { ...WINDOWS, ...MACOS })).toEqual([]);
  }
});

test.for(JGIT_CASES)('rule %#: $problem in a $type', ({ problem, type, content, gitAgrees }, { repo }) => {
  expect(problemsIn(type, content)).toEqual([problem]);
  expect(() => jgitChecker().check(type, content)).toThrow(corrupt(problem));
  expect(problemsIn(type, content, { ignore: [problem] })).toEqual([]);
  if (gitAgrees) {
    const id = repo.writeObject(type, content);
    expect(repo.tryGit(['fsck', '--strict']).stderr).toContain(`${id}: ${problem}:`);
  }
});

test('a tagger is optional, and look-alike names are fine', () => {
  expect(problemsIn('tag', lines(...tagLines))).toEqual([]);
  expect(problemsIn('tree', treeOf('...', '.git2', '.gitignore', 'A', 'a', 'aux', 'git~10', 'x.', 'x:'))).toEqual([]);
});

test('a cut entry, an impossible mode and a byte that Windows forbids cannot be waived', () => {
  const cases = [
    [entry('a').slice(0, -1), 'badTree'],
    ...['644', '170000', '10064x', '', '1000000100644'].map((mode) => [entry('a', mode), 'badFilemode']),
    [entry('a:'), 'win32BadName'],
  ];
  for (const [content, problem] of cases) {
    const waivers = { ignore: PROBLEM_IDS, skipList: [nodeObjectId('tree', content)] };
    expect(problemsIn('tree', content, { ...WINDOWS, ...waivers })).toEqual([problem]);
  }
});

describe('platform rules apply only when asked for', () => {
  const hidden = ['\u200c', '\u200f', '\u202a', '\u202e', '\u206a', '\u206f', '\ufeff'];
  test.each([
    ...['a.', 'a ', 'AUX', 'con.txt', 'Nul.tar.gz', 'prn', 'COM1', 'lpt9.c', '.git..'].map((name) => [
      [name],
      WINDOWS,
      'win32BadName',
    ]),
    ...[...'"*:<>?\\|\x01\x1f'].map((character) => [[`a${character}b`], WINDOWS, 'win32BadName']),
    [['A', 'B', 'a'], WINDOWS, 'duplicateEntries'],
    [['É', 'é'], WINDOWS, 'duplicateEntries'],
    ...hidden.map((character) => [[`${character}.G${character}it`], MACOS, 'hasDotgit']),
    [[latin1('.git\xe2\x80')], MACOS, 'badUtf8'],
    [[latin1('.g\xef')], MACOS, 'badUtf8'],
    [['E\u0301', 'é'], MACOS, 'duplicateEntries'],
  ])('%j under %j', (names, options, problem) => {
    expect(problemsIn('tree', treeOf(...names), options)).toEqual([problem]);
    expect(problemsIn('tree', treeOf(...names))).toEqual([]);
  });

  test('near misses pass', () => {
    const names = ['.git\u200b', '.git\u200cx', 'auxiliary', 'com0', 'com10', 'x.con', latin1('\xfe'), latin1('\xff')];
    expect(
      problemsIn('tree', treeOf(...names.toSorted((a, b) => Buffer.compare(concat(a), concat(b)))), {
        ...WINDOWS,
        ...MACOS,
      }),
    ).toEqual([]);
    expect(problemsIn('tree', treeOf('e\u0301', 'é'), WINDOWS)).toEqual([]);
  });

  test('names that grow when folded are still compared whole', () => {
    const long = '\u0344'.repeat(2000);
    expect(problemsIn('tree', treeOf(`${long}A`, `${long}B`, `${long}a`), MACOS)).toEqual(['duplicateEntries']);
  });
});

test('a repeated name is found in any order of entries', () => {
  const name = fc.constantFrom(...['a', 'a.b', 'a-', 'a.b.c', 'a0', 'b'].flatMap((stem) => [stem, `${stem}/`]));
  fc.assert(
    fc.property(fc.array(name), fc.boolean(), (names, sorted) => {
      const problems = problemsIn('tree', treeOf(...(sorted ? names.toSorted() : names)), {
        ignore: ['treeNotSorted'],
      });
      const repeats = names.length - new Set(names.map((text) => text.replace('/', ''))).size;
      expect(problems.length > 0).toBe(repeats > 0);
      if (sorted) expect(problems).toHaveLength(repeats);
    }),
    { numRuns: 3000 },
  );
});

test('findProblems gives every problem with its offset, and names stay text', () => {
  const content = concat(entry('b\x1b/'), entry('.git', '040000', '0'.repeat(40)), '100644 cut');
  expect(jgitChecker().findProblems('tree', content)).toMatchObject([
    { problem: 'fullPathname', offset: 9, message: "the name 'b\\x1b/' holds a slash" },
    { problem: 'zeroPaddedFilemode', offset: 31 },
    { problem: 'hasDotgit', offset: 38 },
    { problem: 'treeNotSorted', offset: 38 },
    { problem: 'nullSha1', offset: 43 },
    { problem: 'badTree', offset: 63 },
  ]);
});

test('the allowances and the skip list waive what they name', () => {
  const padded = entry('a', '040000');
  expect(problemsIn('tree', padded, { allowLeadingZeroFileMode: true })).toEqual([]);
  expect(problemsIn('commit', commitBy('nobody'), { allowInvalidPersonIdent: true })).toEqual([]);
  expect(problemsIn('commit', lines(`tree ${ID}`, 'author nobody'), { allowInvalidPersonIdent: true })).toEqual([
    'missingCommitter',
  ]);
  expect(problemsIn('tree', padded, { skipList: [nodeObjectId('tree', padded).toUpperCase()] })).toEqual([]);
  const checker = jgitChecker({ skipList: [ID] });
  expect(checker.findProblems('tree', padded, ID)).toEqual([]);
  expect(`${checker.findProblems('tree', padded)[0].id}`).toBe(nodeObjectId('tree', padded));
});

test('each type has its own method', () => {
  const checker = jgitChecker();
  expect(() => checker.checkTree(VALID.commit)).toThrow(corrupt('badFilemode'));
  expect(() => checker.checkCommit(VALID.tag)).toThrow(corrupt('missingTree'));
  expect(() => checker.checkTag(VALID.tree)).toThrow(corrupt('missingObject'));
  expect(() => checker.checkBlob(VALID.tree)).not.toThrow();
});

test('paths are checked by segment', () => {
  const checker = jgitChecker(WINDOWS);
  expect(() => checker.checkPath('src/a.ts')).not.toThrow();
  expect(() => checker.checkPath('é/../b')).toThrow(corrupt('hasDotdot', { offset: 3 }));
  for (const path of ['', '/a', 'a/', 'a//b']) expect(() => checker.checkPath(path)).toThrow(corrupt('emptyName'));
  expect(() => checker.checkPath('a/nul')).toThrow(corrupt('win32BadName'));
  expect(() => checker.checkPathSegment('a/b')).toThrow(corrupt('fullPathname'));
  expect(() => checker.checkPathSegment(latin1('a\0b'))).toThrow(corrupt('badTree'));
});

test("the user's blob checker sees each blob and can refuse it", () => {
  const endBlob = vi.fn();
  const update = (chunk) => {
    if (chunk.includes(0)) throw new CorruptObjectError('badBlob', 'binary', chunk.indexOf(0));
  };
  const checker = jgitChecker({ newBlobChecker: () => ({ update, endBlob }) });
  checker.checkBlob(concat('hello\n'));
  expect(endBlob.mock.calls.map(String)).toEqual([ID]);
  expect(checker.findProblems('blob', concat('a\0'))).toMatchObject([{ problem: 'badBlob', offset: 1 }]);
  expect(checker.newBlobChecker().update).toBe(update);
});

test.each([
  ['.gitmodules', {}, true],
  ['.GITMODULES', {}, false],
  ['gitmod~1', MACOS, false],
  ['.git\u200cmodules', WINDOWS, false],
  ...['.GitModules', '.git\u200cmodules'].map((name) => [name, MACOS, true]),
  ...['.GitModules', 'GITMOD~1', 'gi7eba~9', 'gi7e~123', '~1000000'].map((name) => [name, WINDOWS, true]),
  ...['gitmod~0', 'gitmod~10', 'gi7ebb~1', 'gitmo~11', '.gitmodule'].map((name) => [name, WINDOWS, false]),
])('%j under %j is listed in gitmodules: %s', (name, options, listed) => {
  const checker = jgitChecker(options);
  checker.checkTree(treeOf(name));
  const ids = checker.gitmodules.map(({ treeId, blobId }) => `${treeId} ${blobId}`);
  expect(ids).toEqual(listed ? [`${nodeObjectId('tree', treeOf(name))} ${ID}`] : []);
});

test('reset clears only the gitmodules list', () => {
  const checker = jgitChecker(WINDOWS);
  checker.checkTree(VALID.tree);
  expect([checker.gitmodules.length, checker.reset().gitmodules.length]).toEqual([1, 0]);
  expect(() => checker.checkPath('aux')).toThrow(corrupt('win32BadName'));
});

test.each([
  { ignore: ['hasDotGit'] },
  { ignore: 'hasDotgit' },
  { skipList: ['abc'] },
  { safeForWindows: 1 },
  { newBlobChecker: {} },
])('the options %j are refused', (options) => {
  expect(() => new ObjectChecker(options)).toThrow(TypeError);
});

test.for([
  ['hasDotgit', entry('.git\\config')],
  ['hasDotgit', entry('.g\u200cit')],
  ['gitmodulesSymlink', entry('.gitmodules', '120000')],
  ['zeroPaddedFilemode', entry('a', '0100644')],
])("by default the rules are git's, and strict: %s", ([problem, content]) => {
  expect(() => new ObjectChecker().check('tree', content)).toThrow(corrupt(problem));
});
