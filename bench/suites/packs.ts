import { copyFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { nodeSha1 } from '../../test/support/bytes.js';
import { history, packOf, type ShapeName } from '../histories.js';
import { inTempFolder, MiB, type Table, whole } from '../measure.js';
import { compare, inChild, summary } from '../trials.js';

async function measure(name: ShapeName, scale: number, withPeer: boolean): Promise<string[]> {
  const pack = packOf(await history(name, scale));
  const index = readFileSync(pack.replace(/pack$/, 'idx'));
  const label = `like ${name}'s × ${scale}: ${whole(index.readUInt32BE(1028))} objects in ${whole(statSync(pack).size / MiB)} MiB`;
  return inTempFolder(async (folder) => {
    const copy = join(folder, 'copy.pack');
    copyFileSync(pack, copy);
    const run = (side: string) => inChild('index-pack', [side, copy]);
    if (withPeer) return [label, ...(await compare(3, () => nodeSha1(index), run))];
    const trial = await run('ours');
    if (trial.result !== nodeSha1(index)) throw new Error("the index is not git's");
    return [label, summary([trial]), '', ''];
  });
}

export default async function packs(): Promise<Table> {
  const rows = [
    ['history', 'sha1dc', 'isomorphic-git', 'speed'],
    await measure('isomorphic-git', 1, true),
    await measure('JGit', 0.14, true),
    await measure('JGit', 1.4, false),
  ];
  return {
    name: 'packs',
    title:
      "`indexPack` on one thread: the time, and the process's peak memory. Only ours detects attacks, applies rules and checks links.",
    rows,
  };
}
