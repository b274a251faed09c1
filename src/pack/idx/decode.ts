// A version 2 pack index, after gitformat-pack(5): a fan-out table, then ids, CRCs and offsets in the order of the ids.

import { firstWhere } from '../../base/binary-search.js';
import { digestToHex } from '../../base/hex.js';
import { compareNames } from '../../git/paths.js';
import { CorruptObjectError } from '../../git/problems.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';

const MAGIC = 0xff744f63;
const FAN_OUT = 8;
const IDS = FAN_OUT + 4 * 256;
const TRAILER_LENGTH = 2 * DIGEST_LENGTH;
const IS_LARGE = 2 ** 31;

function refuse(reason: string, offset: number): never {
  throw new CorruptObjectError('badPackIndex', `the index ${reason}`, offset);
}

export function compareIds(a: Uint8Array, aStart: number, b: Uint8Array, bStart: number): number {
  return compareNames(a, aStart, aStart + DIGEST_LENGTH, 0, b, bStart, bStart + DIGEST_LENGTH, 0);
}

/** Returns the number of objects, once the start of an index agrees with the length of its file. */
export function parseIndexHeader(start: Uint8Array, fileLength: number): number {
  if (fileLength === 0) refuse('is empty', 0);
  if (start.length < IDS) refuse('is cut short', start.length);
  const view = new DataView(start.buffer, start.byteOffset, IDS);
  if (view.getUint32(0) !== MAGIC) refuse('is not of version 2, the only one that is read', 0);
  if (view.getUint32(4) !== 2) refuse(`has the unknown version ${view.getUint32(4)}`, 4);
  const count = view.getUint32(IDS - 4);
  const largeOffsets = (fileLength - IDS - (DIGEST_LENGTH + 8) * count - TRAILER_LENGTH) / 8;
  // The first object's offset is never large, and git will not open an index that has room for it.
  if (!Number.isInteger(largeOffsets) || largeOffsets < 0 || largeOffsets > Math.max(0, count - 1)) {
    refuse(`has the wrong length for its ${count} objects`, IDS - 4);
  }
  return count;
}

export const INDEX_HEADER_LENGTH = IDS;

export class PackIndex {
  readonly bytes: Uint8Array;
  readonly count: number;
  readonly #view: DataView;
  readonly #crcs: number;
  readonly #offsets: number;
  readonly #largeOffsets: number;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
    this.count = parseIndexHeader(bytes, bytes.length);
    this.#view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#crcs = IDS + DIGEST_LENGTH * this.count;
    this.#offsets = this.#crcs + 4 * this.count;
    this.#largeOffsets = this.#offsets + 4 * this.count;
  }

  /** The trailer of the pack that this index was made for. */
  get packChecksum(): string {
    return digestToHex(this.bytes, this.bytes.length - TRAILER_LENGTH);
  }

  idAt(position: number): string {
    return digestToHex(this.bytes, IDS + DIGEST_LENGTH * position);
  }

  has(id: string): boolean {
    const position = firstWhere(this.count, (n) => this.idAt(n) >= id);
    return position < this.count && this.idAt(position) === id;
  }

  crcAt(position: number): number {
    return this.#view.getUint32(this.#crcs + 4 * position);
  }

  offsetAt(position: number): number {
    const at = this.#offsets + 4 * position;
    const offset = this.#view.getUint32(at);
    if (offset < IS_LARGE) return offset;
    const largeAt = this.#largeOffsets + 8 * (offset - IS_LARGE);
    if (largeAt + 8 > this.bytes.length - TRAILER_LENGTH) refuse('points outside its table of large offsets', at);
    const large = Number(this.#view.getBigUint64(largeAt));
    return Number.isSafeInteger(large) ? large : refuse('holds an impossibly large offset', largeAt);
  }

  /** Entries that no object uses would be bytes that nothing checks. */
  checkLargeOffsets(): void {
    const tableEnd = this.bytes.length - TRAILER_LENGTH;
    let usedEnd = this.#largeOffsets;
    for (let at = this.#offsets; at < this.#largeOffsets && usedEnd < tableEnd; at += 4) {
      if (this.#view.getUint32(at) >= IS_LARGE) usedEnd += 8;
    }
    if (usedEnd < tableEnd) refuse('has unused entries in its table of large offsets', usedEnd);
  }

  /** Git finds an object by the fan-out and a binary search, so a fault in either hides objects. */
  checkOrder(): void {
    let position = 0;
    for (let firstByte = 0; firstByte < 256; firstByte++) {
      for (; position < this.count && this.bytes[IDS + DIGEST_LENGTH * position] <= firstByte; position++) {
        const at = IDS + DIGEST_LENGTH * position;
        if (position > 0 && compareIds(this.bytes, at - DIGEST_LENGTH, this.bytes, at) > 0)
          refuse('has ids out of order', at);
      }
      const at = FAN_OUT + 4 * firstByte;
      if (this.#view.getUint32(at) !== position) refuse('has a fan-out table that does not match its ids', at);
    }
  }
}
