// Writes the parts of a pack's entry.

import { adler32 } from '../../git/inflate/adler32.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';

const LONGEST_STORED_BLOCK = 0xffff;
const BLOCK_HEADER_LENGTH = 5;

/** Gives the zlib stream of some content. */
export type Deflate = (content: Uint8Array) => Uint8Array | Promise<Uint8Array>;

/**
 * Makes a zlib stream without compression. Every reader of packs takes that, and it needs no deflater. The stream holds
 * the ASCII text `prefix`, and then the content.
 */
export function uncompressedStream(content: Uint8Array, prefix = ''): Uint8Array {
  const size = prefix.length + content.length;
  const blocks = Math.max(1, Math.ceil(size / LONGEST_STORED_BLOCK));
  const stream = new Uint8Array(2 + BLOCK_HEADER_LENGTH * blocks + size + 4);
  stream.set([0x78, 0x01]);
  let at = 2;
  let taken = 0;
  let checksum = 1;
  for (let block = 0; block < blocks; block++) {
    const length = Math.min(LONGEST_STORED_BLOCK, size - block * LONGEST_STORED_BLOCK);
    stream.set([Number(block === blocks - 1), length, length >> 8, ~length, ~length >> 8], at);
    const start = at + BLOCK_HEADER_LENGTH;
    for (at = start; block === 0 && at - start < prefix.length; at++) stream[at] = prefix.charCodeAt(at - start);
    stream.set(content.subarray(taken, taken + start + length - at), at);
    taken += start + length - at;
    at = start + length;
    checksum = adler32(checksum, stream, start, at);
  }
  stream.set([checksum >> 24, checksum >> 16, checksum >> 8, checksum], at);
  return stream;
}

export function encodeEntryHeader(type: ObjectType, size: number): Uint8Array {
  const header = [((OBJECT_TYPES.indexOf(type) + 1) << 4) | (size % 16)];
  for (let rest = Math.floor(size / 16); rest > 0; rest = Math.floor(rest / 0x80)) {
    header[header.length - 1] |= 0x80;
    header.push(rest % 0x80);
  }
  return Uint8Array.from(header);
}
