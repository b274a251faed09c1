import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { nodeSha1 } from '../../test/support/bytes.js';
import { fastestGit } from '../fastest-git.js';
import { describePack, history, packOf, type ShapeName } from '../histories.js';
import { giving, inTempFolder, output, progress, race, ratio, seconds, type Table } from '../measure.js';
import { inChild, summary, type Trial } from '../trials.js';

async function measure(name: ShapeName, scale: number, withPeer: boolean): Promise<string[]> {
  const gitDir = await history(name, scale);
  const label = describePack(name, gitDir);
  progress(label);
  return inTempFolder(async (folder) => {
    const git = await fastestGit(folder);
    const [copy, gitIndex] = [join(folder, 'copy.pack'), join(folder, 'git.idx')];
    copyFileSync(packOf(gitDir), copy);
    const trials: Record<string, Trial[]> = { ours: [], theirs: [] };
    const indexing = (side: string) => async (): Promise<string> => {
      trials[side].push(await inChild('index-pack', [side, copy]));
      return trials[side].at(-1).result;
    };
    const withGit = (): string => {
      output(git, ['index-pack', '--threads=1', '-o', gitIndex, copy], { cwd: folder });
      return nodeSha1(readFileSync(gitIndex));
    };
    const expected = nodeSha1(readFileSync(packOf(gitDir).replace(/pack$/, 'idx')));
    const contenders = { ours: indexing('ours'), git: withGit, ...(withPeer && { theirs: indexing('theirs') }) };
    const times = await race(giving(expected, contenders), { rounds: 3, warmUps: 0 });
    return [
      label,
      summary(trials.ours),
      withPeer ? `${summary(trials.theirs)} (${ratio(times.ours, times.theirs)})` : '',
      `${seconds(times.git)} (${ratio(times.ours, times.git)})`,
    ];
  });
}

export default async function packs(): Promise<Table> {
  const rows = [
    ['history', 'sha1dc', 'isomorphic-git', '`git index-pack --threads=1`'],
    await measure('isomorphic-git', 1, true),
    await measure('JGit', 0.14, true),
    await measure('JGit', 1.4, false),
    await measure('git', 0.2, false),
  ];
  const title =
    '`indexPack` of a pack in memory: the time, and the peak memory. In brackets is our speed against that. Only ours applies rules and checks links.';
  return { name: 'packs', title, rows };
}
