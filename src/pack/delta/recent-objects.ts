// Keeps the objects that the first stage has made most recently, since the next deltas mostly have them as their bases.

/** A plain tree's entry has at least this many bytes, which bounds the room that its entry offsets need. */
const SHORTEST_TREE_ENTRY = 28;

const FIRST_LENGTH = 1 << 18;

function roundUpToWord(length: number): number {
  return (length + 3) & ~3;
}

/**
 * This cache writes objects one after another into a ring, so the oldest are overwritten and nothing is left for the
 * garbage collector. An object's record has three words (the record's length, the content's length and the number of
 * entry offsets), then the content, and then room for the entry offsets of a tree.
 */
export class RecentObjects {
  /** A larger object is not kept. This bound lets a base and the object made from it always lie side by side. */
  readonly largest: number;
  readonly #capacity: number;
  /** It starts small, and reaches its capacity before anything is overwritten. */
  #ring: Int32Array;
  /** A position counts all the bytes that were ever written, so it tells whether a record has been overwritten. */
  #head = 0;
  /** For each entry, this holds one more than the position of its record, or 0. */
  #positions = new Float64Array(1024);
  readonly #entryOffsets: number[] = [];

  constructor(capacity: number) {
    this.#capacity = Math.floor(capacity / 4) * 4;
    this.largest = Math.floor(capacity / 5) - 32;
    this.#ring = new Int32Array(Math.min(this.#capacity, FIRST_LENGTH) / 4);
  }

  has(entry: number): boolean {
    const position = entry < this.#positions.length ? this.#positions[entry] - 1 : -1;
    return position >= 0 && this.#head - position <= this.#capacity;
  }

  /** Gives room for an entry's content, which the caller must fill. */
  allocate(entry: number, size: number, isTree: boolean): Uint8Array {
    const offsetsLength = isTree ? 4 * (Math.floor(size / SHORTEST_TREE_ENTRY) + 1) : 0;
    const length = 12 + roundUpToWord(size) + offsetsLength;
    const word = this.#place(entry, length);
    this.#ring[word] = length;
    this.#ring[word + 1] = size;
    this.#ring[word + 2] = 0;
    return new Uint8Array(this.#ring.buffer, 4 * word + 12, size);
  }

  /** Gives the content of an entry that the cache has. It stays valid through one more call of `allocate`. */
  contentOf(entry: number): Uint8Array {
    let word = this.#wordOf(entry);
    // An old record moves to the front, where the next object cannot overwrite it and where it stays for longer.
    if (this.#head - this.#positions[entry] >= this.#capacity / 2) {
      const from = word;
      const length = this.#ring[word];
      word = this.#place(entry, length);
      this.#ring.copyWithin(word, from, from + length / 4);
    }
    return new Uint8Array(this.#ring.buffer, 4 * word + 12, this.#ring[word + 1]);
  }

  hasEntryOffsets(entry: number): boolean {
    return this.#ring[this.#wordOf(entry) + 2] > 0;
  }

  setEntryOffsets(entry: number, offsets: number[]): void {
    const ring = this.#ring;
    const word = this.#wordOf(entry);
    const first = word + 3 + roundUpToWord(ring[word + 1]) / 4;
    ring[word + 2] = offsets.length;
    for (let i = 0; i < offsets.length; i++) ring[first + i] = offsets[i];
  }

  /** Gives the entry offsets of a plain tree that the cache has. They are valid until the next call. */
  entryOffsetsOf(entry: number): number[] {
    const ring = this.#ring;
    const word = this.#wordOf(entry);
    const count = ring[word + 2];
    const first = word + 3 + roundUpToWord(ring[word + 1]) / 4;
    const offsets = this.#entryOffsets;
    for (let i = 0; i < count; i++) offsets[i] = ring[first + i];
    if (offsets.length > count) offsets.length = count;
    return offsets;
  }

  #wordOf(entry: number): number {
    return ((this.#positions[entry] - 1) % this.#capacity) >> 2;
  }

  /** Reserves a record, which never wraps around the ring's end, and gives the word at which it starts. */
  #place(entry: number, length: number): number {
    const rest = this.#capacity - (this.#head % this.#capacity);
    if (length > rest) this.#head += rest;
    if (entry >= this.#positions.length) {
      const positions = new Float64Array(2 * entry);
      positions.set(this.#positions);
      this.#positions = positions;
    }
    this.#positions[entry] = this.#head + 1;
    this.#head += length;
    if (this.#ring.byteLength < Math.min(this.#head, this.#capacity)) {
      const ring = new Int32Array(Math.min(this.#capacity, 16 * this.#head) / 4);
      ring.set(this.#ring);
      this.#ring = ring;
    }
    return this.#wordOf(entry);
  }
}
