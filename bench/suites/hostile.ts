import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HOSTILE_PACKS, HOSTILE_PUSHES } from '../../test/support/hostile-packs.js';
import { inTempFolder, node, output, seconds, type Table, whole } from '../measure.js';

const CHILD = fileURLToPath(new URL('../../test/support/verify-in-child.js', import.meta.url));

export default function hostile(): Promise<Table> {
  return inTempFolder(async (folder) => {
    const rows = [['pack', 'bytes', 'entry', 'outcome', 'time', 'peak memory', 'longest hold of the event loop']];
    const file = join(folder, 'hostile.pack');
    function add(name: string, pack: Uint8Array, entry: string, options: object = {}): void {
      writeFileSync(file, pack);
      const args = ['--max-old-space-size=512', CHILD, entry, file, JSON.stringify({ ...options, timeout: 60_000 })];
      const { problems, time, peakMiB, longestHold } = JSON.parse(node(args));
      rows.push([
        name,
        whole(pack.length),
        'pushTo' in options ? '`addPack`' : entry,
        problems.join(', ') || 'sound',
        seconds(time),
        `${whole(peakMiB)} MiB`,
        `${whole(longestHold)} ms`,
      ]);
    }
    for (const [name, { make, options }] of Object.entries(HOSTILE_PACKS)) {
      const pack = make();
      for (const entry of ['sha1dc/pack', 'sha1dc/node']) add(name, pack, entry, options);
    }
    const pushTo = join(folder, 'server');
    output('git', ['init', '--quiet', '--bare', pushTo]);
    for (const [name, make] of Object.entries(HOSTILE_PUSHES)) {
      const { pack, wants } = make();
      add(name, pack, 'sha1dc/node', { wants, pushTo });
    }
    return {
      name: 'hostile',
      title: 'Hostile packs, with `maxObjectSize: 100e6`, a timeout of 60 s and a heap of 512 MB.',
      rows,
    };
  });
}
