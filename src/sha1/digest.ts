// Defines the forms in which a digest is given. Each reads the workspace, so only the engine calls one, as it finishes.

import { wordsToHex } from '../base/hex.js';
import type { Bytes } from '../base/views.js';
import { DIGEST_LENGTH } from './sizes.js';
import { chain } from './workspace.js';

/** Turns the digest that has just been computed into a result. */
export type DigestForm<Result> = () => Result;

export function intoBytes(target: Uint8Array, offset: number): void {
  for (let i = 0; i < DIGEST_LENGTH; i++) target[offset + i] = chain[i >> 2] >> (24 - 8 * (i & 3));
}

export function asBytes(): Bytes {
  const digest = new Uint8Array(DIGEST_LENGTH);
  intoBytes(digest, 0);
  return digest;
}

export function asHex(): string {
  return wordsToHex(chain[0], chain[1], chain[2], chain[3], chain[4]);
}

/** Gives a form that puts each digest in `target`, as five words. It serves any number of messages. */
export function intoWords(target: Int32Array): DigestForm<void> {
  return () => {
    for (let i = 0; i < 5; i++) target[i] = chain[i];
  };
}
