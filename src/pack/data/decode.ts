// Parses the headers in a pack file, after gitformat-pack(5).

import { readWord } from '../../base/hex.js';
import { startsWith } from '../../base/text.js';
import type { ByteSource } from '../../git/inflate/inflater.js';
import { CorruptObjectError } from '../../git/problems.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';

export const PACK_HEADER_LENGTH = 12;

/** A size takes at most seven bytes, which hold 2^46. */
const MAX_SIZE_LENGTH = 7;
export const MAX_ENTRY_HEADER_LENGTH = MAX_SIZE_LENGTH + DIGEST_LENGTH;

/** The kinds 1 to 4 are whole objects, in the order of OBJECT_TYPES. */
export const OFFSET_DELTA = 6;
export const REF_DELTA = 7;

export interface EntryHeader {
  kind: number;
  /** The length of the header itself. The header of a reference delta ends with its base's id. */
  length: number;
  /** The inflated size of what follows the header, which is either an object's content or a delta. */
  size: number;
  /** Where the base of an offset delta starts. */
  baseOffset: number;
}

function refuse(message: string, offset = 0): never {
  throw new CorruptObjectError('badPack', message, offset);
}

/** `readPackHeader` looks at this many bytes, which are enough to recognise a bundle. */
export const SNIFFED_LENGTH = 24;

/** Returns the number of objects that the pack claims to hold. */
export function readPackHeader(pack: ByteSource): number {
  const bytes = pack.bytes(0, SNIFFED_LENGTH);
  if (bytes.length === 0) refuse('the file is empty');
  if (startsWith(bytes, 0, '# v') && startsWith(bytes, 4, ' git bundle\n'))
    refuse('the file is a git bundle, not a pack: clone it, and verify the clone');
  if (!startsWith(bytes, 0, 'PACK'.slice(0, bytes.length)))
    refuse("the file is no pack: it does not begin with 'PACK'");
  if (bytes.length < PACK_HEADER_LENGTH) refuse('the pack is cut short inside its header');
  const version = readWord(bytes, 4) >>> 0;
  if (version !== 2 && version !== 3) refuse(`pack version ${version} is unknown`, 4);
  if (pack.size < PACK_HEADER_LENGTH + DIGEST_LENGTH) refuse('the pack is cut short', pack.size);
  return readWord(bytes, 8) >>> 0;
}

function byteAt(bytes: Uint8Array, at: number, offset: number): number {
  return at < bytes.length ? bytes[at] : refuse('the entry is cut short inside its header', offset);
}

/** `bytes` begin at `offset` in the pack. */
export function parseEntryHeader(bytes: Uint8Array, offset: number): EntryHeader {
  let length = 0;
  let byte = byteAt(bytes, length++, offset);
  const kind = (byte >> 4) & 7;
  if (kind === 0 || kind === 5) refuse(`the entry has the unknown type ${kind}`, offset);
  let size = byte & 0x0f;
  for (let scale = 0x10; byte >= 0x80; scale *= 0x80) {
    if (length === MAX_SIZE_LENGTH) refuse('the entry declares an impossibly large size', offset);
    byte = byteAt(bytes, length++, offset);
    size += (byte & 0x7f) * scale;
  }

  let distance = 0;
  if (kind === REF_DELTA) {
    length += DIGEST_LENGTH;
    byteAt(bytes, length - 1, offset);
  } else if (kind === OFFSET_DELTA) {
    distance = -1;
    do {
      byte = byteAt(bytes, length++, offset);
      distance = (distance + 1) * 0x80 + (byte & 0x7f);
      if (distance > offset - PACK_HEADER_LENGTH)
        refuse('the entry is a delta whose base lies before the first object', offset);
    } while (byte >= 0x80);
    if (distance === 0) refuse('the entry is a delta that refers to itself', offset);
  }
  return { kind, length, size, baseOffset: offset - distance };
}
