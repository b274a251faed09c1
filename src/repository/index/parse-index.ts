// Parses the index, in versions 2 to 4, after gitformat-index(5). It does not check the SHA-1 at its end.

import { digestToHex, readWord } from '../../base/hex.js';
import type { Steps } from '../../base/steps.js';
import { escapeControls, latin1, NUL, startsWith } from '../../base/text.js';
import { CorruptObjectError } from '../../git/problems.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';

export interface IndexEntry {
  /** It has one character for each of its bytes. That of a folder which a sparse index leaves out ends in a slash. */
  path: string;
  mode: number;
  id: string;
  /** This is 0, unless the path has a conflict. */
  stage: number;
  /** Whether git is to take the work file for unchanged, and not look at it. */
  isAssumedUnchanged: boolean;
  /** Whether a sparse checkout leaves the file out. */
  skipsWorkTree: boolean;
  /** Whether the path is only intended to be added. Its id then means nothing. */
  isIntendedToAdd: boolean;
}

export interface ParsedIndex {
  entries: IndexEntry[];
  /** A split index has this extension, which says how its entries change those of a shared one. */
  link: Uint8Array | undefined;
}

const HEADER_LENGTH = 12;
const MODE_OFFSET = 24;
const ID_OFFSET = 40;
const FLAGS_OFFSET = ID_OFFSET + DIGEST_LENGTH;

const ASSUME_UNCHANGED = 0x80;
const EXTENDED = 0x40;
const SKIP_WORK_TREE = 0x40;
const INTENT_TO_ADD = 0x20;

/** In version 4 each path may repeat the one before, so a small file could hold a very long one many times. */
const MOST_PATH_BYTES_PER_BYTE = 64;
const WORK_PER_ENTRY = 512;

export function refuseIndex(reason: string, offset: number): never {
  throw new CorruptObjectError('badHeader', `the index ${reason}`, offset);
}

function readLink(file: Uint8Array, start: number, end: number): Uint8Array | undefined {
  let link: Uint8Array | undefined;
  for (let at = start; at < end; ) {
    const name = latin1(file.subarray(at, at + 4));
    const next = at + 8 + (readWord(file, at + 4) >>> 0);
    if (next > end) refuseIndex('is cut short in an extension', at);
    if (name === 'link') link = file.subarray(at + 8, next);
    // An extension that a reader may pass over begins with a capital.
    else if (name !== 'sdir' && !/^[A-Z]/.test(name))
      refuseIndex(`needs the unknown extension '${escapeControls(name)}'`, at);
    at = next;
  }
  return link;
}

export function* parseIndex(file: Uint8Array): Steps<ParsedIndex> {
  const end = file.length - DIGEST_LENGTH;
  if (end < HEADER_LENGTH || !startsWith(file, 0, 'DIRC'))
    refuseIndex(file.length === 0 ? 'is empty' : "does not begin with 'DIRC'", 0);
  const version = readWord(file, 4);
  if (version < 2 || version > 4) refuseIndex(`has the unknown version ${version >>> 0}`, 4);
  const entries: IndexEntry[] = [];
  let pathBytesLeft = MOST_PATH_BYTES_PER_BYTE * file.length;
  let path = '';
  let start = HEADER_LENGTH;
  for (let left = readWord(file, 8) >>> 0; left > 0; left--, yield WORK_PER_ENTRY) {
    const flags = file[start + FLAGS_OFFSET];
    const moreFlags = flags & EXTENDED ? file[start + FLAGS_OFFSET + 2] : 0;
    let at = start + FLAGS_OFFSET + (flags & EXTENDED ? 4 : 2);
    // Version 4 says how much of the last path is dropped. The number is written as the distance of an offset delta is.
    let dropped = version === 4 ? file[at] & 0x7f : path.length;
    while (version === 4 && file[at++] & 0x80 && dropped <= path.length)
      dropped = 0x80 * (dropped + 1) + (file[at] & 0x7f);
    const pathEnd = file.indexOf(NUL, at);
    if (pathEnd < 0 || pathEnd >= end) refuseIndex('is cut short in an entry', start);
    if (dropped > path.length) refuseIndex('has a path that drops more of the last than there is', start);
    path = path.slice(0, path.length - dropped) + latin1(file.subarray(at, pathEnd));
    pathBytesLeft -= path.length;
    if (pathBytesLeft < 0)
      refuseIndex(`has paths that are over ${MOST_PATH_BYTES_PER_BYTE} times its own length`, start);
    entries.push({
      path,
      mode: readWord(file, start + MODE_OFFSET),
      id: digestToHex(file, start + ID_OFFSET),
      stage: (flags >> 4) & 3,
      isAssumedUnchanged: (flags & ASSUME_UNCHANGED) !== 0,
      skipsWorkTree: (moreFlags & SKIP_WORK_TREE) !== 0,
      isIntendedToAdd: (moreFlags & INTENT_TO_ADD) !== 0,
    });
    start = version === 4 ? pathEnd + 1 : start + ((pathEnd - start + 8) & ~7);
  }
  if (start > end) refuseIndex('is cut short in an entry', end);
  return { entries, link: readLink(file, start, end) };
}
