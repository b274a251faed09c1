import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { historyStream } from '../../test/support/history.js';
import {
  CLI,
  inTempFolder,
  MiB,
  node,
  output,
  peakMemory,
  REPORT_PEAK,
  race,
  seconds,
  type Table,
  whole,
} from '../measure.js';

const COMMITS = 13_500;
const FILES = 1000;

/** Returns the path of its one pack. */
async function makeRepository(folder: string, scale: number): Promise<string> {
  output('git', ['init', '--quiet', '--bare', '--initial-branch=main', folder]);
  const importer = spawn('git', ['-C', folder, 'fast-import', '--quiet'], { stdio: ['pipe', 'inherit', 'inherit'] });
  await Promise.all([
    pipeline(historyStream({ commits: scale * COMMITS, files: FILES }), importer.stdin),
    once(importer, 'close'),
  ]);
  output('git', ['-C', folder, 'repack', '-adfq']);
  const packs = join(folder, 'objects/pack');
  return join(
    packs,
    readdirSync(packs).find((name) => name.endsWith('.pack')),
  );
}

async function measure(folder: string, scale: number): Promise<string[]> {
  const pack = await makeRepository(folder, scale);
  const objects = Number(/in-pack: (\d+)/.exec(output('git', ['-C', folder, 'count-objects', '-v']))[1]);
  const verifying = (...args: string[]) => ({
    run: () => Number.parseInt(node([CLI, 'verify', folder, ...args]), 10),
    expected: objects,
  });
  const { ours, oneJob, fsck, indexPack } = await race(
    {
      ours: verifying(),
      oneJob: verifying('--jobs=1'),
      fsck: { run: () => output('git', ['-C', folder, 'fsck', '--no-dangling']), expected: '' },
      indexPack: {
        run: () => output('git', ['index-pack', '-o', join(folder, 'bench.idx'), pack]),
        expected: pack.slice(-45, -5),
      },
    },
    scale === 1 ? 7 : 3,
    0,
  );
  const against = (time: number): string => `${seconds(time)} (${(ours / time).toFixed(2)})`;
  const memory = peakMemory(process.execPath, [...REPORT_PEAK, CLI, 'verify', folder]);
  return [
    whole(objects),
    `${whole(statSync(pack).size / MiB)} MiB`,
    seconds(ours),
    memory,
    seconds(oneJob),
    against(fsck),
    against(indexPack),
  ];
}

export default async function verify(): Promise<Table> {
  const rows = [
    ['objects', 'pack', '`sha1dc verify`', 'peak memory', '`--jobs 1`', '`git fsck --no-dangling`', '`git index-pack`'],
  ];
  for (const scale of [1, 10]) rows.push(await inTempFolder((folder) => measure(folder, scale)));
  const title = "A generated history of source files, repacked by git. In brackets, our time as a share of git's.";
  return { name: 'verify', title, rows };
}
