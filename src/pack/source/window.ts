// Lets the verifier, which reads synchronously, use a pack that can only be read asynchronously.

import { concatBytes, lengthened } from '../../base/arrays.js';
import { callOrDropWork, type Work } from '../../base/steps.js';
import type { OpenStream, PackSource } from './pack-source.js';

/** An asynchronous file may be a Blob, a file of isomorphic-git's `fs`, or a pack that is being downloaded. */
export interface AsyncFile {
  /** The file's length in bytes. It is Infinity while that is not known. */
  readonly size: number;
  readonly openStream?: OpenStream;
  /** A file that is still growing has this. It waits until `end` can be read, and says how much can be read by then. */
  whenReadable?(end: number): Promise<number>;
  /** Fills all of `target` with the bytes at `offset`. */
  readInto(target: Uint8Array, offset: number): Promise<void>;
}

const PAGE_LENGTH = 1 << 14;

/** A window keeps recently read pages of a file in a ring, each at its offset modulo the ring's length. */
export class PackWindow implements PackSource {
  readonly #file: AsyncFile;
  /** It starts short, because most packs are small, and each large buffer brings the next garbage collection nearer. */
  #ring: ArrayBuffer = new ArrayBuffer(PAGE_LENGTH);
  readonly #ringLength: number;
  /** These say where the bytes in each page of the ring start and end in the file. */
  readonly #starts: Float64Array;
  readonly #ends: Float64Array;
  /** This range was read last. Most requests lie inside it. */
  #lastStart = 0;
  #lastEnd = 0;
  /** It doubles while the file is read from front to back, and falls to one page after a jump. */
  #readAhead = PAGE_LENGTH;

  constructor(file: AsyncFile, mostBytes = 4 << 20) {
    const pages = Math.min(mostBytes / PAGE_LENGTH, Math.floor(file.size / PAGE_LENGTH) + 1);
    this.#file = file;
    this.#ringLength = PAGE_LENGTH * pages;
    this.#starts = new Float64Array(pages).fill(-1);
    this.#ends = new Float64Array(pages);
  }

  get size(): number {
    return this.#file.size;
  }

  get openStream(): OpenStream | undefined {
    return this.#file.openStream;
  }

  has(start: number, end: number): boolean {
    return (start >= this.#lastStart && end <= this.#lastEnd) || this.#firstMissingPage(start, end) < 0;
  }

  load(start: number, end: number): Work {
    return callOrDropWork(() => this.#read(start, end));
  }

  bytes(start: number, end: number): Uint8Array {
    const length = Math.max(0, Math.min(end, this.#file.size) - start);
    // An empty range may start beyond the end of a short ring, where no view can be made.
    const at = length && start % this.#ringLength;
    const wrapped = at + length - this.#ringLength;
    if (wrapped <= 0) return new Uint8Array(this.#ring, at, length);
    return concatBytes([new Uint8Array(this.#ring, at), new Uint8Array(this.#ring, 0, wrapped)]);
  }

  /** Gives the offset of the first page of the range that is not in the ring, or -1. */
  #firstMissingPage(start: number, end: number): number {
    const last = Math.min(end, this.#file.size);
    for (let page = start - (start % PAGE_LENGTH); start < last && page < last; page += PAGE_LENGTH) {
      const slot = (page % this.#ringLength) / PAGE_LENGTH;
      if (this.#starts[slot] !== page || this.#ends[slot] < Math.min(last, page + PAGE_LENGTH)) return page;
    }
    return -1;
  }

  async #read(start: number, end: number): Promise<void> {
    const readable = (await this.#file.whenReadable?.(end)) ?? this.#file.size;
    const first = this.#firstMissingPage(start, end);
    if (first < 0) return;
    const goesOn = first >= this.#lastEnd - PAGE_LENGTH && first <= this.#lastEnd + 4 * PAGE_LENGTH;
    this.#readAhead = goesOn ? Math.min(2 * this.#readAhead, this.#ringLength / 4) : PAGE_LENGTH;
    const last = Math.min(readable, PAGE_LENGTH * Math.ceil(Math.max(end, first + this.#readAhead) / PAGE_LENGTH));
    if (Math.min(last, this.#ringLength) > this.#ring.byteLength)
      this.#ring = lengthened(new Uint8Array(this.#ring), this.#ringLength).buffer;
    for (let page = first; page < last; ) {
      const at = page % this.#ringLength;
      const stop = Math.min(last, page + this.#ringLength - at);
      await this.#file.readInto(new Uint8Array(this.#ring, at, stop - page), page);
      for (let slot = at / PAGE_LENGTH; page < stop; page += PAGE_LENGTH, slot++) {
        this.#starts[slot] = page;
        this.#ends[slot] = Math.min(stop, page + PAGE_LENGTH);
      }
    }
    this.#lastStart = first;
    this.#lastEnd = last;
  }
}
