// Small packs that ask for very much work. Each comes with the options to verify it under, and the error that it earns.

import { concat, nodeObjectId } from './bytes.js';
import { commitOf, entry } from './objects.js';
import { copy, delta, insert, makePack, whole } from './packs.js';

const MiB = 2 ** 20;

/** A base of about 4 MiB, and a delta that repeats it to 95. */
function repeatedTree(entries) {
  const base = Buffer.concat(Array(Math.floor((4 * MiB) / entries.length)).fill(entries));
  const repeats = Math.floor((95 * MiB) / base.length);
  const data = delta(base.length, repeats * base.length, ...Array(repeats).fill(copy(0, base.length)));
  return makePack([
    { type: 'tree', data: base },
    { base: 0, data },
  ]).pack;
}

function expanding() {
  const deltas = Array.from({ length: 1000 }, (_, n) => ({
    base: 0,
    data: delta(MiB, 95 * MiB + `${n}`.length, ...Array(95).fill(copy(0, MiB)), insert(`${n}`)),
  }));
  return makePack([{ type: 'blob', data: new Uint8Array(MiB) }, ...deltas]).pack;
}

/** The side deltas wait while the chain is followed if they come in the one order, so they come in both. */
export function chainWithSides(depth, size) {
  const content = new Uint8Array(size);
  const entries = [{ type: 'blob', data: content.slice() }];
  for (let n = 1; n <= depth; n++) {
    const base = nodeObjectId('blob', content);
    const label = `${n}`.padStart(8);
    content.set(concat(label));
    const pair = [
      { base, data: delta(size, size, insert(label), copy(8, size - 8)) },
      { base, data: delta(size, 8, copy(0, 8)) },
    ];
    entries.push(...(n % 50 === 0 ? pair : pair.reverse()));
  }
  return entries;
}

/** Each entry takes half of its id from one place in a base and half from another, so no two name the same. */
function foreignLinks() {
  const halves = Buffer.concat(Array.from({ length: 1500 }, (_, n) => concat(`100644 a\0${`${n}`.padStart(10)}`)));
  const trees = Array.from({ length: 1500 }, (_, first) => {
    const pieces = Array.from({ length: 1500 }, (_, second) => [
      0x93,
      19 * first,
      (19 * first) >> 8,
      19,
      0x93,
      19 * second + 9,
      (19 * second + 9) >> 8,
      10,
    ]);
    return { base: 0, data: delta(halves.length, 29 * 1500, pieces.flat()) };
  });
  return makePack([{ type: 'tree', data: halves }, ...trees]).pack;
}

export const HOSTILE_PACKS = {
  'a bad tree repeated to 95 MiB': {
    make: () => repeatedTree(concat(entry('.git'), entry('..'))),
    problem: 'hasDotgit',
  },
  'the same with 2,000 combining marks in each name': {
    make: () => repeatedTree(entry(`a${'\u0301\u0323'.repeat(1000)}`)),
    options: { safeForWindows: true, safeForMacOS: true },
    problem: 'duplicateEntries',
  },
  'deltas that expand to 93 GiB': { make: expanding, problem: 'tooLarge' },
  '400 reference deltas of 8 MiB, each with a side delta': {
    make: () => makePack(chainWithSides(400, 8 * MiB)).pack,
    options: { maxTotalSize: 4096 * MiB },
  },
  'trees that name 2.25 million absent objects': {
    make: foreignLinks,
    options: { links: true, maxFindings: 5000 },
    problem: 'tooLarge',
  },
};

const numbered = (count, make) => Array.from({ length: count }, (_, n) => make(`${n}`.padStart(7, '0'), n));
const ABSENT = whole('blob', 'absent');

/** Each tree has the same 30,000 entries, and the tree below it. The last lacks a blob in place of that. */
function nestedTrees({ nameOfFolder, isShared }) {
  const blob = whole('blob', '');
  const folder = whole('tree', entry('a', '100644', blob.id));
  const shared = Buffer.concat(
    numbered(30_000, (name) =>
      isShared === 'tree' ? entry(name, '40000', folder.id) : entry(name, '100644', blob.id),
    ),
  );
  const entries = [whole('tree', shared), blob, folder];
  let link = entry(nameOfFolder, '100644', ABSENT.id);
  let id: string;
  for (let depth = 0; depth < 400; depth++) {
    const inOrder = (common, own) => (nameOfFolder < '0' ? [own, common] : [common, own]);
    id = nodeObjectId('tree', Buffer.concat(inOrder(shared, link)));
    const instructions = inOrder(copy(0, shared.length), insert(link));
    entries.push({ base: 0, data: delta(shared.length, shared.length + link.length, ...instructions) });
    link = entry(nameOfFolder, '40000', id);
  }
  return withCommitOn({ id }, entries);
}

function withCommitOn(root, entries, ...parents) {
  const commit = whole('commit', commitOf(root.id, ...parents));
  return { pack: makePack([...entries, commit]).pack, wants: [commit.id] };
}

function deepHistory() {
  const tree = whole('tree', entry('a', '100644', ABSENT.id));
  const empty = whole('tree', '');
  const commits = [whole('commit', commitOf(tree.id))];
  while (commits.length < 100_000) commits.push(whole('commit', commitOf(empty.id, commits.at(-1).id)));
  return withCommitOn(empty, [...commits, tree], commits.at(-1).id);
}

function missingLinks() {
  const folders = numbered(1000, (folder) =>
    whole('tree', Buffer.concat(numbered(2000, (name) => Buffer.from(`100644 ${name}\0${folder}${name}absent`)))),
  );
  const root = whole('tree', Buffer.concat(numbered(1000, (name, n) => entry(name, '40000', folders[n].id))));
  return withCommitOn(root, [root, ...folders]);
}

/** Each of these gives a pack and its wants. Its history is incomplete, and is as wide or as deep as it can be. */
export const HOSTILE_PUSHES = {
  '400 nested trees of 30,000 files, with the gap at their ends': () =>
    nestedTrees({ nameOfFolder: 'z', isShared: 'blob' }),
  '400 nested trees of 30,000 folders, with the gap at their starts': () =>
    nestedTrees({ nameOfFolder: '+', isShared: 'tree' }),
  '100,000 commits on one that lacks its blob': deepHistory,
  'two million missing blobs': missingLinks,
};
