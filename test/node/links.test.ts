// What Node reports on Windows, through the seam of links.ts. Wine cannot make these entries.

import { mkdirSync } from 'node:fs';
import { expect } from 'vitest';
import { expandWildcards } from '../../src/cli/wildcards.js';
import { asGitSeesIt, readLink } from '../../src/node/io/links.js';
import { coded } from '../support/bytes.js';
import { test } from '../support/fixture.js';

const entryOf = (kind) =>
  kind && {
    kind,
    isFile: () => kind === 'file',
    isDirectory: () => kind === 'folder',
    isSymbolicLink: () => kind === 'link',
  };
const windows = ({ lstat = 'link', target, stat, tag }) => ({
  isWindows: true,
  lstat: () => entryOf(lstat),
  readlink: () => Buffer.from(target),
  stat: () => entryOf(stat),
  reparseTag: () => tag,
});

test("a link's target has forward slashes on Windows, and its own bytes elsewhere", () => {
  const system = windows({ target: '..\\a\\b' });
  expect([system, { ...system, isWindows: false }].map((each) => `${readLink('link', each)}`)).toEqual([
    '../a/b',
    '..\\a\\b',
  ]);
});

test.for([
  ['a file in OneDrive', { lstat: 'file' }, 'file'],
  ['a folder in OneDrive', { lstat: 'folder' }, 'folder'],
  ['a relative link to a folder', { target: '..\\a', stat: 'folder' }, 'link'],
  ['a link to a network share', { target: '\\\\server\\share', stat: 'folder' }, 'link'],
  ['an absolute link to a file', { target: 'C:\\a', stat: 'file' }, 'link'],
  ['an absolute link to a folder', { target: 'C:\\a', stat: 'folder', tag: 0xa000000c }, 'link'],
  ['a junction', { target: 'C:\\a\\', stat: 'folder', tag: 0xa0000003 }, 'folder'],
  ['a junction that leads nowhere', { target: 'C:\\a', tag: 0xa0000003 }, undefined],
])('%s is what git takes it for', ([, facts, expected]) => {
  expect(asGitSeesIt(entryOf('link'), 'path', windows(facts))?.kind).toBe(expected);
});

test('if Windows does not tell a junction from a link, no id is guessed', () => {
  const system = windows({ target: 'C:\\a', stat: 'folder' });
  expect(() => asGitSeesIt(entryOf('link'), 'path', system)).toThrow(coded('ERR_UNKNOWN_LINK', { path: 'path' }));
  expect(asGitSeesIt(entryOf('link'), 'path', { ...system, isWindows: false }).kind).toBe('link');
});

test.for([
  ['*.pdf', ['A.PDF', 'a+(1).pdf', 'b.pdf']],
  ['?.*', ['A.PDF', 'b.pdf', 'c.txt']],
  ['.*', ['.hidden.pdf']],
  ['a+(?).pdf', ['a+(1).pdf']],
  ['*/d.pdf', ['one/d.pdf']],
  ['*.none', ['*.none']],
  ['absent/*', ['absent/*']],
])('the wildcard %s', ([pattern, expected], { sandbox }) => {
  for (const name of ['b.pdf', 'A.PDF', 'c.txt', '.hidden.pdf', 'a+(1).pdf', 'one/d.pdf']) sandbox.write(name, '');
  mkdirSync(sandbox.resolve('two'));
  expect(expandWildcards(`${sandbox.path}/${pattern}`)).toEqual(expected.map((name) => `${sandbox.path}/${name}`));
});
