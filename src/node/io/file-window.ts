// Caches the reading of a file that is read in many small pieces. Unlike `PackWindow`, it never has to wait, and so
// needs no `load` and no reading ahead.

import { orUnreadable } from './errors.js';
import { type RegularFile, readAt } from './read.js';

/** A window keeps recently read pages of a file in a ring, each at its offset modulo the ring's length. */
export class FileWindow {
  readonly size: number;
  readonly #fd: number;
  readonly #pageLength: number;
  readonly #ring: ArrayBuffer;
  /** These say where the bytes in each slot start and end in the file. */
  readonly #starts: Float64Array;
  readonly #ends: Float64Array;

  constructor({ fd, size }: RegularFile, mostBytes = 8 << 20, pageLength = 1 << 15) {
    // Clearing a full ring would take longer than verifying a small pack.
    const pages = Math.min(mostBytes / pageLength, Math.floor(size / pageLength) + 1);
    this.size = size;
    this.#fd = fd;
    this.#pageLength = pageLength;
    this.#ring = new ArrayBuffer(pageLength * pages);
    this.#starts = new Float64Array(pages).fill(-1);
    this.#ends = new Float64Array(pages);
  }

  /** The result is valid until the next call. It is shorter than was asked for if the file ends first. */
  bytes(start: number, end: number): Uint8Array {
    const pageLength = this.#pageLength;
    const ringLength = pageLength * this.#starts.length;
    const at = start % ringLength;
    if (end <= start || at + end - start > ringLength)
      return this.#fill(new Uint8Array(Math.max(0, end - start)), start);
    let available = end;
    let slot = (at / pageLength) | 0;
    for (let page = start - (at % pageLength); page < available; page += pageLength, slot++) {
      if (this.#starts[slot] !== page) {
        this.#starts[slot] = -1;
        this.#ends[slot] = page + this.#fill(new Uint8Array(this.#ring, slot * pageLength, pageLength), page).length;
        this.#starts[slot] = page;
      }
      if (this.#ends[slot] < page + pageLength) available = Math.min(available, this.#ends[slot]);
    }
    return new Uint8Array(this.#ring, at, Math.max(0, available - start));
  }

  #fill(buffer: Uint8Array, position: number): Uint8Array {
    return orUnreadable(() => readAt(this.#fd, buffer, position));
  }
}
