import { type RegularFile, readAt } from './read.js';

const PAGE_LENGTH = 1 << 15;
const MOST_PAGES = 256;

/** Keeps recently read pages of a file in a ring, each at its offset modulo the ring's length. */
export class FileWindow {
  readonly #fd: number;
  readonly #ring: ArrayBuffer;
  /** Where the bytes in each slot start and end in the file. */
  readonly #starts = new Float64Array(MOST_PAGES).fill(-1);
  readonly #ends = new Float64Array(MOST_PAGES);

  constructor({ fd, size }: RegularFile) {
    this.#fd = fd;
    // Clearing a full ring would take longer than verifying a small pack.
    this.#ring = new ArrayBuffer(PAGE_LENGTH * Math.min(MOST_PAGES, Math.floor(size / PAGE_LENGTH) + 1));
  }

  /** Valid until the next call, and shorter if the file ends first. */
  bytes(start: number, end: number): Uint8Array {
    const ringLength = this.#ring.byteLength;
    const at = start % ringLength;
    if (end <= start || at + end - start > ringLength)
      return readAt(this.#fd, new Uint8Array(Math.max(0, end - start)), start);
    let available = end;
    for (
      let page = start - (at % PAGE_LENGTH), slot = (at / PAGE_LENGTH) | 0;
      page < available;
      page += PAGE_LENGTH, slot++
    ) {
      if (this.#starts[slot] !== page) {
        this.#ends[slot] =
          page + readAt(this.#fd, new Uint8Array(this.#ring, slot * PAGE_LENGTH, PAGE_LENGTH), page).length;
        this.#starts[slot] = page;
      }
      if (this.#ends[slot] < page + PAGE_LENGTH) available = Math.min(available, this.#ends[slot]);
    }
    return new Uint8Array(this.#ring, at, Math.max(0, available - start));
  }
}
