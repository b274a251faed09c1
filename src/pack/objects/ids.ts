// The verifier keeps an id as five words, usually at an offset in an array of many. Turning it into hex would cost more
// than hashing a small object does.

import { readWord, wordsToHex } from '../../base/hex.js';

export const ID_WORDS = 5;

export function idToHex(ids: Int32Array, at = 0): string {
  return wordsToHex(ids[at], ids[at + 1], ids[at + 2], ids[at + 3], ids[at + 4]);
}

export function idFromHex(hex: string): Int32Array {
  const id = new Int32Array(ID_WORDS);
  for (let i = 0; i < ID_WORDS; i++) id[i] = Number.parseInt(hex.slice(8 * i, 8 * i + 8), 16);
  return id;
}

export function readId(bytes: Uint8Array, start: number, ids: Int32Array, at = 0): Int32Array {
  for (let i = 0; i < ID_WORDS; i++) ids[at + i] = readWord(bytes, start + 4 * i);
  return ids;
}

export function copyId(from: Int32Array, fromAt: number, to: Int32Array, toAt: number): void {
  for (let i = 0; i < ID_WORDS; i++) to[toAt + i] = from[fromAt + i];
}

/** Gives -1, 0 or 1, in the order of the ids' bytes. */
export function compareIds(a: Int32Array, aAt: number, b: Int32Array, bAt: number): number {
  for (let i = 0; i < ID_WORDS; i++) if (a[aAt + i] !== b[bAt + i]) return a[aAt + i] >>> 0 < b[bAt + i] >>> 0 ? -1 : 1;
  return 0;
}
