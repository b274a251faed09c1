// Git's delta format, after gitformat-pack(5): two sizes, then instructions that copy from the base or insert bytes.

import { CorruptObjectError } from '../../git/problems.js';
import { checkSize } from '../../git/size-limit.js';

class DeltaReader {
  readonly #delta: Uint8Array;
  #at = 0;
  /** After `next`: the bytes to append are `length` from `start`, in the base if `isCopy`, else in the delta. */
  isCopy = false;
  start = 0;
  length = 0;
  readonly baseSize: number;
  readonly resultSize: number;

  constructor(delta: Uint8Array) {
    this.#delta = delta;
    this.baseSize = this.#readSize();
    this.resultSize = this.#readSize();
  }

  refuse(reason: string): never {
    throw new CorruptObjectError('badDelta', `the delta ${reason}`, this.#at);
  }

  next(): boolean {
    if (this.#at === this.#delta.length) return false;
    const instruction = this.#readByte();
    this.isCopy = instruction >= 0x80;
    if (this.isCopy) {
      this.start = this.#readSparse(instruction & 0x0f);
      this.length = this.#readSparse((instruction >> 4) & 0x07) || 0x10000;
      if (this.start + this.length > this.baseSize) this.refuse('copies from outside its base');
    } else {
      if (instruction === 0) this.refuse('holds the reserved instruction 0');
      this.start = this.#at;
      this.length = instruction;
      if (this.start + this.length > this.#delta.length) this.refuse('is cut short');
      this.#at += instruction;
    }
    return true;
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

const SHORT_COPY = 32;

/** Nothing is allocated until the instructions are known to be sound and to add up to the declared size. */
export function applyDelta(
  base: Uint8Array,
  delta: Uint8Array,
  maxSize: number,
  allocate: (size: number) => Uint8Array = (size) => new Uint8Array(size),
): Uint8Array {
  const survey = new DeltaReader(delta);
  const { baseSize, resultSize } = survey;
  if (baseSize !== base.length) survey.refuse(`is for a base of ${baseSize} bytes, but its base has ${base.length}`);
  let size = 0;
  while (survey.next()) size += survey.length;
  if (size !== resultSize) survey.refuse(`declares ${resultSize} bytes, but makes ${size}`);
  checkSize(size, maxSize);

  const result = allocate(size);
  let at = 0;
  for (const reader = new DeltaReader(delta); reader.next(); at += reader.length) {
    const { start, length } = reader;
    const source = reader.isCopy ? base : delta;
    if (length > SHORT_COPY) result.set(source.subarray(start, start + length), at);
    else for (let i = 0; i < length; i++) result[at + i] = source[start + i];
  }
  return result;
}
