// The shortcut for trees must be taken for an ordinary tree, and never for one that breaks a rule.
// tree-shortcut.fuzz.test.ts compares it with the checker on random trees.

import { expect, test } from 'vitest';
import { copiesFrom, entryOffsetsOfPlain, newTreeCopies, PlainTreeReader } from '../../src/git/checker/plain-tree.js';
import { applyAtOnce } from '../../src/pack/delta/apply.js';
import { concat } from '../support/bytes.js';
import { entry, treeOf } from '../support/objects.js';
import { copy, delta, insert } from '../support/packs.js';

const startsOf = (entries) => [0, ...entries.map((_, n) => concat(...entries.slice(0, n + 1)).length)];

/** Gives nothing unless the tree is plain, and then the type and the end of each entry that was read. */
function read(tree, copies) {
  const [reader, heard] = [new PlainTreeReader(), []];
  reader.read(treeOf('1', '2', '3', '4', '5', '6', '7', '8', '9'), undefined, () => {});
  if (reader.read(tree, copies, (type, idOffset) => heard.push([type, idOffset + 20])))
    return { heard, offsets: reader.entryOffsets() };
  expect(heard).toEqual([]);
}

test('a tree with every usual mode, and names that only look odd, is plain', () => {
  const entries = [
    [entry('...'), 'blob'],
    [entry('.a', '100755'), 'blob'],
    [entry('.gitmodules'), 'blob'],
    [entry('a.', '120000'), 'blob'],
    [entry('a.b'), 'blob'],
    [entry('a', '40000'), 'tree'],
    [entry('b', '160000'), undefined],
    [entry('z'.repeat(4096)), 'blob'],
  ];
  const [tree, offsets] = [concat(...entries.map(([bytes]) => bytes)), startsOf(entries.map(([bytes]) => bytes))];
  expect(read(tree)).toEqual({ heard: entries.map(([, type], n) => [type, offsets[n + 1]]), offsets });
  expect([entryOffsetsOfPlain(tree), read(concat(''))]).toEqual([offsets, { heard: [], offsets: [0] }]);
});

test.for([
  ...['', '.', '..', '.git', 'git~1', 'a/b', 'a\\b', 'z'.repeat(4097)].map((name) => [name.slice(0, 9), entry(name)]),
  ...['100664', '040000', '644'].map((mode) => [`mode ${mode}`, entry('a', mode)]),
  ['a .gitmodules that is a link', entry('.gitmodules', '120000')],
  ['an id of zeros', entry('a', '100644', '0'.repeat(40))],
  ['a cut id', entry('a').subarray(0, -1)],
  ['no end to a name', concat('100644 ', 'a'.repeat(30))],
  ['names out of order', treeOf('b', 'a')],
  ['a folder before a name that sorts before its slash', treeOf('a/', 'a.b')],
  ['a name twice', treeOf('a', 'a')],
  ['a file and a folder of one name', treeOf('a', 'a/')],
  ['the same, far apart', treeOf('0', '1', '2', 'a', 'a-', 'a-a', 'a-b', 'a.', 'a.b', 'a/', 'b')],
])('a tree is not plain with %j', ([, tree]) => {
  expect(read(tree)).toBe(undefined);
});

const BASE = ['a-', 'a-a/', 'a-b', 'a.', 'a.b', 'b', 'b-', 'b.', 'c-', 'c.', 'c.d', 'c/', 'd'];

/** Each piece is a new entry's name, or the numbers of the first entry to copy and of the one after the last. */
function readDelta(pieces) {
  const [base, starts] = [treeOf(...BASE), startsOf(BASE.map((name) => treeOf(name)))];
  const at = (position) => starts[Math.floor(position)] + (position % 1 ? 10 : 0);
  const parts = pieces.map((piece) => (Array.isArray(piece) ? base.subarray(...piece.map(at)) : treeOf(piece)));
  const instructions = pieces.map((piece, n) =>
    Array.isArray(piece) ? copy(at(piece[0]), parts[n].length) : insert(parts[n]),
  );
  const copies = copiesFrom(starts, newTreeCopies());
  const data = delta(base.length, concat(...parts).length, ...instructions);
  const tree = applyAtOnce(base, data, 1e6, { allocate: (size) => new Uint8Array(size) }, copies);
  const result = read(tree, copies);
  if (result) expect(result.offsets).toEqual(read(tree).offsets);
  return result?.heard.map(([, end]) => result.offsets.indexOf(end) - 1);
}

// biome-ignore format: each row is one case
test.for([
  ['a copy', [[0, 13]], []],
  ['a copy for each entry', Array.from({ length: 13 }, (_, n) => [n, n + 1]), []],
  ['a removal', [[0, 3], [4, 13]], []],
  ['new entries', ['0', [0, 5], 'a/', [5, 8], 'b0', [8, 13], 'e'], [0, 6, 10, 16]],
  ['a cut through an entry', [[0, 2.5], [2.5, 13]], [2]],
  ['a file in place of a folder', [[0, 8], 'c', [8, 11], [12, 13]], [8]],
  ['copies out of order', [[5, 13], [0, 5]], undefined],
  ['a copy twice', [[0, 6], [5, 13]], undefined],
  ['a new entry out of order', [[0, 5], 'z', [5, 13]], undefined],
  ['a new entry that breaks a rule', ['..', [0, 13]], undefined],
  ['a new folder with the name of a copied file', [[0, 8], 'b/', [8, 13]], undefined],
  ['a new file with the name of a copied folder', [[0, 8], 'c', [8, 13]], undefined],
  ['a new file right before such a folder', [[0, 1], 'a-a', [1, 13]], undefined],
  ['an end inside an entry', [[0, 12.5]], undefined],
])('of a delta with %s, only the entries that are not copied whole are read', ([, pieces, expected]) => {
  expect(readDelta(pieces)).toEqual(expected);
});
