// Fresh memory for every object costs as much in page faults and garbage collection as hashing the object does.

const SMALLEST_CLASS = 8;
const LARGEST_CLASS = 20;
const SPARES_PER_CLASS = 8;

class Recyclable extends ArrayBuffer {}

/** Buffers of 2^n bytes, at n. */
const spares: Recyclable[][] = Array.from({ length: LARGEST_CLASS + 1 }, () => []);

function classOf(length: number): number {
  return length <= 1 << SMALLEST_CLASS ? SMALLEST_CLASS : 32 - Math.clz32(length - 1);
}

/** Bytes that the caller must overwrite. */
export function allocate(length: number): Uint8Array {
  if (length > 1 << LARGEST_CLASS) return new Uint8Array(length);
  const sizeClass = classOf(length);
  return new Uint8Array(spares[sizeClass].pop() ?? new Recyclable(1 << sizeClass), 0, length);
}

/** Takes back bytes that nothing will read again. Bytes that are never given back are simply collected. */
export function recycle({ buffer }: Uint8Array): void {
  if (!(buffer instanceof Recyclable)) return;
  const ofClass = spares[classOf(buffer.byteLength)];
  if (ofClass.length < SPARES_PER_CLASS) ofClass.push(buffer);
}
