import { seededRandom } from '../../test/support/bytes.js';
import { HASHERS, hashingAll, messagesOf, NOBLE, OURS, OURS_PLAIN } from '../hashers.js';
import { MiB, race, ratio, sizeName, speed, type Table, whole } from '../measure.js';

export default async function digests(): Promise<Table> {
  const bytes = seededRandom(1).bytes(16 * MiB);
  const names = Object.keys(HASHERS);
  const rows = [['message', ...names, 'sha1dc ÷ noble', 'off ÷ hash-wasm']];
  for (const size of [16 * MiB, MiB, 16_384, 1024, 256, 64]) {
    const messages = messagesOf(bytes, size);
    const times = await race(hashingAll(messages, HASHERS));
    const speeds = names.map((name) => speed(size * messages.length, times[name]));
    rows.push([
      sizeName(size),
      ...speeds.map(whole),
      ratio(times[OURS], times[NOBLE]),
      ratio(times[OURS_PLAIN], times['hash-wasm']),
    ]);
  }
  return {
    name: 'digests',
    title: 'Hex digests of random bytes, in MiB/s. Only the first column detects attacks.',
    rows,
  };
}
