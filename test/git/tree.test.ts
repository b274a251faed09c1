import fc from 'fast-check';
import { expect } from 'vitest';
import { decodeName, encodeTree, FileMode, hashTree, parseTree } from '../../src/git/index.js';
import { coded, concat, latin1, toHex } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { entry, ID } from '../support/objects.js';

const TYPES = { [FileMode.TREE]: 'tree', [FileMode.GITLINK]: 'commit' };
const namesOf = (entries) => parseTree(encodeTree(entries)).map(({ name }) => decodeName(name));

test('any entries encode as git mktree does, and survive parse then encode', LONG, ({ repo }) => {
  const bytesOf = (choices, limits) =>
    fc.array(fc.constantFrom(...choices), limits).map((bytes) => Uint8Array.from(bytes));
  const anyEntry = fc.record({
    mode: fc.constantFrom(...Object.values(FileMode), 0o100664),
    name: bytesOf([...latin1('a.0- \n\t\xff\xc3')], { minLength: 1, maxLength: 3 }),
    id: bytesOf([0, 0x0a, 0x20, 0xfe], { minLength: 20, maxLength: 20 }).map(toHex),
  });
  fc.assert(
    fc.property(
      fc.uniqueArray(anyEntry, { selector: ({ name }) => toHex(name), maxLength: 40, size: 'max' }),
      (entries) => {
        const listing = entries.map(({ mode, name, id }) =>
          concat(`${mode.toString(8)} ${TYPES[mode] ?? 'blob'} ${id}\t`, name, [0]),
        );
        const id = repo.git(['mktree', '-z', '--missing'], concat(...listing));
        const content = repo.gitBytes(['cat-file', 'tree', id]);
        expect(`${hashTree(entries)}`).toBe(id);
        expect(encodeTree(entries)).toEqual(content);
        expect(encodeTree(parseTree(content))).toEqual(content);
      },
    ),
    { numRuns: 50 },
  );
});

test('a directory sorts as if it ended in a slash, and a submodule does not', () => {
  const entries = (mode) =>
    ['config0', 'config', 'config.txt'].map((name) => ({ name, id: ID, mode: name === 'config' ? mode : '100644' }));
  expect(namesOf(entries('040000'))).toEqual(['config.txt', 'config', 'config0']);
  expect(namesOf(entries('160000'))).toEqual(['config', 'config.txt', 'config0']);
});

test('order is by UTF-8 bytes, and a leading BOM is part of a name', () => {
  expect(namesOf(['😀', '\uff21', '\ufeffa'].map((name) => ({ name, id: ID, mode: '100644' })))).toEqual([
    '\ufeffa',
    '\uff21',
    '😀',
  ]);
});

test("mode '040000' is written without its zero", () => {
  expect(encodeTree([{ mode: '040000', name: 'a', id: ID.toUpperCase() }])).toEqual(entry('a', '40000'));
});

test('parsed names are copies', () => {
  const content = entry('a');
  const [{ name }] = parseTree(content);
  content.fill(0);
  expect(decodeName(name)).toBe('a');
});

test.each([
  [[{}, {}], /'a' is a duplicate/],
  [[{}, { name: 'a.b' }, { mode: FileMode.TREE }], /'a' is a duplicate/],
  [[{ name: '' }], /is empty/],
  [[{ name: 'a/b' }], /holds a slash/],
  [[{ name: 'a\0' }], /'a\\x00' holds a NUL/],
  [[{ mode: 100644 }], /mode must be/],
  [[{ mode: 40000 }], /mode must be/],
  [[{ mode: '644' }], /mode must be/],
  [[{ id: 'abc' }], /40 hex digits/],
])('encoding refuses %j', (changes, message) => {
  const entries = changes.map((change) => ({ mode: '100644', name: 'a', id: ID, ...change }));
  expect(() => encodeTree(entries)).toThrow(coded('ERR_INVALID_ARG_VALUE', { message }));
});

test('parsing refuses a tree cut anywhere in an entry', () => {
  const first = entry('a');
  const content = concat(first, entry('b'));
  for (let length = first.length + 1; length < content.length; length++) {
    expect(() => parseTree(content.slice(0, length))).toThrow(
      coded('ERR_CORRUPT_OBJECT', { problem: 'badTree', offset: first.length }),
    );
  }
});

test('paths in any order give the id of git write-tree, with or without the entries of their folders', ({ repo }) => {
  const blob = repo.git(['hash-object', '-w', '--stdin'], 'a');
  const anyPath = fc.array(fc.constantFrom('a', 'a.b', 'a0', 'a-', 'é'), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.uniqueArray(anyPath.map((parts) => parts.join('/'))), (all) => {
      const paths = all.filter((path) => !all.some((other) => other.startsWith(`${path}/`)));
      repo.git(['read-tree', '--empty']);
      repo.git(['update-index', '--index-info'], paths.map((path) => `100644 ${blob}\t${path}\n`).join(''));
      const files = paths.map((path) => ({ path, mode: '100644', id: blob }));
      const folders = [...new Set(paths.filter((path) => path.includes('/')).map((path) => path.split('/')[0]))];
      const stale = folders.map((path) => ({ path, mode: '040000', id: ID }));
      const expected = repo.git(['write-tree']);
      expect([`${hashTree(files)}`, `${hashTree([...stale, ...files])}`]).toEqual([expected, expected]);
    }),
    { numRuns: 25 },
  );
});

test("a folder's own entry counts if nothing lies below it", () => {
  const folder = { mode: FileMode.TREE, id: ID };
  const inner = hashTree([{ ...folder, name: 'b' }]);
  expect(hashTree([{ ...folder, path: 'a/b' }])).toEqual(hashTree([{ ...folder, name: 'a', id: inner }]));
});

test.for([['a', 'a/b'], ['a/b', 'a'], ['a/b', 'a/b'], [''], ['/a'], ['a/'], ['a//b'], ['./a'], ['a/../b'], ['a/\0']])(
  'the paths %j are refused',
  (paths) => {
    const entries = paths.map((path) => ({ path, mode: '100644', id: ID }));
    expect(() => hashTree(entries)).toThrow(coded('ERR_INVALID_ARG_VALUE'));
  },
);

test('a path of 50,000 parts does not overflow the stack', () => {
  let id = hashTree([{ name: 'a', mode: '100644', id: ID }]);
  for (let n = 1; n < 50_000; n++) id = hashTree([{ name: 'a', mode: '40000', id }]);
  expect(hashTree([{ path: `${'a/'.repeat(49_999)}a`, mode: '100644', id: ID }])).toEqual(id);
});
