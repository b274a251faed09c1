import { describe, expect, test, vi } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { encodeAdvertisement, mayHoldRefs, parseAdvertisement } from '../../src/isomorphic-git/wire/advertisement.js';
import { coded, concat } from '../support/bytes.js';
import { ID } from '../support/objects.js';
import { bodyOf, linesOf } from './fixture.js';
import { listOfLines, SERVICE } from './scripted.js';

function parse(body) {
  const warnings = [];
  return { ...runAll(parseAdvertisement(body, (message) => warnings.push(message))), warnings };
}

/** Gives the lines that isomorphic-git gets in place of these. */
const passedOn = (...lines) =>
  linesOf(Buffer.from(encodeAdvertisement(parse(listOfLines(...lines)), 'pull/2/head'))).slice(2, -1);

test('a sound list is written again as it came', () => {
  const body = listOfLines(
    `${ID} HEAD\0ofs-delta agent=git/2.55 symref=HEAD:refs/heads/main`,
    ...['refs/heads/main', 'refs/tags/v1', 'refs/tags/v1^{}'].map((name) => `${ID} ${name}`),
  );
  expect([encodeAdvertisement(parse(body), 'v1^{}'), parse(body).warnings]).toEqual([body, []]);
});

test('only the capabilities that leave the reply readable are passed on, each once', () => {
  const known = 'multi_ack multi_ack_detailed no-done side-band-64k ofs-delta thin-pack include-tag shallow';
  const deepening = 'deepen-since deepen-not deepen-relative';
  const unknown = `side-band filter no-shallow shallow-x agent=${'a'.repeat(201)} agent=\x7f xsymref=HEAD:refs/heads/a`;
  const body = listOfLines(`${ID} HEAD\0${known} ${unknown} ${deepening} ${known}`, `${ID} refs/heads/a`);
  expect(parse(body)).toMatchObject({ capabilities: `${known} ${deepening}`.split(' '), symrefs: new Map() });
});

test('an empty repository may list nothing, or only its capabilities', () => {
  const nothing = `${'0'.repeat(40)} capabilities^{}\0`;
  expect([passedOn(), passedOn(`${nothing}ofs-delta`)]).toEqual([[`${nothing}\n`], [`${nothing}ofs-delta\n`]]);
  expect(parse(listOfLines(`${nothing}ofs-delta`)).warnings).toEqual([]);
});

test('version 1, ids in upper case, boundaries and what follows the last flush are understood', () => {
  const loud = ID.toUpperCase();
  const body = listOfLines('version 1', `${loud} HEAD`, `${ID} .have`, `${ID} refs/heads/a^{}`, `shallow ${loud}`);
  expect(parse(concat(body, 'junk'))).toEqual({
    refs: new Map([['HEAD', ID]]),
    symrefs: new Map(),
    isHeadSymbolic: false,
    capabilities: [],
    shallow: [ID],
    warnings: [],
  });
});

test.for([
  ['config', 'git would refuse its name'],
  ['refs/heads/../b', 'git would refuse its name'],
  ['refs/tags/..^{}', 'git would refuse its name'],
  ['refs/heads/a/b', 'another ref has the name of its folder'],
  ['refs/heads/a/b/c', 'another ref has the name of its folder'],
])('the ref %s is left out, because %s', ([name, reason]) => {
  const { refs, warnings } = parse(listOfLines(`${ID} ${name}\0`, `${ID} refs/heads/a`, `${ID} refs/heads/ab/c`));
  expect([[...refs.keys()], warnings]).toEqual([
    ['refs/heads/a', 'refs/heads/ab/c'],
    [`the server's ref '${name}' is left out, because ${reason}`],
  ]);
});

test.for([
  ['U+00A0', 'a\xc2\xa0'],
  ['U+FEFF', 'a\xef\xbb\xbf'],
  ['U+3000', 'a\xe3\x80\x80'],
  ['a byte that is not UTF-8', 'a\xff'],
  ['a part that ends in a dot', 'b./c'],
])('a name with %s is left out, wherever it stands, and takes the place of no other', ([, name]) => {
  const [odd, other] = [`${'1'.repeat(40)} refs/heads/${name}`, `${ID} refs/heads/a`];
  for (const lines of [
    [`${odd}\0`, other],
    [`${other}\0`, odd],
  ]) {
    const { refs, warnings } = parse(listOfLines(...lines));
    expect([[...refs], warnings]).toEqual([
      [['refs/heads/a', ID]],
      [expect.stringMatching(/is left out, because isomorphic-git would not write it under that name$/)],
    ]);
  }
});

test('a name that is merely not ASCII is kept', () => {
  const names = ['refs/heads/\xc3\xa9', 'refs/heads/a\xc2\xa0b', 'refs/heads/\xef\xbf\xbd'];
  const lines = [`${ID} HEAD\0`, ...names.map((name) => `${ID} ${name}`)];
  expect(passedOn(...lines)).toEqual(lines.map((line) => `${line}\n`));
});

test('a ref that isomorphic-git would not fetch is passed on only if it is named', () => {
  const lines = ['HEAD\0', 'refs/pull/1/head', 'refs/pull/2/head', 'refs/tags/a'].map((name) => `${ID} ${name}`);
  expect(passedOn(...lines)).toEqual(lines.toSpliced(1, 1).map((line) => `${line}\n`));
  expect(passedOn(`${lines[1]}\0`)).toEqual([`${lines[1]}\0\n`]);
});

test('names with thousands of slashes take work in proportion to their bytes', () => {
  const names = Array.from({ length: 100 }, (_, n) => `refs/${n}${'/a'.repeat(8000)}`);
  const has = vi.spyOn(Map.prototype, 'has');
  const { refs } = parse(listOfLines(...[...names, `${names[0]}/b`].map((name) => `${ID} ${name}`)));
  const lookUps = has.mock.calls.length;
  has.mockRestore();
  expect([[...refs.keys()], lookUps < 1000]).toEqual([names, true]);
});

describe('a symbolic ref', () => {
  const refs = ['refs/heads/a', 'refs/heads/b', 'refs/heads/HEAD', 'refs/tags/v1'].map((name) => `${ID} ${name}`);
  const withSymrefs = (...pairs) =>
    parse(listOfLines(`${ID} HEAD\0${pairs.map((pair) => `symref=${pair}`).join(' ')}`, ...refs));

  test.for([
    [['HEAD:refs/heads/a'], ['HEAD']],
    [['HEAD:refs/heads/absent'], []],
    [['refs/heads/absent:refs/heads/a'], []],
    [['HEAD:refs/tags/v1'], ['HEAD']],
    [['refs/heads/a:refs/tags/v1'], []],
    [['HEAD:refs/heads/HEAD'], []],
    [['HEAD:refs/heads/a', 'refs/heads/a:refs/heads/b'], ['refs/heads/a']],
    [['refs/heads/a:refs/heads/b', 'refs/heads/b:refs/heads/a'], []],
  ])('of %j, these are kept: %j', ([pairs, kept]) => {
    const { symrefs, warnings } = withSymrefs(...pairs);
    expect([[...symrefs.keys()], warnings]).toEqual([kept, []]);
  });

  test.for([
    ['HEAD', 'refs/heads/../a'],
    ['config', 'refs/heads/a'],
    ['HEAD', 'refs/heads/a./b'],
  ])('from %s to %s is left out with a warning', ([name, target]) => {
    expect(withSymrefs(`${name}:${target}`).warnings).toEqual([
      `the server's ref '${name} -> ${target}' is left out, because its name or its target cannot be used`,
    ]);
  });
});

test.for([
  ['badRef', `lists '${ID}0' where an id should be`, listOfLines(`${ID}0 HEAD`)],
  ['badRef', `lists 'x${ID}' where an id should be`, listOfLines(`${ID} HEAD`, `shallow x${ID}`)],
  ['badRef', 'lists SHA-256 ids; only SHA-1 is supported', listOfLines(`${'a'.repeat(64)} HEAD`)],
  ['badRef', `lists '${'a'.repeat(65)}' where an id should be`, listOfLines(`${'a'.repeat(65)} HEAD`)],
  ['badRef', `lists the malformed ref '${ID}'`, listOfLines(ID)],
  ['badPack', "is in the unsupported protocol 'version 2'", listOfLines('version 2')],
  ['badPack', "begins with the unknown line 'hello'", bodyOf(['hello', ...SERVICE])],
  ['badPack', 'is cut short', listOfLines(`${ID} HEAD`).subarray(0, -4)],
  ['badPack', 'is cut short', listOfLines(`${ID} HEAD`).subarray(0, -10)],
  ['badPack', 'is cut short', concat('0000')],
])('a list is refused as %s if it %s', ([problem, reason, body]) => {
  expect(() => parse(body)).toThrow(
    expect.objectContaining({
      findings: [{ severity: 'error', problem, message: `the server's reply ${reason}`, offset: 0 }],
    }),
  );
});

test('a line that grows too long for a packet when it is written again is refused', () => {
  const named = (length) => bodyOf([...SERVICE, `${ID} HEAD\n`, `${ID} refs/tags/${'a'.repeat(length)}`, undefined]);
  expect(() => encodeAdvertisement(parse(named(65_479)), '')).not.toThrow();
  expect(() => encodeAdvertisement(parse(named(65_480)), '')).toThrow(/has a line that is too long$/);
});

test("the server's error may come in place of any line", () => {
  for (const body of [bodyOf(['ERR no access\n\n']), listOfLines(`${ID} HEAD`, 'ERR no access')])
    expect(() => parse(body)).toThrow(coded('ERR_SERVER_ERROR', { message: 'no access' }));
});

test('only a body in which isomorphic-git can find no refs is left to it', () => {
  const withRefs = [listOfLines(), bodyOf(['ERR no']), concat(SERVICE[0]), concat('##', SERVICE[0])];
  const without = ['', '<html>#top</html>', '# service=git-receive-pack'].map((text) => concat(text));
  expect([withRefs.map(mayHoldRefs), without.some(mayHoldRefs)]).toEqual([[true, true, true, true], false]);
});
