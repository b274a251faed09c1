// The headers in a pack file, after gitformat-pack(5).

import { readWord } from '../../base/hex.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { ObjectType } from '../../object/header.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';

export const PACK_HEADER_LENGTH = 12;
const PACK_MAGIC = 0x5041434b;

/** A size takes at most seven bytes, which hold 2^46. */
const MAX_SIZE_LENGTH = 7;
export const MAX_ENTRY_HEADER_LENGTH = MAX_SIZE_LENGTH + DIGEST_LENGTH;

export type EntryHeader = {
  /** Of the header itself. */
  length: number;
  /** Of what follows once inflated: the content, or the delta. */
  size: number;
} & ({ kind: ObjectType } | { kind: 'offset-delta'; baseOffset: number } | { kind: 'ref-delta'; baseId: Uint8Array });

const KINDS = [undefined, 'commit', 'tree', 'blob', 'tag', undefined, 'offset-delta', 'ref-delta'] as const;

/** Returns the number of objects that the pack claims to hold. */
export function parsePackHeader(bytes: Uint8Array): number {
  const refuse = (message: string, offset = 0): never => {
    throw new CorruptObjectError('badPack', message, offset);
  };
  if (bytes.length === 0) refuse('the file is empty');
  if (bytes.length < PACK_HEADER_LENGTH) refuse('the pack is cut short inside its header');
  if (readWord(bytes, 0) !== PACK_MAGIC) refuse("the file does not begin with 'PACK'");
  const version = readWord(bytes, 4) >>> 0;
  if (version !== 2 && version !== 3) refuse(`pack version ${version} is unknown`, 4);
  return readWord(bytes, 8) >>> 0;
}

/** `bytes` begin at `offset` in the pack. */
export function parseEntryHeader(bytes: Uint8Array, offset: number): EntryHeader {
  let length = 0;
  const refuse = (reason: string): never => {
    throw new CorruptObjectError('badPack', `the entry ${reason}`, offset);
  };
  const nextByte = (): number => (length < bytes.length ? bytes[length++] : refuse('is cut short inside its header'));

  let byte = nextByte();
  const kind = KINDS[(byte >> 4) & 7] ?? refuse(`has the unknown type ${(byte >> 4) & 7}`);
  let size = byte & 0x0f;
  for (let scale = 0x10; byte >= 0x80; scale *= 0x80) {
    if (length === MAX_SIZE_LENGTH) refuse('declares an impossibly large size');
    byte = nextByte();
    size += (byte & 0x7f) * scale;
  }

  if (kind === 'ref-delta') {
    const baseId = Uint8Array.from({ length: DIGEST_LENGTH }, nextByte);
    return { kind, size, length, baseId };
  }
  if (kind !== 'offset-delta') return { kind, size, length };
  let distance = -1;
  do {
    byte = nextByte();
    distance = (distance + 1) * 0x80 + (byte & 0x7f);
    if (distance > offset - PACK_HEADER_LENGTH) refuse('is a delta whose base lies before the first object');
  } while (byte >= 0x80);
  if (distance === 0) refuse('is a delta that refers to itself');
  return { kind, size, length, baseOffset: offset - distance };
}
