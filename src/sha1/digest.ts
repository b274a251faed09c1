// Reads a finished digest out of the workspace.

import { wordsToHex } from '../base/hex.js';
import type { Bytes } from '../base/views.js';
import { chain, DIGEST_LENGTH } from './workspace.js';

export function writeDigest(target: Uint8Array, offset: number): void {
  for (let i = 0; i < DIGEST_LENGTH; i++) target[offset + i] = chain[i >> 2] >> (24 - 8 * (i & 3));
}

export function digestBytes(): Bytes {
  const digest = new Uint8Array(DIGEST_LENGTH);
  writeDigest(digest, 0);
  return digest;
}

export function digestHex(): string {
  return wordsToHex(chain[0], chain[1], chain[2], chain[3], chain[4]);
}
