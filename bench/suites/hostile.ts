import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HOSTILE_PACKS } from '../../test/support/hostile-packs.js';
import { inTempFolder, node, seconds, type Table, whole } from '../measure.js';

const CHILD = fileURLToPath(new URL('../../test/support/verify-in-child.js', import.meta.url));

export default function hostile(): Promise<Table> {
  return inTempFolder(async (folder) => {
    const rows = [['pack', 'bytes', 'entry', 'outcome', 'time', 'peak memory', 'longest hold of the event loop']];
    for (const [name, { make, options }] of Object.entries(HOSTILE_PACKS)) {
      const [file, pack] = [join(folder, 'hostile.pack'), make()];
      writeFileSync(file, pack);
      for (const entry of ['sha1dc/pack', 'sha1dc/node']) {
        const args = ['--max-old-space-size=512', CHILD, entry, file, JSON.stringify({ ...options, timeout: 30_000 })];
        const { problems, time, peakMiB, longestHold } = JSON.parse(node(args));
        rows.push([
          name,
          whole(pack.length),
          entry,
          problems.join(', ') || 'sound',
          seconds(time),
          `${whole(peakMiB)} MiB`,
          `${whole(longestHold)} ms`,
        ]);
      }
    }
    return {
      name: 'hostile',
      title: 'Hostile packs, with `maxObjectSize: 100e6`, a timeout of 30 s and a heap of 512 MB.',
      rows,
    };
  });
}
