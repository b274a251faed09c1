// Applies git's deltas, after gitformat-pack(5). A delta has two sizes, then instructions that copy from the base or
// insert bytes.

import { withRoomFor } from '../../base/arrays.js';
import { plural } from '../../base/errors.js';
import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import type { CopiedRanges } from '../../git/checker/plain-tree.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize } from '../../git/size-limit.js';
import type { BufferPool } from '../data/buffer-pool.js';

/** Git refuses a shorter delta too. */
const SHORTEST_DELTA = 4;
/** The most bytes that the two sizes take. */
const LONGEST_DELTA_HEADER = 14;

const SHORT_COPY = 24;
const WORK_PER_INSTRUCTION = 16;

/** A larger result is not allocated until the instructions are known to be sound, and to add up. */
const LARGEST_UNSURVEYED = 16 << 20;

/** A delta reader follows one delta's instructions, and can pause between them. */
class DeltaReader {
  readonly #delta: Uint8Array;
  #at = 0;
  readonly baseSize: number;
  readonly resultSize: number;
  /** The bytes that the instructions so far make. */
  #made = 0;

  constructor(delta: Uint8Array) {
    this.#delta = delta;
    this.baseSize = this.#readSize();
    this.resultSize = this.#readSize();
  }

  refuse(reason: string): never {
    throw new CorruptObjectError('badDelta', `the delta ${reason}`, this.#at);
  }

  /**
   * Follows instructions for one step, and returns whether any are left. What does not fit `result` is only counted.
   */
  follow(base: Uint8Array, result: Uint8Array, copies: CopiedRanges | undefined): boolean {
    const delta = this.#delta;
    for (let work = 0; work < 4 * WORK_BETWEEN_PAUSES && this.#at < delta.length; work += WORK_PER_INSTRUCTION) {
      const instruction = delta[this.#at++];
      const isCopy = instruction >= 0x80;
      const start = isCopy ? this.#readSparse(instruction & 0x0f) : this.#at;
      const length = isCopy ? this.#readSparse((instruction >> 4) & 0x07) || 0x10000 : instruction;
      const source = isCopy ? base : delta;
      if (length === 0) this.refuse('holds the reserved instruction 0');
      if (start + length > source.length) this.refuse(isCopy ? 'copies from outside its base' : 'is cut short');
      if (!isCopy) this.#at += length;
      const at = this.#made;
      this.#made += length;
      if (at + length > result.length) continue;
      if (length > SHORT_COPY) result.set(source.subarray(start, start + length), at);
      else for (let i = 0; i < length; i++) result[at + i] = source[start + i];
      work += length >> 2;
      if (copies && isCopy && length > SHORT_COPY) noteCopy(copies, at, start, length);
    }
    if (this.#at < delta.length) return true;
    if (this.#made !== this.resultSize)
      this.refuse(`declares ${plural(this.resultSize, 'byte')}, but makes ${this.#made}`);
    return false;
  }

  #readByte(): number {
    return this.#at < this.#delta.length ? this.#delta[this.#at++] : this.refuse('is cut short');
  }

  #readSize(): number {
    let size = 0;
    for (let scale = 1; scale <= 2 ** 42; scale *= 0x80) {
      const byte = this.#readByte();
      size += (byte & 0x7f) * scale;
      if (byte < 0x80) return size;
    }
    return this.refuse('declares an impossibly large size');
  }

  /** A little-endian number that has only the bytes whose bits are set in `present`. */
  #readSparse(present: number): number {
    let value = 0;
    for (let i = 0; i < 4; i++) if (present & (1 << i)) value |= this.#readByte() << (8 * i);
    return value >>> 0;
  }
}

function noteCopy(copies: CopiedRanges, to: number, from: number, length: number): void {
  const at = 3 * copies.count++;
  copies.ranges = withRoomFor(at + 3, copies.ranges);
  copies.ranges[at] = to;
  copies.ranges[at + 1] = from;
  copies.ranges[at + 2] = length;
}

function* followAll(reader: DeltaReader, base: Uint8Array, result: Uint8Array, copies?: CopiedRanges): Steps {
  while (reader.follow(base, result, copies)) yield 4 * WORK_BETWEEN_PAUSES;
}

function readerFor(base: Uint8Array, delta: Uint8Array): DeltaReader {
  const reader = new DeltaReader(delta);
  const { baseSize } = reader;
  if (delta.length < SHORTEST_DELTA)
    reader.refuse(`has only ${plural(delta.length, 'byte')}, and git needs ${SHORTEST_DELTA}`);
  if (baseSize !== base.length)
    reader.refuse(`is for a base of ${plural(baseSize, 'byte')}, but its base has ${base.length}`);
  return reader;
}

type Memory = Pick<BufferPool, 'allocate'>;

/**
 * Makes an object from its base and a delta. It notes in `copies` the ranges that are long enough to hold an entry of a
 * tree.
 */
export function* applyDelta(
  base: Uint8Array,
  delta: Uint8Array,
  maxSize: number,
  memory: Memory,
  copies?: CopiedRanges,
): Steps<Uint8Array> {
  const reader = readerFor(base, delta);
  const { resultSize } = reader;
  if (resultSize > Math.min(maxSize, LARGEST_UNSURVEYED)) {
    yield* followAll(new DeltaReader(delta), base, new Uint8Array(0));
    checkSize(resultSize, maxSize);
  }
  const result = memory.allocate(resultSize);
  yield* followAll(reader, base, result, resultSize > LARGEST_UNSURVEYED ? undefined : copies);
  return result;
}

/** Does the same without a generator, for a delta of a few kilobytes. It gives nothing if the result is large. */
export function applyAtOnce(
  base: Uint8Array,
  delta: Uint8Array,
  maxSize: number,
  memory: Memory,
  copies?: CopiedRanges,
): Uint8Array | undefined {
  const reader = readerFor(base, delta);
  if (reader.resultSize > Math.min(maxSize, WORK_BETWEEN_PAUSES)) return undefined;
  const result = memory.allocate(reader.resultSize);
  while (reader.follow(base, result, copies));
  return result;
}

/** An instruction takes at most this many bytes, and makes at least one. */
const LONGEST_INSTRUCTION = 8;

/**
 * Gives how much a delta of this length counts toward `maxTotalSize` at least, whatever it declares. Otherwise inflating
 * it could take any time. A sound delta makes no less than this, and one that is over `maxSize` is refused anyway.
 */
export function leastCountedFor(length: number, maxSize: number): number {
  return length > maxSize ? length : Math.max(0, Math.floor((length - LONGEST_DELTA_HEADER) / LONGEST_INSTRUCTION));
}

/** This collects the start of a delta, which declares the size of its result. */
export class DeltaStart {
  readonly #bytes = new Uint8Array(LONGEST_DELTA_HEADER);
  #length = 0;

  get isWhole(): boolean {
    return this.#length === LONGEST_DELTA_HEADER;
  }

  readonly take = (chunk: Uint8Array): void => {
    for (let i = 0; i < chunk.length && !this.isWhole; i++) this.#bytes[this.#length++] = chunk[i];
  };

  /** Gives the declared size, and makes ready for the next delta. A malformed start gives 0, as it makes nothing. */
  end(): number {
    // A size that the bytes do not finish is refused.
    this.#bytes.fill(0xff, this.#length);
    this.#length = 0;
    try {
      return new DeltaReader(this.#bytes).resultSize;
    } catch {
      return 0;
    }
  }
}
