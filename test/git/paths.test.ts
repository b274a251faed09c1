import { expect, test } from 'vitest';
import {
  comparePaths,
  compareSameName,
  FileMode,
  isEqualOrPrefix,
  stripTrailingSeparator,
} from '../../src/git/index.js';
import { latin1 } from '../support/bytes.js';

const { TREE, REGULAR_FILE: FILE, EXECUTABLE_FILE, GITLINK } = FileMode;

test('comparePaths gives one order', () => {
  const ascending = [
    ['', FILE],
    ['a', GITLINK],
    ['a.c', FILE],
    ['a', TREE],
    ['a/b', FILE],
    ['a0', TREE],
    ['\uff21', FILE],
    ['😀', FILE],
    [latin1('\xff'), FILE],
  ];
  for (const [i, a] of ascending.entries()) {
    for (const [j, b] of ascending.entries()) expect(Math.sign(comparePaths(...a, ...b))).toBe(Math.sign(i - j));
  }
  expect(comparePaths('a', FILE, latin1('a'), EXECUTABLE_FILE)).toBe(0);
});

test.each([
  ['a', 'a', FILE, 0],
  ['a', 'a', TREE, 0],
  ['a', 'a.c', FILE, 1],
  ['a', 'a0', FILE, -1],
  ['a', 'b', FILE, -1],
  ['b', 'a', TREE, 1],
  ['a.c', 'a', FILE, 1],
  ['a.c', 'a', TREE, -1],
])('compareSameName(%j, %j, %i) has the sign %i', (a, b, mode, sign) => {
  expect(Math.sign(compareSameName(a, b, mode))).toBe(sign);
});

test.each([
  ['a', 'a', true],
  ['a', 'a/b', true],
  ['a/b', 'a/b/c', true],
  ['a', 'ab', false],
  ['a/b', 'a', false],
  ['', '', true],
  ['', 'a', false],
  ['', '/a', false],
])('isEqualOrPrefix(%j, %j) is %s', (folder, path, expected) => {
  expect(isEqualOrPrefix(folder, path)).toBe(expected);
});

test('stripTrailingSeparator', () => {
  expect(['a', 'a/', 'a/b///', '/', '//', '', '/a'].map((path) => stripTrailingSeparator(path))).toEqual([
    'a',
    'a',
    'a/b',
    '',
    '',
    '',
    '/a',
  ]);
});
