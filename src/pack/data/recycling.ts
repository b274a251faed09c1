// Fresh memory for every object costs as much in page faults and garbage collection as hashing the object does.

const SMALLEST = 256;
const MOST_SPARE_BYTES = 24 << 20;

/** Four classes for each power of two, so that at most a fifth of a buffer is unused. */
function classOf(length: number): number {
  const last = Math.max(length, SMALLEST) - 1;
  const shift = 29 - Math.clz32(last);
  return 4 * shift + ((last >> shift) & 3);
}

export class Recycler {
  #spares: ArrayBufferLike[][] = [];
  #spareBytes = 0;

  /** Bytes that the caller must overwrite. */
  allocate(length: number): Uint8Array {
    if (length > MOST_SPARE_BYTES) return new Uint8Array(length);
    const sizeClass = classOf(length);
    const spare = this.#spares[sizeClass]?.pop();
    if (spare) this.#spareBytes -= spare.byteLength;
    return new Uint8Array(spare ?? new ArrayBuffer((5 + (sizeClass & 3)) << (sizeClass >> 2)), 0, length);
  }

  /** Takes back what `allocate` gave, once nothing will read it again. What is never given back is simply collected. */
  recycle({ buffer, length }: Uint8Array): void {
    if (length > MOST_SPARE_BYTES) return;
    const { byteLength } = buffer;
    if (this.#spareBytes + byteLength > MOST_SPARE_BYTES) {
      this.#spares = [];
      this.#spareBytes = 0;
    }
    const sizeClass = classOf(byteLength);
    while (this.#spares.length <= sizeClass) this.#spares.push([]);
    this.#spares[sizeClass].push(buffer);
    this.#spareBytes += byteLength;
  }
}
