import { createHash } from 'node:crypto';
import { sha1 as nobleSha1 } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { hashObject } from 'sha1dc';
import { seededRandom } from '../../test/support/bytes.js';
import { hashingAll, messagesOf, NOBLE, OURS } from '../hashers.js';
import { MiB, race, ratio, sizeName, type Table, whole } from '../measure.js';

const encoder = new TextEncoder();

const HASHERS: Record<string, (data: Uint8Array) => string> = {
  [OURS]: (data) => hashObject('blob', data).toString(),
  'node:crypto': (data) => createHash('sha1').update(`blob ${data.length}\0`).update(data).digest('hex'),
  [NOBLE]: (data) =>
    bytesToHex(
      nobleSha1
        .create()
        .update(encoder.encode(`blob ${data.length}\0`))
        .update(data)
        .digest(),
    ),
};

export default async function objectIds(): Promise<Table> {
  const bytes = seededRandom(1).bytes(4 * MiB);
  const rows = [['blob', ...Object.keys(HASHERS), 'against node:crypto', 'against noble']];
  for (const size of [64, 256, 1024, 4096]) {
    const messages = messagesOf(bytes, size);
    const times = await race(hashingAll(messages, HASHERS), 41, 10);
    const each = Object.values(times).map((milliseconds) => whole((1e6 * milliseconds) / messages.length));
    rows.push([sizeName(size), ...each, ratio(times[OURS], times['node:crypto']), ratio(times[OURS], times[NOBLE])]);
  }
  return { name: 'object-ids', title: "A blob's id in hex, in nanoseconds.", rows };
}
