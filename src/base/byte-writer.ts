// Collects bytes in one growing buffer, so that building an object makes no array for each of its parts.

import { lengthened } from './arrays.js';
import { encodeInto, MAX_BYTES_PER_UNIT } from './utf8.js';
import type { Bytes } from './views.js';

const FIRST_ROOM = 4096;
const MOST_ROOM_KEPT = 1 << 20;

/** Up to this length a loop copies bytes sooner than `set` does. */
const LONGEST_LOOPED_COPY = 16;

let spare: ByteWriter | undefined;

export class ByteWriter {
  /** This array is replaced when it grows. It holds old bytes beyond `length`. */
  bytes: Bytes = new Uint8Array(FIRST_ROOM);
  length = 0;

  /** Lends `use` an empty writer. A caller's getter or iterator may borrow another meanwhile. */
  static lend<Result>(use: (writer: ByteWriter) => Result): Result {
    const writer = spare ?? new ByteWriter();
    spare = undefined;
    writer.length = 0;
    const result = use(writer);
    if (writer.bytes.length <= MOST_ROOM_KEPT) spare = writer;
    return result;
  }

  /** Makes room for this many more bytes, and gives the array. */
  reserve(count: number): Bytes {
    const needed = this.length + count;
    if (needed > this.bytes.length) this.bytes = lengthened(this.bytes, Math.max(needed, 2 * this.bytes.length));
    return this.bytes;
  }

  writeByte(byte: number): void {
    this.reserve(1)[this.length++] = byte;
  }

  writeText(text: string): void {
    this.length += encodeInto(text, this.reserve(MAX_BYTES_PER_UNIT * text.length), this.length);
  }

  /** `length` must be that of `source`, as the engine gives it. */
  writeBytes(source: Uint8Array, length: number): void {
    const bytes = this.reserve(length);
    if (length > LONGEST_LOOPED_COPY) bytes.set(source, this.length);
    else for (let n = 0; n < length; n++) bytes[this.length + n] = source[n];
    this.length += length;
  }

  /** Gives a view of what has been written, which is valid until the writer is used again. */
  view(): Bytes {
    return this.bytes.subarray(0, this.length);
  }
}
