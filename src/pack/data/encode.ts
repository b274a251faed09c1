// Writes the parts of a pack's entry.

import { concatBytes } from '../../base/arrays.js';
import { adler32 } from '../../git/inflate/adler32.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';

const LONGEST_STORED_BLOCK = 0xffff;

/** Gives the zlib stream of some content. */
export type Deflate = (content: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/** Makes a zlib stream without compression. Every reader of packs takes that, and it needs no deflater. */
export function uncompressedStream(content: Uint8Array): Uint8Array {
  const parts: Uint8Array[] = [Uint8Array.of(0x78, 0x01)];
  for (let at = 0, isLast = false; !isLast; at += LONGEST_STORED_BLOCK) {
    const block = content.subarray(at, at + LONGEST_STORED_BLOCK);
    const { length } = block;
    isLast = at + length === content.length;
    parts.push(Uint8Array.of(Number(isLast), length, length >> 8, ~length, ~length >> 8), block);
  }
  const checksum = adler32(1, content, 0, content.length);
  return concatBytes([...parts, Uint8Array.of(checksum >> 24, checksum >> 16, checksum >> 8, checksum)]);
}

export function encodeEntryHeader(type: ObjectType, size: number): Uint8Array {
  const header = [((OBJECT_TYPES.indexOf(type) + 1) << 4) | (size % 16)];
  for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 0x80)) {
    header[header.length - 1] |= 0x80;
    header.push(rest % 0x80);
  }
  return Uint8Array.from(header);
}
