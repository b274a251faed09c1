import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { compileFunction } from 'node:vm';
import { decodeName, encodeTree, ObjectChecker, parseTree } from 'sha1dc/git';
import { nodeSha1 } from '../../test/support/bytes.js';
import { giving, race, ratio, type Table } from '../measure.js';

/** It is not exported, and `readTree` would add inflating, hashing and sorting to its time. */
function isomorphicGitParser(): (content: Buffer) => unknown[] {
  const path = createRequire(import.meta.url).resolve('isomorphic-git');
  return compileFunction(`${readFileSync(path, 'utf8')}\nreturn parseBuffer;`, ['exports', 'require'])(
    {},
    createRequire(path),
  );
}

function treeOf(count: number, nameOf: (n: number) => string): Buffer {
  return Buffer.from(
    encodeTree(
      Array.from({ length: count }, (_, n) => ({ mode: '100644', name: nameOf(n), id: nodeSha1(`${n % 999}`) })),
    ),
  );
}

const plainName = (n: number): string => `File-${n}.txt`;

/** Each of the first 200 names is a prefix of all that follow, so a directory could still repeat any of them. */
const prefixedName = (n: number): string => (n < 200 ? `a${'-'.repeat(n)}` : `a${'-'.repeat(200)}${n}`);

const milliseconds = (time: number): string => `${time.toFixed(time < 100 ? 1 : 0)} ms`;

async function scaling(work: string, nameOf: typeof plainName, options = {}): Promise<string[]> {
  const checking = (content: Buffer) => (): number => new ObjectChecker(options).findProblems('tree', content).length;
  const { small, large } = await race(
    giving(0, { small: checking(treeOf(1e5, nameOf)), large: checking(treeOf(1e6, nameOf)) }),
    { rounds: 7, warmUps: 1 },
  );
  return [`check 1,000,000 entries${work}`, milliseconds(large), `${(large / small).toFixed(1)}× the time of 100,000`];
}

/** Isomorphic-git gives each name as text. */
const parseWithNames = (content: Buffer): string[] => parseTree(content).map(({ name }) => decodeName(name));

async function parsing(count: number): Promise<string[]> {
  const content = treeOf(count, plainName);
  const repeats = Math.max(1, 100_000 / count);
  const repeating = (parse: (bytes: Buffer) => unknown[]) => (): number => {
    let entries = 0;
    for (let i = 0; i < repeats; i++) entries += parse(content).length;
    return entries;
  };
  const { ours, theirs } = await race(
    giving(repeats * count, { ours: repeating(parseWithNames), theirs: repeating(isomorphicGitParser()) }),
    { rounds: 11, warmUps: 3 },
  );
  const work = `\`parseTree\` and \`decodeName\`, ${repeats.toLocaleString('en')} × ${count.toLocaleString('en')} entries`;
  return [work, milliseconds(ours), `${ratio(ours, theirs)} the speed of isomorphic-git (${milliseconds(theirs)})`];
}

export default async function trees(): Promise<Table> {
  const bothPlatforms = { safeForWindows: true, safeForMacOS: true };
  const rows = [
    ['work', 'time', 'comparison'],
    await parsing(100),
    await parsing(10_000),
    await parsing(100_000),
    await parsing(1_000_000),
    await scaling('', plainName),
    await scaling(', for Windows and macOS', plainName, bothPlatforms),
    await scaling(' that share a 200-byte prefix', prefixedName),
  ];
  return { name: 'trees', title: 'Trees.', rows };
}
