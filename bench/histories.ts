// Generated histories with the shapes of three public ones: isomorphic-git's, JGit's and git's. Git itself packs them.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { seededRandom } from '../test/support/bytes.js';
import { MiB, output, whole } from './measure.js';

interface Shape {
  commits: number;
  /** The share of commits that change no file, as those that record a review. */
  idle: number;
  messageLines: number;
  /** Each folder has `width` entries, and `subfolders` of them are folders, down to `depth`. */
  width: number;
  subfolders: number;
  depth: number;
  filesPerCommit: number;
  fileLines: number;
  /** The share of commits that rebuild a bundle of about 3 MiB. */
  bundles: number;
  /**
   * The share of changes that are made on a topic branch and then merged. A topic forks from an old commit, so the
   * bases of its trees lie far away in the pack.
   */
  topics: number;
}

export const SHAPES = {
  // Large blobs: 13,770 trees in 16 MiB, 16,075 blobs in 1,309 MiB, about 330 of them above 1 MiB. The pack has
  // 51 MiB, and its entries inflate to 97 MiB.
  'isomorphic-git': {
    commits: 6455,
    idle: 0.2,
    messageLines: 11,
    width: 32,
    subfolders: 2,
    depth: 1,
    filesPerCommit: 3,
    fileLines: 500,
    bundles: 0.064,
    topics: 0,
  },
  // Many small objects: 355,574 trees in 248 MiB, 134,041 blobs in 1,215 MiB.
  JGit: {
    commits: 232_720,
    idle: 0.68,
    messageLines: 7,
    width: 19,
    subfolders: 3,
    depth: 3,
    filesPerCommit: 1.8,
    fileLines: 240,
    bundles: 0,
    topics: 0,
  },
  // Wide trees and deep chains: 382,313 trees in 5,568 MiB, 262,343 blobs in 7,732 MiB. Of its deltas, 27% have a base
  // that is not among the last 32 MiB used. locality.ts measures that for a generated history.
  git: {
    commits: 203_352,
    idle: 0,
    messageLines: 13,
    width: 390,
    subfolders: 3,
    depth: 1,
    filesPerCommit: 1.3,
    fileLines: 780,
    bundles: 0,
    topics: 0.5,
  },
} satisfies Record<string, Shape>;

export type ShapeName = keyof typeof SHAPES;

/** This has about 200,000 objects. */
export const LARGE_HISTORY = ['JGit', 0.27] as const;

const BUNDLE_LINES = 76_000;
const BUNDLE_EDITS = 3800;
/**
 * Git looks for a delta's base among objects of a like size, so a file must grow for that to be its neighbour in time.
 */
const BUNDLE_GROWTH = 60;

/** The most commits by which a topic starts behind the main branch. */
const OLDEST_FORK = 20_000;

function* importStream(shape: Shape, scale: number): Generator<string> {
  const random = seededRandom(1);
  const chance = (share: number): boolean => random.below(1e6) < 1e6 * share;
  const letters = (): string =>
    Array.from({ length: 2 + random.below(9) }, () => 'etaoinsrlcdupmfgbh'[random.below(1 + random.below(18))]).join(
      '',
    );
  const words = Array.from({ length: 4096 }, letters);
  const word = (): string => words[random.below(2 << random.below(12))];
  const line = (): string =>
    `${'\t'.repeat(random.below(3))}${Array.from({ length: 2 + random.below(8) }, word).join(' ')};`;
  const linesOf = (count: number): string[] => Array.from({ length: count }, line);
  const data = (lines: string[]): string => {
    const text = `${lines.join('\n')}\n`;
    return `data ${text.length}\n${text}\n`;
  };
  const edit = (lines: string[]): unknown =>
    lines.splice(random.below(lines.length), random.below(7), ...linesOf(random.below(5) + 1));

  const folders = [''];
  for (const folder of folders) {
    if (folder.split('/').length <= shape.depth)
      folders.push(...Array.from({ length: shape.subfolders }, (_, n) => `${folder}${word()}${n}/`));
  }
  const newFile = (folder: string) => ({
    path: `${folder}${letters()}${random.below(1000)}.c`,
    lines: linesOf(10 + random.below(2 * shape.fileLines)),
  });
  const files = folders.flatMap((folder) =>
    Array.from({ length: shape.width - shape.subfolders }, () => newFile(folder)),
  );
  const bundle = { path: 'bundle.js', lines: linesOf(shape.bundles > 0 ? BUNDLE_LINES : 1) };

  for (let n = 0; n < (scale * shape.commits) / (1 + shape.topics); n++) {
    const person = `Test Author ${random.below(50)} <author@example.com> ${1_200_000_000 + 999 * n} +0000`;
    const header = `author ${person}\ncommitter ${person}\n${data(linesOf(1 + random.below(2 * shape.messageLines)))}`;
    const removals: string[] = [];
    const changed = n === 0 ? [...files, bundle, { path: '.gitattributes', lines: ['* text=auto'] }] : [];
    const isIdle = n === 0 || chance(shape.idle);
    while (!isIdle && (changed.length === 0 || chance(1 - 1 / shape.filesPerCommit))) {
      const place = random.below(files.length);
      if (chance(0.05) && !changed.includes(files[place])) {
        removals.push(`D ${files[place].path}\n`);
        files[place] = newFile(files[place].path.replace(/[^/]*$/, ''));
      }
      for (let edits = 1 + random.below(3); edits > 0; edits--) edit(files[place].lines);
      changed.push(files[place]);
    }
    if (!isIdle && chance(shape.bundles)) {
      for (let edits = 0; edits < BUNDLE_EDITS; edits++) bundle.lines[random.below(BUNDLE_LINES)] = line();
      bundle.lines.push(...linesOf(BUNDLE_GROWTH));
      changed.push(bundle);
    }
    const changes = [...removals, ...changed.map(({ path, lines }) => `M 100644 inline ${path}\n${data(lines)}`)];
    const isTopic = n > 0 && shape.topics > 0 && chance(shape.topics);
    if (isTopic) {
      const fork = n - random.below(Math.min(n, OLDEST_FORK));
      yield* [`commit refs/heads/topic\n${header}from :${fork}\n`, ...changes];
    }
    const merge = isTopic ? 'merge refs/heads/topic\n' : '';
    yield* [`commit refs/heads/main\nmark :${n + 1}\n${header}${merge}`, ...changes];
  }
  yield 'reset refs/heads/topic\n';
}

export function packOf(gitDir: string): string | undefined {
  const packs = readdirSync(join(gitDir, 'objects/pack')).filter((name) => name.endsWith('.pack'));
  return packs.length === 1 ? join(gitDir, 'objects/pack', packs[0]) : undefined;
}

export function describePack(name: ShapeName, gitDir: string): string {
  const pack = packOf(gitDir);
  const objects = readFileSync(pack.replace(/pack$/, 'idx')).readUInt32BE(1028);
  return `like ${name}'s: ${whole(objects)} objects in ${whole(statSync(pack).size / MiB)} MiB`;
}

/**
 * Gives a bare repository with one pack. Making it takes minutes, so it is kept; remove bench/compiled after changing a
 * shape.
 */
export async function history(name: ShapeName, scale: number): Promise<string> {
  const folder = fileURLToPath(new URL(`./compiled/${name}-${scale}.git`, import.meta.url));
  if (existsSync(folder)) return folder;
  console.error(`making a history shaped like ${name}'s, at a scale of ${scale}`);
  const unfinished = `${folder}.tmp`;
  rmSync(unfinished, { recursive: true, force: true });
  output('git', ['init', '--quiet', '--bare', '--initial-branch=main', unfinished]);
  const args = ['-C', unfinished, '-c', 'pack.compression=0', 'fast-import', '--quiet', '--depth=0'];
  const importer = spawn('git', args, { stdio: ['pipe', 'inherit', 'inherit'] });
  await Promise.all([pipeline(importStream(SHAPES[name], scale), importer.stdin), once(importer, 'close')]);
  output('git', ['-C', unfinished, '-c', 'repack.writeBitmaps=false', 'repack', '-adFq']);
  renameSync(unfinished, folder);
  return folder;
}
