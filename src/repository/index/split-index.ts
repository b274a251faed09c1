// Joins a split index with the shared one that it changes.

import { digestToHex, readWord } from '../../base/hex.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { type IndexEntry, refuseIndex } from './parse-index.js';

const WORD_BITS = 64;

/** Gives nothing if the index has all its entries itself. */
export function sharedIndexName(link: Uint8Array | undefined): string | undefined {
  if (link && link.length < DIGEST_LENGTH) refuseIndex('is split, but names no shared index', 0);
  const id = link && digestToHex(link);
  return id && /[^0]/.test(id) ? `sharedindex.${id}` : undefined;
}

/** Reads one of git's EWAH bitmaps, in which each run of equal words is followed by some literal ones. */
function readBitmap(bytes: Uint8Array, start: number, bitCount: number): { positions: number[]; end: number } {
  const positions: number[] = [];
  const wordsEnd = start + 8 + 8 * (readWord(bytes, start + 4) >>> 0);
  if (wordsEnd + 4 > bytes.length) refuseIndex('is split, but its bitmap is cut short', 0);
  function add(position: number): void {
    if (position >= bitCount) refuseIndex('is split, but changes an entry that the shared index lacks', 0);
    positions.push(position);
  }
  for (let at = start + 8, position = 0; at < wordsEnd; ) {
    const high = readWord(bytes, at);
    const low = readWord(bytes, at + 4);
    const runEnd = position + WORD_BITS * ((high & 1) * 2 ** 31 + (low >>> 1));
    for (; low & 1 && position < runEnd; position++) add(position);
    position = runEnd;
    at += 8;
    for (let literals = high >>> 1; literals > 0 && at < wordsEnd; literals--, at += 8)
      for (let bit = 0; bit < WORD_BITS; bit++, position++)
        if ((bytes[at + 7 - (bit >> 3)] >> (bit & 7)) & 1) add(position);
  }
  return { positions, end: wordsEnd + 4 };
}

/** The entries that are added come last, so the result is not sorted. */
export function joinSplitIndex(own: IndexEntry[], link: Uint8Array, shared: IndexEntry[]): IndexEntry[] {
  if (link.length === DIGEST_LENGTH) return [...shared, ...own];
  const deleted = readBitmap(link, DIGEST_LENGTH, shared.length);
  const replaced = readBitmap(link, deleted.end, shared.length).positions;
  if (replaced.length > own.length) refuseIndex('is split, but replaces more entries than it has', 0);
  const joined: (IndexEntry | undefined)[] = [...shared, ...own.slice(replaced.length)];
  for (const [n, position] of replaced.entries()) joined[position] = { ...own[n], path: shared[position].path };
  for (const position of deleted.positions) joined[position] = undefined;
  return joined.filter((entry) => entry !== undefined);
}
