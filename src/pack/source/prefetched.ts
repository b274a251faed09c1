// Following deltas jumps all over a pack, and most entries have only about a hundred bytes. One asynchronous read for
// each would take far longer than verifying it, so the small entries of a batch are fetched first, in the pack's order.

import { firstWhere } from '../../base/binary-search.js';
import type { Work } from '../../base/steps.js';
import type { PackSource } from './pack-source.js';

/** This source answers from the entries that it has prefetched, and passes other requests on. */
export class PrefetchedEntries implements PackSource {
  readonly size: number;
  readonly #source: Required<PackSource>;
  #bytes = new Uint8Array(0);
  /** Prefetched entry n starts at `#offsets[n]` in the pack, and runs from `#places[n]` to `#places[n + 1]` here. */
  #offsets = new Float64Array(0);
  #places = new Int32Array(1);
  #lastFound = 0;

  constructor(source: Required<PackSource>) {
    this.size = source.size;
    this.#source = source;
  }

  /** Replaces what was prefetched. Entry n runs from `offsets[n]` to `offsets[n + 1]`, and `entries` are in order. */
  *prefetch(entries: Int32Array, offsets: Float64Array): Work {
    const source = this.#source;
    const places = new Int32Array(entries.length + 1);
    for (const [n, entry] of entries.entries()) places[n + 1] = places[n] + offsets[entry + 1] - offsets[entry];
    if (this.#bytes.length < places[entries.length]) this.#bytes = new Uint8Array(places[entries.length]);
    this.#offsets = Float64Array.from(entries, (entry) => offsets[entry]);
    this.#places = places;
    this.#lastFound = 0;
    for (const [n, entry] of entries.entries()) {
      if (!source.has(offsets[entry], offsets[entry + 1])) yield* source.load(offsets[entry], offsets[entry + 1]);
      this.#bytes.set(source.bytes(offsets[entry], offsets[entry + 1]), places[n]);
    }
  }

  has(start: number, end: number): boolean {
    return this.#placeOf(start, end) >= 0 || this.#source.has(start, end);
  }

  load(start: number, end: number): Work {
    return this.#source.load(start, end);
  }

  bytes(start: number, end: number): Uint8Array {
    const place = this.#placeOf(start, end);
    return place < 0 ? this.#source.bytes(start, end) : new Uint8Array(this.#bytes.buffer, place, end - start);
  }

  /** Gives where the range is among the prefetched bytes, or -1. */
  #placeOf(start: number, end: number): number {
    const offsets = this.#offsets;
    if (!this.#holds(this.#lastFound, start, end))
      this.#lastFound = Math.max(0, firstWhere(offsets.length, (n) => offsets[n] > start) - 1);
    const found = this.#lastFound;
    return this.#holds(found, start, end) ? this.#places[found] + start - offsets[found] : -1;
  }

  #holds(n: number, start: number, end: number): boolean {
    if (n >= this.#offsets.length || start > end) return false;
    return start >= this.#offsets[n] && end - this.#offsets[n] <= this.#places[n + 1] - this.#places[n];
  }
}
