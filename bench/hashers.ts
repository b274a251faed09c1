import { hash as hashAtOnce } from 'node:crypto';
import { sha1 as nobleSha1 } from '@noble/hashes/legacy.js';
import { bytesToHex } from '@noble/hashes/utils.js';
import { createSHA1 } from 'hash-wasm';
import shaJs from 'sha.js';
import { sha1Hex } from 'sha1dc';
import type { Contender } from './measure.js';

const wasm = await createSHA1();
const NO_DETECTION = { detectCollision: false };

export const OURS = 'sha1dc';
export const OURS_PLAIN = 'sha1dc, detection off';
export const NOBLE = '@noble/hashes';

/** Each gives a hex digest by its quickest public way. Only the first detects anything. */
export const HASHERS: Record<string, (data: Uint8Array) => string> = {
  [OURS]: (data) => sha1Hex(data),
  [OURS_PLAIN]: (data) => sha1Hex(data, NO_DETECTION),
  [NOBLE]: (data) => bytesToHex(nobleSha1(data)),
  'hash-wasm': (data) => wasm.init().update(data).digest('hex'),
  'sha.js': (data) => shaJs('sha1').update(data).digest('hex'),
  'node:crypto': (data) => hashAtOnce('sha1', data),
};

/** Different messages, so that a branch predictor cannot learn which blocks are candidates. */
export function messagesOf(bytes: Uint8Array, size: number): Uint8Array[] {
  const count = Math.min(8192, Math.max(1, (4 << 20) / size));
  return Array.from({ length: count }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
}

/** Folds a digit of every digest into a number, and adds the last digest whole. */
function hashAll(messages: Uint8Array[], hash: (data: Uint8Array) => string): string {
  let sum = 0;
  let digest = '';
  for (const message of messages) {
    digest = hash(message);
    sum = (31 * sum + digest.charCodeAt(0)) | 0;
  }
  return `${sum} ${digest}`;
}

export function hashingAll(messages: Uint8Array[], hashers: typeof HASHERS): Record<string, Contender> {
  const expected = hashAll(messages, hashers['node:crypto']);
  return Object.fromEntries(
    Object.entries(hashers).map(([name, hash]) => [name, { run: () => hashAll(messages, hash), expected }]),
  );
}
