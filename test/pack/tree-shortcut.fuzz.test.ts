// A tree that is a delta on a plain tree is not read in full. It must earn what the checker gives the whole of it.

import { expect, test, vi } from 'vitest';
import { PlainTreeReader } from '../../src/git/checker/plain-tree.js';
import { ObjectChecker } from '../../src/git/index.js';
import { verifyPack } from '../../src/pack/index.js';
import { concat, nodeObjectId, nodeSha1, seededRandom, toHex } from '../support/bytes.js';
import { LONG } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { entry } from '../support/objects.js';
import { copy, delta, makePack } from '../support/packs.js';

/** Few letters, so that names often share a prefix, or repeat as a file and a directory. */
const PLAIN = [
  'a',
  'a-',
  'a-b',
  'a.',
  'a.b',
  'a0',
  'ab',
  'b',
  'b.c',
  'b-',
  'c',
  '.gitmodules',
  '.gitattributes',
  'gitmod~1',
];
const BAD = [
  '.',
  '..',
  '.git',
  'GIT~1',
  'a/b',
  'a\\.git',
  'x\\gitmod~1',
  '',
  '.g\u200cit',
  'A',
  'aux',
  'z'.repeat(4097),
];
const MODES = ['100644', '100644', '40000', '40000', '100755', '120000', '160000'];

function randomEntry(random, isPlain) {
  const name = random.pick(isPlain || random.below(3) > 0 ? PLAIN : BAD);
  const mode = random.pick(isPlain || random.below(6) > 0 ? MODES : ['040000', '100664', '644', '140000']);
  // Some ids look like the start of an entry, so that a copy can put the reader out of step.
  const ids = [nodeSha1(`${random.below(500)}`), toHex(concat(`100644 ${random.pick(['a', 'c'])}\0`.padEnd(20, 'x')))];
  const id = !isPlain && random.below(30) === 0 ? '0'.repeat(40) : ids[Number(random.below(8) === 0)];
  return { name, key: mode === '40000' ? `${name}/` : name, bytes: entry(name, mode, id) };
}

function randomTree(random) {
  const entries = Array.from({ length: 2 + random.below(10) }, () => randomEntry(random, random.below(40) > 0));
  const unique = [...new Map(entries.map((each) => [each.name, each])).values()];
  return concat(...unique.sort((a, b) => (a.key < b.key ? -1 : 1)).map(({ bytes }) => bytes));
}

function entryStarts(tree) {
  const starts = [0];
  for (let nul = tree.indexOf(0); nul >= 0 && nul + 21 <= tree.length; nul = tree.indexOf(0, nul + 21))
    starts.push(nul + 21);
  return starts;
}

/** Mostly an edit as git would write it; sometimes with ranges that repeat, overlap, or cut through entries. */
function randomDelta(random, base) {
  const starts = entryStarts(base);
  const cut = () => (random.below(6) === 0 ? random.below(base.length + 1) : random.pick(starts));
  const [first, second] = [cut(), cut()].sort((a, b) => a - b);
  const split = random.below(first + 1);
  const pieces = [
    [0, split],
    [split, first],
  ];
  if (random.below(4) === 0) pieces.push(random.bytes(second - first));
  else
    for (let n = random.below(3); n > 0; n--)
      pieces.push(random.below(5) ? randomEntry(random, random.below(4) > 0).bytes : [cut(), cut()]);
  pieces.push([random.below(2) || pieces.at(-1).length === second - first ? second : first, base.length]);

  const parts = pieces.map((piece) => (Array.isArray(piece) ? base.subarray(...piece) : piece));
  const instructions = parts.flatMap((part, i) => {
    if (Array.isArray(pieces[i])) return part.length > 0 ? [copy(pieces[i][0], part.length)] : [];
    return Array.from({ length: Math.ceil(part.length / 127) }, (_, n) => part.subarray(127 * n, 127 * n + 127)).map(
      (run) => concat([run.length], run),
    );
  });
  const content = concat(...parts);
  return content.length > 0
    ? { content, data: delta(base.length, content.length, ...instructions) }
    : randomDelta(random, concat(base));
}

/** What the pack's trees earn and link to, by the checker and a plain reading. */
function expectedOf(trees, options) {
  // The checker has the same shortcut, which must not be its own judge.
  const shortcut = vi.spyOn(PlainTreeReader.prototype, 'read').mockReturnValue(false);
  const checker = new ObjectChecker({ strict: false, ...options });
  const problems = trees.flatMap((tree) =>
    checker
      .findProblems('tree', tree)
      .map(({ problem, offset }) => `${nodeObjectId('tree', tree)} ${problem} ${offset}`),
  );
  shortcut.mockRestore();
  const files = [...checker.gitmodules, ...checker.gitattributes].map(({ blobId }) => `${blobId}`);
  const links = trees.flatMap((tree) => {
    const text = Buffer.from(tree).toString('latin1');
    const entries = tree.at(-21) === 0 ? [...text.matchAll(/([0-7]+) [^\0]+\0(.{20})/gsy)] : [];
    const isLink = ([, mode, id]) =>
      [4, 8, 10].includes((Number.parseInt(mode.slice(-6), 8) >> 12) & 15) && /[^\0]/.test(id);
    return entries.filter(isLink).map(([, , id]) => Buffer.from(id, 'latin1').toString('hex'));
  });
  return { problems: problems.sort(), files: new Set(files), links: new Set([...links, ...files]) };
}

/** Compares the two for some families of trees, and gives how many deltas made a sound tree. */
async function compare(rules, rounds) {
  const random = seededRandom(SEED);
  const options = { ...rules, ignore: ['duplicateObject'] };
  let soundDeltas = 0;
  for (let round = 0; round < rounds * SCALE; round++) {
    const trees = [randomTree(random)];
    const entries = [{ type: 'tree', data: trees[0] }];
    for (let n = 0; n < 12; n++) {
      const base = random.below(2) ? 0 : random.below(trees.length);
      const { content, data } = randomDelta(random, trees[base]);
      trees.push(content);
      entries.push({ base, data });
    }
    const [files, links] = [new Set(), new Set()];
    const store = {
      has: (id) => Boolean(links.add(`${id}`)),
      read: (id) => files.add(`${id}`) && links.add(`${id}`) && { type: 'blob', content: new Uint8Array(0) },
    };
    const { findings } = await verifyPack(makePack(entries).pack, {
      ...options,
      store,
      ignore: [...options.ignore, 'brokenLink'],
      // A base is then in the ring, or is made again for the ring, or is left to stage 2.
      maxCacheSize: [undefined, 6000, 3000, 0][round % 4],
    });
    const problems = findings.map(({ id, problem, contentOffset }) => `${id} ${problem} ${contentOffset}`).sort();
    expect({ problems, files, links }).toEqual(expectedOf(trees, options));
    soundDeltas += trees.length - new Set(findings.map(({ offset }) => offset)).size - 1;
  }
  return soundDeltas;
}

test('for a few families', async () => {
  expect(await compare({}, 32)).toBeGreaterThan(30);
});

test.for([{ strict: true }, { strict: false }, { strict: true, safeForWindows: true, safeForMacOS: true }])(
  'with %j',
  LONG,
  async (rules) => {
    expect(await compare(rules, 250)).toBeGreaterThan(300);
  },
);
