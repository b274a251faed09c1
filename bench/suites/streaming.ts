import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, createReadStream, rmSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { deflateSync } from 'node:zlib';
import { concat, seededRandom } from '../../test/support/bytes.js';
import { appending, distanceBytes, entryHeader, word } from '../../test/support/packs.js';
import { fastestGit } from '../fastest-git.js';
import { describePack, history, packOf, type ShapeName } from '../histories.js';
import { relayTo, throttled, withServer } from '../link.js';
import {
  CHILD_ENV,
  giving,
  inTempFolder,
  MiB,
  median,
  output,
  progress,
  raceProcesses,
  seconds,
  type Table,
  whole,
} from '../measure.js';
import { inChild, type Trial } from '../trials.js';

const MEGABITS = 50;

type Row = string[];

function servingFile<T>(path: string, megabits: number | undefined, use: (url: string) => Promise<T>): Promise<T> {
  return withServer((_, response) => {
    const file = createReadStream(path);
    pipeline(megabits ? throttled(file, megabits) : file, response).catch(() => {});
  }, use);
}

const share = (ours: number, theirs: number): string => `${(ours / theirs).toFixed(2)} of that`;
const peakOf = ({ peakKiB }: Trial): string => `${whole(peakKiB / 1024)} MiB`;

async function againstDownload(label: string, pack: string, folder: string): Promise<Row> {
  const times = { ours: [], theirs: [] };
  await servingFile(pack, MEGABITS, async (url) => {
    for (const side of Array(3).fill(['ours', 'theirs']).flat()) {
      const { time, result } = await inChild('store-pack', [side, url, join(folder, 'stored')]);
      if (!pack.includes(result)) throw new Error(`${side} gave the checksum ${result}`);
      times[side].push(time);
    }
  });
  const [ours, download] = [median(times.ours), median(times.theirs)];
  return [
    `\`storePack\` at ${MEGABITS} Mbit/s`,
    label,
    seconds(ours),
    `the download: ${seconds(download)}`,
    share(ours, download),
  ];
}

function emptyRepository(dir: string, url: string): string {
  rmSync(dir, { recursive: true, force: true });
  output('git', ['init', '--quiet', '--initial-branch=main', dir]);
  output('git', ['-C', dir, 'remote', 'add', 'origin', url]);
  return dir;
}

function againstGitFetch(label: string, gitDir: string, folder: string, git: string): Promise<Row> {
  return withServer(relayTo(dirname(gitDir), MEGABITS), async (server) => {
    const url = `${server}/${basename(gitDir)}`;
    const fresh = (): string => emptyRepository(join(folder, 'fetched'), url);
    const env = { ...CHILD_ENV, GIT_EXEC_PATH: output('git', ['--exec-path']) };
    const times = await raceProcesses(
      giving(output('git', ['-C', gitDir, 'rev-parse', 'main']), {
        ours: async () => (await inChild('fetch', ['ours', 'fetch', url, fresh()])).result,
        async theirs() {
          const dir = fresh();
          await promisify(execFile)(git, ['-C', dir, 'fetch', '--quiet', '--no-auto-gc'], { env });
          return output('git', ['-C', dir, 'rev-parse', 'origin/main']);
        },
      }),
    );
    return [
      `a protected \`fetch\` at ${MEGABITS} Mbit/s`,
      label,
      seconds(times.ours),
      `\`git fetch\`: ${seconds(times.theirs)}`,
      share(times.ours, times.theirs),
    ];
  });
}

async function peakMemory(gitDir: string, folder: string): Promise<Row[]> {
  const label = describePack('git', gitDir);
  const stored = await servingFile(packOf(gitDir), undefined, (url) =>
    inChild('store-pack', ['ours', url, join(folder, 'stored')]),
  );
  const fetched = await withServer(relayTo(dirname(gitDir)), (server) => {
    const url = `${server}/${basename(gitDir)}`;
    return inChild('fetch', ['ours', 'fetch', url, emptyRepository(join(folder, 'fetched'), url)]);
  });
  return [
    ['peak memory of `storePack`, at full speed', label, `${peakOf(stored)}, in ${seconds(stored.time)}`, '', ''],
    [
      'peak memory of a protected `fetch`, at full speed',
      label,
      `${peakOf(fetched)}, in ${seconds(fetched.time)}`,
      '',
      '',
    ],
  ];
}

const OBJECTS = 30_000;

/** Writes a pack of random blobs. Every other object is a delta on a blob anywhere before it. */
function writeRandomPack(path: string, size: number): void {
  const random = seededRandom(1);
  const checksum = createHash('sha1');
  const blobs: { offset: number; length: number }[] = [];
  let offset = 0;
  const write = (bytes: Uint8Array): void => {
    appendFileSync(path, bytes);
    checksum.update(bytes);
    offset += bytes.length;
  };
  write(concat('PACK', word(2), word(OBJECTS)));
  while (2 * blobs.length < OBJECTS) {
    const length = 1 + random.below(Math.round((4 * size) / OBJECTS));
    blobs.push({ offset, length });
    write(concat(entryHeader('blob', length), deflateSync(random.bytes(length), { level: 0 })));
    const base = random.pick(blobs);
    const delta = appending(base.length, `${blobs.length}`);
    write(concat(entryHeader('offsetDelta', delta.length), distanceBytes(offset - base.offset), deflateSync(delta)));
  }
  appendFileSync(path, checksum.digest());
}

async function liveMemory(size: number, folder: string): Promise<Row> {
  const pack = join(folder, `random-${size}.pack`);
  writeRandomPack(pack, size);
  const { liveBytes } = await servingFile(pack, undefined, (url) =>
    inChild('store-pack', ['ours', url, join(folder, 'stored'), `${16 * MiB}`]),
  );
  const label = `${whole(OBJECTS)} random objects in ${whole(statSync(pack).size / MiB)} MiB`;
  return ['live memory of `storePack`, with `maxCacheSize` at 16 MiB', label, `${whole(liveBytes / MiB)} MiB`, '', ''];
}

const SCALES: Record<ShapeName, number> = { 'isomorphic-git': 0.5, JGit: 0.14, git: 0.2 };

export default function streaming(): Promise<Table> {
  return inTempFolder(async (folder) => {
    const rows = [['work', 'history', 'sha1dc', 'against', 'our time']];
    const git = await fastestGit(folder);
    for (const [name, scale] of Object.entries(SCALES) as [ShapeName, number][]) {
      const gitDir = await history(name, scale);
      const label = describePack(name, gitDir);
      progress(label);
      rows.push(await againstDownload(label, packOf(gitDir), folder));
      if (name !== 'git') rows.push(await againstGitFetch(label, gitDir, folder, git));
    }
    progress('memory');
    rows.push(...(await peakMemory(await history('git', 0.52), folder)));
    for (const size of [100 * MiB, 1024 * MiB]) rows.push(await liveMemory(size, folder));
    return {
      name: 'streaming',
      title: 'A pack from a server on loopback, verified with its links and stored in a file.',
      rows,
    };
  });
}
