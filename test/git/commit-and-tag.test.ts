import { execFileSync } from 'node:child_process';
import { describe, expect } from 'vitest';
import {
  decodeName,
  encodeCommit,
  encodeTag,
  hashCommit,
  hashTag,
  parseCommit,
  parseTag,
} from '../../src/git/index.js';
import { blockMaker } from '../support/blocks.js';
import { coded, concat, latin1, nodeObjectId, seededRandom } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { withForcedMatch } from '../support/kernel.js';
import { commitBy, commitOf, ID, PERSON, tagOf } from '../support/objects.js';
import { VECTORS } from '../support/oracle.js';
import { AUTHOR, COMMITTER } from '../support/sandbox.js';

const when = { time: 1_700_000_000, zone: '+0100' };
const [author, committer] = [AUTHOR, COMMITTER].map((person) => ({ ...person, ...when }));
const COMMIT = { tree: ID, parents: [], author, committer, message: 'a\n' };
const TAG = { object: ID, type: 'blob', name: 'v1', tagger: committer, message: 'a\n' };
const MESSAGES = ['', 'no newline', ' spaces  \n\n\n', '\nparent 1\n', '# é\r\n'];

test('hashCommit equals git commit-tree, and hashTag equals git mktag', ({ repo }) => {
  const tree = repo.git(['mktree']);
  const parents = [];
  for (const message of MESSAGES) {
    const id = repo.git(['commit-tree', tree, ...parents.flatMap((parent) => ['-p', parent])], message);
    expect(`${hashCommit({ ...COMMIT, tree, parents, message })}`).toBe(id);
    parents.push(id);
    const text = `object ${id}\ntype commit\ntag v1\ntagger ${PERSON}\n\n${message}`;
    expect(`${hashTag({ ...TAG, object: id, type: 'commit', tagger: author, message })}`).toBe(
      repo.git(['mktag'], text),
    );
  }
  const withEncoding = repo.git(['-c', 'i18n.commitEncoding=ISO-8859-1', 'commit-tree', tree], latin1('é'));
  const headers = [{ name: 'encoding', value: 'ISO-8859-1' }];
  expect(`${hashCommit({ ...COMMIT, tree, headers, message: latin1('é') })}`).toBe(withEncoding);
});

test('they hash with detection', () => {
  const vector = VECTORS[30];
  const blockFor = blockMaker(vector.equations);
  const random = seededRandom(1);
  let block = blockFor(random);
  while (block.includes(0)) block = blockFor(random);
  return withForcedMatch(vector, () => {
    for (const [hash, fields] of [
      [hashCommit, COMMIT],
      [hashTag, TAG],
    ]) {
      const hashAtEachOffset = () => {
        for (let n = 0; n < 64; n++) hash({ ...fields, message: concat('a'.repeat(n), block) });
      };
      expect(hashAtEachOffset).toThrow(coded('ERR_SHA1_COLLISION'));
    }
  });
});

test("a signed merge gives its fields, which outlast the caller's bytes", () => {
  const text = `tree ${ID}\nparent ${'1'.repeat(40)}\nparent ${'2'.repeat(40)}\nauthor ${PERSON}\ncommitter \xe9 <> 0 -0000\n`;
  const content = latin1(`${text}mergetag object 2\n type commit\n \n note\ngpgsig a\n  b\n \ngpgsig c\n\nmessage`);
  const [commit, expected] = [parseCommit(content), content.slice()];
  content.fill(0);
  expect({ ...commit, tree: `${commit.tree}`, parents: commit.parents.map(String) }).toStrictEqual({
    tree: ID,
    parents: ['1'.repeat(40), '2'.repeat(40)],
    author: { name: concat(AUTHOR.name), email: concat(AUTHOR.email), ...when },
    committer: { name: latin1('\xe9'), email: concat(), time: 0, zone: '-0000' },
    headers: [
      { name: 'mergetag', value: concat('object 2\ntype commit\n\nnote') },
      { name: 'gpgsig', value: concat('a\n b\n') },
      { name: 'gpgsig', value: concat('c') },
    ],
    message: concat('message'),
  });
  expect(encodeCommit(commit)).toEqual(expected);
});

describe.for([
  ['a commit', parseCommit, encodeCommit, commitOf(ID, ID)],
  ['a tag', parseTag, encodeTag, tagOf(ID, 'blob')],
])('%s with an unusual spelling', ([, parse, encode, usual]) => {
  test.for([
    ['an id in upper case', (text) => text.replace(ID, ID.toUpperCase())],
    ['more space before a date', (text) => text.replace('> ', '>  \t')],
    ['no message', (text) => text.replace(/\n\n.*/s, '\n')],
    ['a header with no value', (text) => text.replace('\n\n', '\nbare\n\n')],
    ['a header whose name is not UTF-8', (text) => text.replace('\n\n', '\n\xff a\n\n')],
    ['a line that continues an identity', (text) => text.replace('\n\n', '\n more\n\n')],
  ])('keeps its bytes until a field is changed: %s', ([, respell]) => {
    const content = latin1(respell(`${Buffer.from(usual)}`));
    const fields = parse(content);
    expect(encode(fields)).toEqual(content);
    expect(decodeName(parse(encode({ ...fields, message: 'new' })).message)).toBe('new');
    fields.headers.push({ name: 'added', value: 'a' });
    expect(parse(encode(fields)).headers.at(-1).name).toBe('added');
  });

  test('keeps a late header that has the name of a field, but no new object can have one', () => {
    const content = concat(`${Buffer.from(usual)}`.replace('\n\n', `\ntree a\ntag a\n\n`));
    expect(encode(parse(content))).toEqual(content);
    expect(() => encode({ ...parse(content), message: 'new' })).toThrow(/has a field of its own/);
  });

  test('cannot smuggle other content in as its original', () => {
    const text = `${Buffer.from(usual)}`;
    for (const original of [text.replace('\n\n', '\nevil a\n\n'), text.replace(' <', ' x <'), 'junk'])
      expect(encode({ ...parse(usual), original: concat(original) })).toEqual(usual);
  });
});

test.for([
  'A<a@b> 1700000000 +0100',
  'A  \t<a@b>1700000000 +0100',
  '<a@b> 1700000000 +0100',
  'A > B <a@b> 1700000000 +0100',
  'A <a<b> <c@d> 1700000000 +0100',
  'A <a@b> 01700000000 +51800',
  'A <a@b> 1700000000 +0100 and more',
  'A <a@b> 1700000000',
  'A <a@b> -1 +0100',
  'A <a@b>',
  'A <a@b 1700000000 +0100',
  'A 1700000000 +0100',
  `${PERSON}\nauthor B <b@c> 5 +0200`,
])('the malformed identity %j gives what git log shows', (person, { repo }) => {
  const id = repo.writeObject('commit', commitBy(person));
  const [name, email, time, date] =
    `${Buffer.from(repo.gitBytes(['log', '--format=%an%n%ae%n%at%n%ad', '--date=raw', id]))}`.split('\n');
  expect(parseCommit(commitBy(person)).author).toEqual({
    name: concat(name),
    email: concat(email),
    time: Number(time),
    zone: date.split(' ')[1] ?? '+0000',
  });
});

test.for([
  'A <a@b> -31539600 +0100',
  'A <a@b> 1700000000 --700',
  'A <a@b> 1700000000 +051800',
  'A <a@b> 9007199254740993 +0000',
  '<a@b> 1700000000 +0100',
  'A 1700000000 +0100',
])('the identity %j keeps its id, and is never rewritten', (person) => {
  const content = commitBy(person);
  const commit = parseCommit(content);
  expect(`${hashCommit(commit)}`).toBe(nodeObjectId('commit', content));
  expect(`${hashCommit(structuredClone({ ...commit, tree: `${commit.tree}` }))}`).toBe(nodeObjectId('commit', content));
  expect(() => encodeCommit({ ...commit, message: 'new' })).toThrow(/^author\S* must /);
  expect(() => encodeCommit({ ...COMMIT, committer: commit.author })).toThrow(/^committer\S* must /);
  expect(parseCommit(encodeCommit({ ...commit, author })).author.time).toBe(author.time);
});

test('a field that is not known is refused, since passing it over would give another id', () => {
  expect(() => hashCommit({ ...COMMIT, gpgsig: 'a' })).toThrow(/^gpgsig must not .* `headers`/);
  expect(() => hashTag({ ...TAG, signature: 'a' })).toThrow(/^signature must not /);
  expect(hashCommit({ ...COMMIT, gpgsig: undefined })).toEqual(hashCommit(COMMIT));
});

test('an old tag has no tagger, and keeps its bytes', () => {
  const content = concat(`object ${ID}\ntype tree\ntag v2.6.11\n\nnote\n`);
  expect([parseTag(content).tagger, encodeTag(parseTag(content))]).toEqual([undefined, content]);
});

test.for([
  [parseCommit, '', 'missingTree', 0],
  [parseCommit, `tree ${ID}x\n\n`, 'badTreeSha1', 5],
  [parseCommit, `tree ${ID}\nparent ${'x'.repeat(40)}\n\n`, 'badParentSha1', 53],
  [parseTag, `object ${ID}\ntype other\ntag a\n\nnote`, 'badType', 48],
  [parseTag, `object ${ID}\ntype blob\n\nlong enough`, 'missingTagEntry', 58],
])('what git cannot read is refused with its offset (%#)', ([parse, text, problem, offset]) => {
  expect(() => parse(concat(text))).toThrow(coded('ERR_CORRUPT_OBJECT', { problem, offset }));
});

test.for([
  ...['\n', '<', '>', '\0'].flatMap((text) => [
    ['author.name', { author: { ...author, name: `a${text}` } }],
    ['committer.email', { committer: { ...author, email: concat(text) } }],
    ['tagger.name', { tagger: { ...author, name: text } }],
  ]),
  ...[1.5, -1, Number.NaN, 2 ** 53, '1', new Date(), undefined].map((time) => [
    'author.time',
    { author: { ...author, time } },
  ]),
  ...['0100', '+01:00', '+51800', '+0100\n', 60].map((zone) => ['author.zone', { author: { ...author, zone } }]),
  ...['', 'a b', 'a\nb', 'a\0', 'parent', 'author', 1].map((name) => [
    'headers[0].name',
    { headers: [{ name, value: '' }] },
  ]),
  ['headers[0].name', { tagger: undefined, headers: [{ name: 'tagger', value: PERSON }] }],
  ['headers[0].value', { headers: [{ name: 'a', value: '\0' }] }],
  ['message', { message: 'a\0' }],
  ['message', { message: undefined }],
  ['tree', { tree: `${ID}\nparent ${ID}` }],
  ['parents', { parents: undefined }],
  ['parents', { parents: ID }],
  ['parents[1]', { parents: [ID, 'main'] }],
  ['committer', { committer: undefined }],
  ...['', 'a b', 'v1\ntagger x', 'a..b'].map((name) => ['name', { tagger: author, name }]),
  ['type', { tagger: author, type: 'blob\n' }],
  ['object', { tagger: author, object: 'abc' }],
])('a bad %s is refused by its name (%#)', ([field, change]) => {
  const encoding = () =>
    'tagger' in change ? encodeTag({ ...TAG, ...change }) : encodeCommit({ ...COMMIT, ...change });
  expect(encoding).toThrow(
    expect.objectContaining({
      code: expect.stringMatching(/^ERR_/),
      message: expect.stringContaining(`${field} must `),
    }),
  );
});

test('the most parents and headers are parsed and encoded again, and one more of either is refused', () => {
  const commitWith = (parents, headers) =>
    concat(
      `tree ${ID}\n${`parent ${ID}\n`.repeat(parents)}author ${PERSON}\ncommitter ${PERSON}\n`,
      `${'a b\n'.repeat(headers)}${' c\n'.repeat(200_000)}\n`,
    );
  const content = commitWith(100_000, 10_000);
  expect(Buffer.from(encodeCommit(parseCommit(content))).equals(content)).toBe(true);
  expect(() => parseCommit(commitWith(100_001, 1))).toThrow(coded('ERR_OBJECT_TOO_LARGE'));
  expect(() => parseCommit(commitWith(1, 10_001))).toThrow(coded('ERR_OBJECT_TOO_LARGE'));
  expect(() => encodeCommit({ ...COMMIT, parents: Array(100_001).fill(ID) })).toThrow(coded('ERR_OBJECT_TOO_LARGE'));
});

test.for([
  ['a b\n', 'ERR_OBJECT_TOO_LARGE'],
  [`parent ${ID}\n`, 'ERR_OBJECT_TOO_LARGE'],
  [' \n', 'parsed'],
  ['a', 'parsed'],
])('a commit with 32 MB of %j is handled in a small heap', ([piece, outcome]) => {
  const program = `
    import { encodeCommit, parseCommit } from 'sha1dc/git';
    const lines = Buffer.alloc(${piece.length * Math.floor(32e6 / piece.length)}, ${JSON.stringify(piece)});
    const start = ${JSON.stringify(`tree ${ID}\nauthor ${PERSON}\ncommitter ${PERSON}\nname `)};
    const content = Buffer.concat([Buffer.from(start), lines, Buffer.from('\\n\\n')]);
    try {
      if (content.equals(encodeCommit(parseCommit(content)))) console.log('parsed');
    } catch (error) {
      console.log(error.code);
    }
    console.log(process.resourceUsage().maxRSS < 500 * 1024);`;
  const args = ['--max-old-space-size=32', '--input-type=module', '-e', program];
  expect(execFileSync(process.execPath, args, { encoding: 'utf8' })).toBe(`${outcome}\ntrue\n`);
});
