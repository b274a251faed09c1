// What `npm run bench` prints when no suite is named. It needs nothing but `npm ci`, and takes under a minute.

import { seededRandom } from '../../test/support/bytes.js';
import { inRuntime } from '../bundles.js';
import { firstDigest } from '../first-digest.js';
import { HASHERS, hashingAll, messagesOf, NOBLE, OURS } from '../hashers.js';
import { MiB, milliseconds, progress, race, ratio, sizeName, speed, type Table, whole } from '../measure.js';

export default async function headline(): Promise<Table> {
  const rows = [['work', 'sha1dc', NOBLE, 'speed']];
  const engine = { name: 'Node', run: (code: string) => inRuntime<never>(process.execPath, code), settleMs: 50 };
  for (const size of [1000, 128 << 10, MiB, 16 * MiB]) {
    const { ours, noble } = await firstDigest(engine, size, 9);
    rows.push([
      `cold: the first digest, of ${sizeName(size)}`,
      milliseconds(ours),
      milliseconds(noble),
      ratio(ours, noble),
    ]);
  }
  const bytes = seededRandom(1).bytes(16 * MiB);
  const hashers = Object.fromEntries([OURS, NOBLE, 'node:crypto'].map((name) => [name, HASHERS[name]]));
  for (const size of [256, 16 * MiB]) {
    progress(`warm: messages of ${sizeName(size)}`);
    const messages = messagesOf(bytes, size);
    const times = await race(hashingAll(messages, hashers));
    const speeds = [OURS, NOBLE].map((name) => `${whole(speed(size * messages.length, times[name]))} MiB/s`);
    rows.push([`warm: messages of ${sizeName(size)}`, ...speeds, ratio(times[OURS], times[NOBLE])]);
  }
  return { name: 'headline', title: 'SHA-1 of random bytes. Only sha1dc detects attacks.', rows };
}
