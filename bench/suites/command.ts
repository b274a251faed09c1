import { mkdirSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../test/support/bytes.js';
import { fastestGit } from '../fastest-git.js';
import {
  CLI,
  giving,
  inTempFolder,
  MiB,
  node,
  output,
  peakMemory,
  REPORT_PEAK,
  race,
  raceProcesses,
  ratio,
  seconds,
  type Table,
} from '../measure.js';

type Row = string[];

/** In a repository, its attributes could make git scan a file first, so it runs with no filters. */
async function versusGit(git: string, work: string, args: string[], options = {}): Promise<Row> {
  const ours = (): string => node([CLI, 'hash-object', ...args], options);
  const theirs = (): string => output(git, ['hash-object', '--no-filters', ...args], options);
  const times = await raceProcesses(giving(theirs(), { ours, theirs }));
  return [work, seconds(times.ours), `git: ${seconds(times.theirs)}`, ratio(times.ours, times.theirs)];
}

async function largeFile(folder: string): Promise<Row[]> {
  const file = join(folder, 'large');
  writeFileSync(file, seededRandom(1).bytes(512 * MiB));
  const sparse = join(folder, 'sparse');
  writeFileSync(sparse, '');
  truncateSync(sparse, 5 * 1024 * MiB);
  const hashObject = [...REPORT_PEAK, CLI, 'hash-object'];
  return [
    await versusGit(await fastestGit(folder), '`hash-object`, 512 MiB', [file], { cwd: folder }),
    ['peak memory, 512 MiB', peakMemory(process.execPath, [...hashObject, file]), '', ''],
    ['peak memory, 5 GiB of zeros', peakMemory(process.execPath, [...hashObject, sparse]), '', ''],
    [
      'peak memory, 512 MiB from a pipe',
      peakMemory('sh', ['-c', 'cat "$0" | "$@" --stdin', file, process.execPath, ...hashObject]),
      '',
      '',
    ],
  ];
}

async function twoJobs(folder: string): Promise<Row[]> {
  const files = Array.from({ length: 8 }, (_, n) => join(folder, `medium-${n}`));
  for (const [n, file] of files.entries()) writeFileSync(file, seededRandom(n).bytes(64 * MiB));
  const summing = async (work: string, names: string[]): Promise<Row> => {
    const withJobs = (jobs: number) => (): string => node([CLI, 'sum', `--jobs=${jobs}`, ...names]);
    const { one, two } = await raceProcesses(giving(withJobs(1)(), { one: withJobs(1), two: withJobs(2) }));
    return [`\`sum --jobs 2\`, ${work}`, seconds(two), `one job: ${seconds(one)}`, ratio(two, one)];
  };
  return [
    await summing('8 files of 64 MiB', files),
    await summing('those files four times over', Array(4).fill(files).flat()),
  ];
}

async function smallFiles(folder: string): Promise<Row[]> {
  const random = seededRandom(1);
  const names = Array.from({ length: 20_000 }, (_, n) => `small-${n}`);
  for (const name of names) writeFileSync(join(folder, name), random.bytes(random.below(4096)));
  const git = await fastestGit(folder);
  const list = `${names.join('\n')}\n`;
  const listing = (work: string, input: string): Promise<Row> =>
    versusGit(git, `\`hash-object --stdin-paths\`, ${work}`, ['--stdin-paths'], { cwd: folder, input });
  return [
    await listing('20,000 files of up to 4 KiB', list),
    await listing('those files ten times over', list.repeat(10)),
  ];
}

/** Git starts from no index, so that it too reads every file. Its objects are stored already. */
async function workingCopy(folder: string, count: number): Promise<Row> {
  const random = seededRandom(1);
  const git = (...args: string[]): string => output('git', args, { cwd: folder });
  git('init', '-q');
  writeFileSync(join(folder, '.gitattributes'), '* text=auto\n*.png binary\n');
  writeFileSync(join(folder, '.gitignore'), '*.o\n/build/\nnode_modules/\n');
  for (let n = 0; n < count; n++) {
    const directory = join(folder, `part-${n % 20}`, `folder-${n % (count / 10)}`);
    mkdirSync(directory, { recursive: true });
    writeFileSync(join(directory, `file-${n}.txt`), Buffer.from(random.bytes(random.below(8192))).toString('hex'));
  }
  const ours = (): string => node([CLI, 'hash-tree', folder]);
  function theirs(): string {
    rmSync(join(folder, '.git', 'index'), { force: true });
    git('add', '-A');
    return git('write-tree');
  }
  const times = await raceProcesses(giving(theirs(), { ours, theirs }));
  const work = `\`hash-tree\`, a working copy of ${count.toLocaleString('en')} files`;
  return [work, seconds(times.ours), `git: ${seconds(times.theirs)}`, ratio(times.ours, times.theirs)];
}

async function startUp(folder: string): Promise<Row> {
  const script = (name: string, text: string): (() => string) => {
    writeFileSync(join(folder, name), text);
    return () => node([join(folder, name)]);
  };
  const entry = JSON.stringify(new URL('../../dist/index.js', import.meta.url));
  const first = script(
    'first.mjs',
    `import { sha1Hex } from ${entry};\nif (!sha1Hex('abc').startsWith('a9993e36')) process.exit(1);`,
  );
  const times = await race(giving('', { empty: script('empty.mjs', ''), first }), { rounds: 151 });
  return [
    'import and first digest, above an empty script',
    `${(times.first - times.empty).toFixed(1)} ms`,
    `empty script: ${times.empty.toFixed(0)} ms`,
    '',
  ];
}

export default async function command(): Promise<Table> {
  const rows = [['work', 'sha1dc', 'against', 'speed']];
  rows.push(
    await inTempFolder(startUp),
    ...(await inTempFolder(largeFile)),
    ...(await inTempFolder(twoJobs)),
    ...(await inTempFolder(smallFiles)),
    await inTempFolder((folder) => workingCopy(folder, 3000)),
    await inTempFolder((folder) => workingCopy(folder, 50_000)),
  );
  return {
    name: 'command',
    title: "Whole processes, with the files in the page cache: each side's best of nine runs.",
    rows,
  };
}
