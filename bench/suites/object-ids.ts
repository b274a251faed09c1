import { createHash, hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { sha1 as nobleSha1 } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { hashObject, type ObjectType } from 'sha1dc';
import { verifyPack } from 'sha1dc/pack';
import { seededRandom } from '../../test/support/bytes.js';
import { messagesOf } from '../hashers.js';
import { history, packOf } from '../histories.js';
import { giving, MiB, race, ratio, sizeName, type Table, whole } from '../measure.js';

interface GitObject {
  type: ObjectType;
  content: Uint8Array;
}

/**
 * The one-call functions need header and content side by side. They get one buffer for all, so nothing is allocated.
 */
const joined = Buffer.allocUnsafeSlow(MiB);

function withHeader({ type, content }: GitObject): Uint8Array {
  const start = joined.latin1Write(`${type} ${content.length}\0`);
  joined.set(content, start);
  return new Uint8Array(joined.buffer, 0, start + content.length);
}

const HASHERS: Record<string, (object: GitObject) => string | Promise<string>> = {
  ours: ({ type, content }) => hashObject(type, content).toString(),
  createHash: ({ type, content }) =>
    createHash('sha1').update(`${type} ${content.length}\0`).update(content).digest('hex'),
  hash: (object) => hash('sha1', withHeader(object)),
  noble: (object) => bytesToHex(nobleSha1(withHeader(object))),
  subtle: async (object) => Buffer.from(await crypto.subtle.digest('SHA-1', withHeader(object))).toString('hex'),
};

/** `crypto.subtle` hashes on other threads. With one digest under way at a time, we would measure how fast those wake. */
const BATCH = 256;

/** Folds a digit of every id into a number. */
async function hashEach(objects: GitObject[], idOf: (typeof HASHERS)[string]): Promise<number> {
  let sum = 0;
  for (let first = 0; first < objects.length; first += BATCH) {
    for (const id of objects.slice(first, first + BATCH).map(idOf))
      sum = (31 * sum + (typeof id === 'string' ? id : await id).charCodeAt(0)) | 0;
  }
  return sum;
}

async function measure(label: string, objects: GitObject[], rounds: number): Promise<string[]> {
  const runs = Object.fromEntries(Object.entries(HASHERS).map(([name, idOf]) => [name, () => hashEach(objects, idOf)]));
  const { ours, noble, subtle, ...native } = await race(giving(await runs.createHash(), runs), {
    rounds,
    warmUps: rounds >> 2,
  });
  const each = (time: number): string => whole((1e6 * time) / objects.length);
  return [
    label,
    each(ours),
    ...[Math.min(native.createHash, native.hash), noble, subtle].map((time) => `${each(time)} (${ratio(ours, time)})`),
  ];
}

export default async function objectIds(): Promise<Table> {
  const bytes = seededRandom(1).bytes(4 * MiB);
  const rows = [['objects', 'sha1dc', 'node:crypto', '@noble/hashes', '`crypto.subtle`']];
  for (const size of [64, 256, 1024, 4096])
    rows.push(
      await measure(
        `blobs of ${sizeName(size)}`,
        messagesOf(bytes, size).map((content) => ({ type: 'blob', content })),
        31,
      ),
    );
  const objects: GitObject[] = [];
  await verifyPack(readFileSync(packOf(await history('JGit', 0.14))), {
    onObject: ({ type, content }) => void objects.push({ type, content }),
  });
  rows.push(await measure(`all ${whole(objects.length)} of a history like JGit's`, objects, 5));
  const title = [
    'Ids in hex, in nanoseconds each. In brackets is our speed against that. For node:crypto it is the faster of `createHash` and',
    `\`hash\`. \`crypto.subtle\` has ${BATCH} digests under way at a time.`,
  ].join('\n');
  return { name: 'object-ids', title, rows };
}
