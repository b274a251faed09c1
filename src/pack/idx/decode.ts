// Reads and checks a pack's index.

import { firstWhere } from '../../base/binary-search.js';
import { plural } from '../../base/errors.js';
import { digestToHex, readWord } from '../../base/hex.js';
import type { Steps } from '../../base/steps.js';
import { isBytes } from '../../base/views.js';
import { type ByteSource, inMemory } from '../../git/inflate/inflater.js';
import { CorruptObjectError } from '../../git/problems.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { checksumOf } from '../data/checksum.js';
import { compareIds, ID_WORDS, readId } from '../objects/ids.js';
import { FAN_OUT_LENGTH, INDEX_MAGIC, INDEX_TRAILER_LENGTH, IS_LARGE } from './format.js';

export function refuseIndex(reason: string, offset = 0): never {
  throw new CorruptObjectError('badPackIndex', `the index ${reason}`, offset);
}

/** An index says where in its pack each object is. Objects are numbered by their position in the order of their ids. */
export class PackIndex {
  readonly source: ByteSource;
  readonly count: number;
  readonly hasCrcs: boolean;
  readonly #fanOut: number;
  readonly #table: number;
  readonly #largeOffsets: number;
  readonly #end: number;
  /** An index in memory is read without making a view for each word. */
  readonly #whole: Uint8Array | undefined;
  readonly #id = new Int32Array(ID_WORDS);

  /** Throws unless the header agrees with the length. */
  constructor(file: ByteSource | Uint8Array) {
    this.#whole = isBytes(file) ? file : undefined;
    const source = isBytes(file) ? inMemory(file) : file;
    const { size } = source;
    this.source = source;
    if (size === 0) refuseIndex('is empty');
    this.hasCrcs = size >= 8 && this.#word(0) === INDEX_MAGIC;
    this.#fanOut = this.hasCrcs ? 8 : 0;
    this.#table = this.#fanOut + FAN_OUT_LENGTH;
    this.#end = size - INDEX_TRAILER_LENGTH;
    if (size < this.#table) refuseIndex('is cut short', size);
    if (this.hasCrcs && this.#word(4) !== 2) refuseIndex(`has the unknown version ${this.#word(4)}`, 4);
    this.count = this.#word(this.#table - 4);
    this.#largeOffsets = this.#table + (DIGEST_LENGTH + (this.hasCrcs ? 8 : 4)) * this.count;
    const large = (this.#end - this.#largeOffsets) / 8;
    // The first object's offset is never large, and git will not open an index that has room for it.
    if (!Number.isInteger(large) || large < 0 || large > (this.hasCrcs ? Math.max(0, this.count - 1) : 0))
      refuseIndex(`has the wrong length for its ${plural(this.count, 'object')}`, this.#table - 4);
  }

  /** The trailer of the pack that this index was made for. */
  get packChecksum(): string {
    return digestToHex(this.source.bytes(this.#end, this.#end + DIGEST_LENGTH));
  }

  readId(position: number, ids: Int32Array, at = 0): Int32Array {
    const start = this.#idStart(position);
    if (this.#whole) return readId(this.#whole, start, ids, at);
    return readId(this.source.bytes(start, start + DIGEST_LENGTH), 0, ids, at);
  }

  /** Gives the id's position, or -1 if the index lacks it. */
  find(id: Int32Array, at = 0): number {
    const firstByte = id[at] >>> 24;
    const first = firstByte === 0 ? 0 : this.#word(this.#fanOut + 4 * firstByte - 4);
    const count = Math.max(0, Math.min(this.count, this.#word(this.#fanOut + 4 * firstByte)) - first);
    const compareWith = (n: number): number => compareIds(this.readId(first + n, this.#id), 0, id, at);
    // Ids are spread evenly, so the next three bytes say about where this one is. That saves reading more pages of a
    // file.
    const guess = Math.floor((count * (id[at] & 0xffffff)) / 2 ** 24);
    const reach = Math.ceil(Math.sqrt(count));
    const low = Math.max(0, guess - reach);
    const high = Math.min(count, guess + reach);
    let n = low + firstWhere(high - low, (each) => compareWith(low + each) >= 0);
    if ((n === low && low > 0) || (n === high && high < count)) n = firstWhere(count, (each) => compareWith(each) >= 0);
    return n < count && compareWith(n) === 0 ? first + n : -1;
  }

  crcAt(position: number): number {
    return this.#word(this.#table + DIGEST_LENGTH * this.count + 4 * position);
  }

  offsetAt(position: number): number {
    if (!this.hasCrcs) return this.#word(this.#idStart(position) - 4);
    const at = this.#largeOffsets - 4 * (this.count - position);
    const offset = this.#word(at);
    if (offset < IS_LARGE) return offset;
    const largeAt = this.#largeOffsets + 8 * (offset - IS_LARGE);
    if (largeAt + 8 > this.#end) refuseIndex('points outside its table of large offsets', at);
    const large = this.#word(largeAt) * 2 ** 32 + this.#word(largeAt + 4);
    return Number.isSafeInteger(large) ? large : refuseIndex('holds an impossibly large offset', largeAt);
  }

  /** Throws unless the index is whole and in order. */
  *check(): Steps {
    const checksumAt = this.#end + DIGEST_LENGTH;
    const checksum = yield* checksumOf(this.source, checksumAt);
    if (checksum !== digestToHex(this.source.bytes(checksumAt, this.source.size)))
      refuseIndex('fails its checksum', checksumAt);
    yield* this.#checkOrder();
    // Entries that no object uses would be bytes that nothing checks.
    let usedEnd = this.#largeOffsets;
    for (let at = this.#largeOffsets - 4 * this.count; at < this.#largeOffsets && usedEnd < this.#end; at += 4) {
      if (this.#word(at) >= IS_LARGE) usedEnd += 8;
    }
    if (usedEnd < this.#end) refuseIndex('has unused entries in its table of large offsets', usedEnd);
  }

  /** Git finds an object by the fan-out and a binary search, so a fault in either hides objects. */
  *#checkOrder(): Steps {
    const ids = new Int32Array(2 * ID_WORDS);
    for (let firstByte = 0, position = 0; firstByte < 256; firstByte++) {
      const first = position;
      for (; position < this.count; position++) {
        const at = ID_WORDS * (position & 1);
        if (this.readId(position, ids, at)[at] >>> 24 > firstByte) break;
        if (position > 0 && compareIds(ids, ID_WORDS - at, ids, at) > 0)
          refuseIndex('has ids out of order', this.#idStart(position));
      }
      const at = this.#fanOut + 4 * firstByte;
      if (this.#word(at) !== position) refuseIndex('has a fan-out table that does not match its ids', at);
      yield 64 * (position - first);
    }
  }

  #idStart(position: number): number {
    return this.hasCrcs ? this.#table + DIGEST_LENGTH * position : this.#table + (DIGEST_LENGTH + 4) * position + 4;
  }

  #word(at: number): number {
    return (this.#whole ? readWord(this.#whole, at) : readWord(this.source.bytes(at, at + 4), 0)) >>> 0;
  }
}
