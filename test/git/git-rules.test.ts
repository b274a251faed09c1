import { describe, expect } from 'vitest';
import { ObjectChecker } from '../../src/git/index.js';
import { PROBLEM_IDS, PROBLEMS } from '../../src/git/problems.js';
import { coded, concat, fromHex, nodeObjectId } from '../support/bytes.js';
import { GIT_CASES, SOUND_CASES, tagLines } from '../support/checker-cases.js';
import { LONG, test } from '../support/fixture.js';
import { commitBy, entry, ID, lines, PERSON, treeOf } from '../support/objects.js';
import { readProjectFile } from '../support/project.js';
import { disagreementsWithGit, hasTestData } from '../support/test-data.js';

const gitChecker = (options) => new ObjectChecker({ rules: 'git', strict: true, ...options });
const verdict = (type, content, options) =>
  gitChecker(options)
    .findProblems(type, content)
    .map(({ severity, problem }) => `${severity} ${problem}`);

test.skipIf(!hasTestData('git-verdicts.jsonl'))("the verdict is git's for all 3,000 reference cases", async () => {
  const judge = (objects) => {
    const checker = gitChecker();
    return objects.flatMap(({ type, hex }) => checker.findProblems(type, fromHex(hex)));
  };
  expect(await disagreementsWithGit(judge)).toEqual([]);
});

test.for(GIT_CASES)('rule %#: $problem in a $type', ({ problem, type, content, oldGit }) => {
  const severity = PROBLEMS[problem] === 'warn' ? 'warning' : 'error';
  expect(verdict(type, content)).toEqual([`${severity} ${problem}`]);
  const check = () => gitChecker().check(type, content);
  if (severity === 'error') expect(check).toThrow(coded('ERR_CORRUPT_OBJECT', { problem }));
  else expect(check).not.toThrow();

  const skipList = [nodeObjectId(type[0] === '.' ? 'blob' : type, content)];
  expect(verdict(type, content, { skipList })).toEqual(oldGit === 'gate' ? [`error ${problem}`] : []);
  if (PROBLEMS[problem] === 'fatal') return;
  for (const [level, lowered] of Object.entries({
    ignore: [],
    warn: [`warning ${problem}`],
    error: [`error ${problem}`],
  })) {
    expect(verdict(type, content, { severities: { [problem]: level } })).toEqual(
      oldGit === 'gate' ? [`error ${problem}`] : lowered,
    );
  }
});

// Tags are apart, since they take the one id of these cases for a commit's.
test.for([true, false])('real git names the same problems; in tags: %s', LONG, (inTags, { sandbox }) => {
  const repo = sandbox.bareRepository();
  const cases = GIT_CASES.filter(({ type, oldGit }) => !oldGit && (type === 'tag') === inTags).map(
    ({ problem, type, content }) => {
      const id = repo.writeObject(type[0] === '.' ? 'blob' : type, content);
      if (type[0] === '.') repo.writeObject('tree', entry(type, '100644', id));
      return `${id}: ${problem}:`;
    },
  );
  const { stderr } = repo.tryGit(['fsck', '--strict']);
  expect(cases.filter((expected) => !stderr.includes(expected))).toEqual([]);
});

test.for(SOUND_CASES)('near miss %# in a $type passes', ({ type, content }) => {
  expect(verdict(type, content)).toEqual([]);
});

test('without strict, a padded mode only warns and 100664 is silent', () => {
  const tree = concat(entry('.git'), entry('a', '0100644'), entry('b', '100664'));
  expect(verdict('tree', tree, { strict: false })).toEqual(['error hasDotgit', 'warning zeroPaddedFilemode']);
  expect(verdict('tree', tree, { strict: false, ignore: ['hasDotgit'] })).toEqual(['warning zeroPaddedFilemode']);
});

test("what git's parser refuses cannot be waived, whatever id it has here", () => {
  const waiveAll = { ignore: PROBLEM_IDS };
  for (const content of [lines(`tree ${ID}`), lines(`tree ${ID}`, `parent ${ID}`)])
    expect(verdict('commit', content, waiveAll)).toEqual(['error missingAuthor']);
  expect(verdict('tag', lines(`object ${ID}`, 'type tag', 'tag a'), waiveAll)).toEqual(['error missingTaggerEntry']);
  expect(verdict('commit', lines(`tree ${ID}`, 'parent z'), { severities: { badParentSha1: 'warn' } })).toContain(
    'warning badParentSha1',
  );
  expect(verdict('commit', commitBy(`\0${PERSON}`), waiveAll)).toEqual(['error nulInHeader']);
});

test.for([
  ['missingType', concat(`object ${ID}\ntype commit`)],
  ['missingTag', lines(...tagLines).subarray(0, -1)],
])('%s shows once the skip list has waived the unterminated header', ([problem, content]) => {
  expect(verdict('tag', content, { skipList: [nodeObjectId('tag', content)] })).toEqual([`error ${problem}`]);
});

test('an extra header line is silent unless raised, and hides no bad tagger', () => {
  const options = { severities: { extraHeaderEntry: 'warn' } };
  expect(verdict('tag', lines(...tagLines, `tagger ${PERSON}`, 'gpgsig a', ' b'), options)).toEqual([]);
  expect(verdict('tag', lines(...tagLines, 'tagger x', 'extra'), options)).toEqual([
    'error missingEmail',
    'warning extraHeaderEntry',
  ]);
});

test('the platforms add their rules', () => {
  const tree = treeOf('A', 'a', 'aux');
  expect(verdict('tree', tree)).toEqual([]);
  expect(verdict('tree', tree, { safeForMacOS: true })).toEqual(['error duplicateEntries']);
  expect(verdict('tree', tree, { safeForWindows: true })).toEqual(['error duplicateEntries', 'error win32BadName']);
  // A name that may be waived must not use up the one report of a name that may not.
  const options = { safeForWindows: true, severities: { win32BadName: 'warn' } };
  expect(verdict('tree', treeOf('aux', 'b:'), options)).toEqual(['warning win32BadName', 'error win32BadName']);
});

test('the special files of a tree are listed, and their blobs checked when they come by', () => {
  const blob = lines('[submodule "a"]', 'url = -x');
  const id = nodeObjectId('blob', blob);
  const checker = gitChecker();
  checker.checkTree(concat(entry('.gitattributes'), entry('GITMOD~1', '100755', id)));
  expect([checker.gitattributes, checker.gitmodules].map(([{ blobId }]) => `${blobId}`)).toEqual([ID, id]);
  expect(() => checker.checkBlob(blob)).toThrow(coded('ERR_CORRUPT_OBJECT', { problem: 'gitmodulesUrl', offset: 16 }));
  expect(checker.reset().findProblems('blob', blob)).toEqual([]);
});

test('a special file that is too large is not read', () => {
  expect(verdict('.gitattributes', new Uint8Array(100 * 2 ** 20))).toEqual([]);
  expect(verdict('.gitattributes', new Uint8Array(100 * 2 ** 20 + 1))).toEqual(['error gitattributesLarge']);
  expect(verdict('.gitmodules', new Uint8Array(2 ** 29 + 1))).toEqual(['error gitmodulesLarge']);
});

describe('options', () => {
  test.for([
    { rules: 'Git' },
    { strict: 1 },
    { severities: { nope: 'warn' } },
    { severities: { hasDot: 'warning' } },
    { severities: { nulInHeader: 'warn' } },
    { severities: { badStream: 'ignore' } },
    { severities: new Map() },
  ])('%j are refused', (options) => {
    expect(() => gitChecker(options)).toThrow(TypeError);
  });

  test("severities win over ignore, and apply to JGit's rules too", () => {
    const options = { rules: 'jgit', ignore: ['hasDot'], severities: { hasDot: 'warn' } };
    expect(verdict('tree', treeOf('.'), options)).toEqual(['warning hasDot']);
  });
});

test("the manual's table has every id, with its severity", () => {
  const WORDS = {
    warn: 'warning',
    ignore: 'silent',
    'warn-unless-strict': 'warning\\*',
    'ignore-unless-strict': 'silent\\*',
  };
  const rows = [
    ...readProjectFile('docs/git-objects.md').matchAll(/^\| (`.*?`) \| (error|fatal|damage|warning\S*|silent\S*) \|/gm),
  ];
  const documented = rows.flatMap(([, ids, severity]) => ids.split(', ').map((id) => `${id} ${severity}`));
  expect(documented.sort()).toEqual(PROBLEM_IDS.map((id) => `\`${id}\` ${WORDS[PROBLEMS[id]] ?? PROBLEMS[id]}`).sort());
});
