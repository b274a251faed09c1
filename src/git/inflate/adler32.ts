// Computes the checksum with which a zlib stream ends.

const MODULUS = 65521;

/** The sums of this many bytes stay below 2^31. */
const RUN = 3800;

/** Extends `checksum`, which is 1 at the start, over some bytes (RFC 1950, section 8.2). */
export function adler32(checksum: number, bytes: Uint8Array, start: number, end: number): number {
  let low = checksum & 0xffff;
  let high = checksum >>> 16;
  for (let at = start; at < end; low %= MODULUS, high %= MODULUS) {
    const runEnd = Math.min(at + RUN, end);
    for (; at + 4 <= runEnd; at += 4) {
      const first = (low + bytes[at]) | 0;
      const second = (first + bytes[at + 1]) | 0;
      const third = (second + bytes[at + 2]) | 0;
      low = (third + bytes[at + 3]) | 0;
      high = (high + first + second + third + low) | 0;
    }
    for (; at < runEnd; at++) {
      low = (low + bytes[at]) | 0;
      high = (high + low) | 0;
    }
  }
  return (high << 16) | low;
}
