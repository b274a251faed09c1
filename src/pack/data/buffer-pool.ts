// Reuses buffers. Fresh memory for every object would cost as much in page faults and garbage collection as
// hashing the object does.

const SMALLEST = 256;

/** There are four size classes for each power of two, so that at most a fifth of a buffer is unused. */
function classOf(length: number): number {
  const last = Math.max(length, SMALLEST) - 1;
  const shift = 29 - Math.clz32(last);
  return 4 * shift + ((last >> shift) & 3);
}

/** A pool keeps the buffers that it gets back, up to a limit, and hands them out again. */
export class BufferPool {
  readonly #mostSpareBytes: number;
  #spares: ArrayBufferLike[][] = [];
  #spareBytes = 0;

  constructor(mostSpareBytes: number) {
    this.#mostSpareBytes = mostSpareBytes;
  }

  /** The bytes are not cleared, so the caller must overwrite all of them. */
  allocate(length: number): Uint8Array {
    if (length > this.#mostSpareBytes) return new Uint8Array(length);
    const sizeClass = classOf(length);
    const spare = this.#spares[sizeClass]?.pop();
    if (spare) this.#spareBytes -= spare.byteLength;
    return new Uint8Array(spare ?? new ArrayBuffer((5 + (sizeClass & 3)) << (sizeClass >> 2)), 0, length);
  }

  /** Takes back what `allocate` gave, once nothing will read it again. What is never given back is simply collected. */
  recycle({ buffer, length }: Uint8Array): void {
    if (length > this.#mostSpareBytes) return;
    const { byteLength } = buffer;
    if (this.#spareBytes + byteLength > this.#mostSpareBytes) {
      this.#spares = [];
      this.#spareBytes = 0;
    }
    const sizeClass = classOf(byteLength);
    while (this.#spares.length <= sizeClass) this.#spares.push([]);
    this.#spares[sizeClass].push(buffer);
    this.#spareBytes += byteLength;
  }
}
