import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { commitEach, gitIn } from '../aged.js';
import { describePack, history, LARGE_HISTORY, type ShapeName } from '../histories.js';
import { relayTo, withServer } from '../link.js';
import { inTempFolder, median, milliseconds, output, progress, type Table, whole } from '../measure.js';
import { inChild, type Side, type Trial } from '../trials.js';

type Call = [label: string, command: 'fetch' | 'pull', rounds: number];

const SIDES: Side[] = ['ours', 'theirs'];

/** Gives a row for each call. The server gets one new commit before the first call whose label speaks of one. */
async function measure(root: string, [name, scale]: readonly [ShapeName, number], calls: Call[]) {
  const [server, clone] = [join(root, 'served.git'), join(root, 'clone')];
  cpSync(await history(name, scale), server, { recursive: true });
  const [git, shape] = [gitIn(server), describePack(name, server)];
  git(['tag', 'old', 'main~5000']);
  output('git', ['clone', '-q', '--no-hardlinks', server, clone]);
  const old = git(['rev-parse', 'main']);
  const [packFolder, file] = [
    join(clone, '.git/objects/pack'),
    git(['ls-tree', '-r', '--name-only', 'main']).split('\n').at(-1),
  ];
  const packs = new Set(readdirSync(packFolder));
  function undo(): void {
    gitIn(clone)(['reset', '-q', '--hard', old]);
    gitIn(clone)(['update-ref', 'refs/remotes/origin/main', old]);
    for (const each of readdirSync(packFolder)) if (!packs.has(each)) rmSync(join(packFolder, each));
  }

  const rows: string[][] = [];
  let tip = old;
  for (const [label, command, rounds] of calls) {
    progress(`${label}, ${shape}`);
    if (label.includes('one commit') && tip === old) tip = commitEach(server, [[[file, 'news']]]);
    const trials: Record<Side, (Trial & { processor?: number })[]> = { ours: [], theirs: [] };
    await withServer(relayTo(root), async (url) => {
      for (let round = 0; round < rounds; round++) {
        for (const side of SIDES) {
          trials[side].push(await inChild('everyday', [side, command, `${url}/served.git`, clone]));
          if (trials[side][round].result !== tip) throw new Error(`${label}: ${side} got a wrong tip`);
          undo();
        }
      }
    });
    const [ours, theirs] = SIDES.map((side) =>
      (['processor', 'time', 'peakKiB'] as const).map((key) => median(trials[side].map((trial) => trial[key]))),
    );
    const cell = ([processor, clock, peak]: number[]): string =>
      `${milliseconds(processor)}, ${milliseconds(clock)}, ${whole(peak / 1024)} MiB`;
    rows.push([
      label,
      shape,
      cell(ours),
      cell(theirs),
      ours.map((value, k) => (value / theirs[k]).toFixed(2)).join(', '),
    ]);
  }
  return rows;
}

export default async function everyday(): Promise<Table> {
  const calls: Call[] = [
    ['a `fetch` with nothing new', 'fetch', 15],
    ['a `fetch` of one commit', 'fetch', 15],
    ['a `pull` of one commit', 'pull', 5],
  ];
  const rows = [
    ['call', 'history', 'protected', 'unprotected', 'our share'],
    ...(await inTempFolder((root) => measure(root, LARGE_HISTORY, calls))),
    ...(await inTempFolder((root) => measure(root, ['git', 0.52], [['a `pull` of one commit', 'pull', 3]]))),
  ];
  const title =
    "One call in a new process, in a clone that has one pack and a tag on an old commit: the call's processor time, its time by the clock, and the process's peak memory.";
  return { name: 'everyday', title, rows };
}
