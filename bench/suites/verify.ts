import { statSync } from 'node:fs';
import { join } from 'node:path';
import { fastestGit } from '../fastest-git.js';
import { history, packOf, type ShapeName } from '../histories.js';
import {
  CLI,
  type Contender,
  inTempFolder,
  MiB,
  node,
  output,
  peakMemory,
  progress,
  REPORT_PEAK,
  raceProcesses,
  seconds,
  type Table,
  whole,
} from '../measure.js';

/** Each takes git some seconds. */
const SCALES: Record<ShapeName, number> = { 'isomorphic-git': 1, JGit: 0.5, git: 0.2 };

async function measure(label: string, path: string, scratch: string): Promise<string[]> {
  progress(label);
  const git = await fastestGit(scratch);
  const gitDir = output('git', ['-C', path, 'rev-parse', '--path-format=absolute', '--git-common-dir']);
  const pack = packOf(gitDir);
  const summary = (...args: string[]): string =>
    node([CLI, 'verify', gitDir, ...args])
      .split('\n')
      .at(-1);
  const expected = summary();
  const contenders: Record<string, Contender> = {
    ours: { run: () => summary('--jobs=2'), expected },
    fsck: { run: () => output(git, ['-C', gitDir, 'fsck', '--no-dangling', '--no-reflogs']), expected: '' },
  };
  const indexing = (): string =>
    output(git, ['index-pack', '--threads=2', '-o', join(scratch, 'pack.idx'), pack], { cwd: scratch });
  if (pack) contenders.indexPack = { run: indexing, expected: indexing() };
  const { ours, fsck, indexPack } = await raceProcesses(contenders);
  const against = (time: number): string => `${seconds(time)} (${(ours / time).toFixed(1)})`;
  return [
    label,
    whole(Number.parseInt(expected, 10)),
    pack ? `${whole(statSync(pack).size / MiB)} MiB` : '',
    seconds(ours),
    peakMemory(process.execPath, [...REPORT_PEAK, CLI, 'verify', '--jobs=2', gitDir]),
    pack ? against(indexPack) : 'needs one pack: run git gc',
    against(fsck),
  ];
}

export default async function verify(path?: string): Promise<Table> {
  const rows = [['history', 'objects', 'pack', '`sha1dc verify`', 'peak memory', '`git index-pack`', '`git fsck`']];
  const add = async (label: string, repository: string): Promise<number> =>
    rows.push(await inTempFolder((scratch) => measure(label, repository, scratch)));
  if (path) await add(path, path);
  for (const [name, scale] of path ? [] : Object.entries(SCALES))
    await add(`like ${name}'s × ${scale}`, await history(name as ShapeName, scale));
  return {
    name: 'verify',
    title:
      "Whole processes, with two threads but for `git fsck`. Each has its best of nine runs. In brackets is our time as a share of git's.",
    rows,
  };
}
