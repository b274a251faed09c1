// Converts digests between bytes, words and hex.

const DIGITS = /* @__PURE__ */ Uint8Array.from('0123456789abcdef', (digit) => digit.charCodeAt(0));

/** One call makes a flat string; concatenation would make a rope that costs more to build, compare and keep. */
export function wordsToHex(a: number, b: number, c: number, d: number, e: number): string {
  const x = DIGITS;
  // biome-ignore format: one word on each line
  return String.fromCharCode(
    x[a >>> 28], x[a >> 24 & 15], x[a >> 20 & 15], x[a >> 16 & 15], x[a >> 12 & 15], x[a >> 8 & 15], x[a >> 4 & 15], x[a & 15],
    x[b >>> 28], x[b >> 24 & 15], x[b >> 20 & 15], x[b >> 16 & 15], x[b >> 12 & 15], x[b >> 8 & 15], x[b >> 4 & 15], x[b & 15],
    x[c >>> 28], x[c >> 24 & 15], x[c >> 20 & 15], x[c >> 16 & 15], x[c >> 12 & 15], x[c >> 8 & 15], x[c >> 4 & 15], x[c & 15],
    x[d >>> 28], x[d >> 24 & 15], x[d >> 20 & 15], x[d >> 16 & 15], x[d >> 12 & 15], x[d >> 8 & 15], x[d >> 4 & 15], x[d & 15],
    x[e >>> 28], x[e >> 24 & 15], x[e >> 20 & 15], x[e >> 16 & 15], x[e >> 12 & 15], x[e >> 8 & 15], x[e >> 4 & 15], x[e & 15],
  );
}

export function readWord(bytes: Uint8Array, offset: number): number {
  return (bytes[offset] << 24) | (bytes[offset + 1] << 16) | (bytes[offset + 2] << 8) | bytes[offset + 3];
}

/** Gives the 20 bytes at `offset` in hex. */
export function digestToHex(bytes: Uint8Array, offset = 0): string {
  return wordsToHex(
    readWord(bytes, offset),
    readWord(bytes, offset + 4),
    readWord(bytes, offset + 8),
    readWord(bytes, offset + 12),
    readWord(bytes, offset + 16),
  );
}

/** This has the value of each hex digit, in either case, by its code. Any other ASCII character has -1. */
const VALUES = /* @__PURE__ */ Int8Array.from({ length: 0x80 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** Writes the bytes of `hex` at `offset`, and says whether all its characters were hex digits. */
export function writeHex(hex: string, target: Uint8Array, offset: number): boolean {
  let codes = 0;
  let values = 0;
  for (let i = 0; i < hex.length; i += 2) {
    const high = hex.charCodeAt(i);
    const low = hex.charCodeAt(i + 1);
    const value = (VALUES[high & 0x7f] << 4) | VALUES[low & 0x7f];
    target[offset + (i >> 1)] = value;
    codes |= high | low;
    values |= value;
  }
  return codes < 0x80 && values >= 0;
}
