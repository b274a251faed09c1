// Computes the CRC-32 that a pack's index records for each entry.
//
// Browsers have no call for it, and `sha1dc/pack` must load in a page with no bundler, where a package's name cannot be imported.

/** There are eight tables. They say what a byte adds when 0 to 7 more follow it. */
const tables = /* @__PURE__ */ new Int32Array(8 * 256);

function fillTables(): void {
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
    tables[byte] = crc;
  }
  for (let at = 256; at < tables.length; at++) tables[at] = (tables[at - 256] >>> 8) ^ tables[tables[at - 256] & 0xff];
}

/** Extends the CRC `before`, which is 0 at the start, over `bytes`. The result is a signed word. */
export function crc32(before: number, bytes: Uint8Array): number {
  if (tables[1] === 0) fillTables();
  let crc = ~before;
  let at = 0;
  for (; at + 8 <= bytes.length; at += 8) {
    crc =
      tables[1792 + ((crc & 0xff) ^ bytes[at])] ^
      tables[1536 + (((crc >> 8) & 0xff) ^ bytes[at + 1])] ^
      tables[1280 + (((crc >> 16) & 0xff) ^ bytes[at + 2])] ^
      tables[1024 + ((crc >>> 24) ^ bytes[at + 3])] ^
      tables[768 + bytes[at + 4]] ^
      tables[512 + bytes[at + 5]] ^
      tables[256 + bytes[at + 6]] ^
      tables[bytes[at + 7]];
  }
  for (; at < bytes.length; at++) crc = (crc >>> 8) ^ tables[(crc & 0xff) ^ bytes[at]];
  return ~crc;
}
