// This is a shortcut for trees. Nearly every tree is plain, which means that it breaks none of git's rules, whatever
// their severities. This file finds that out in one pass. For a delta on a plain tree it reads only the entries that
// are new, and the seams between the copied runs. It never reports: a tree that it does not find plain goes to the
// rules.

import { withRoomFor } from '../../base/arrays.js';
import { BACKSLASH, DOT, NUL, SLASH, startsWith } from '../../base/text.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { compareNames } from '../paths.js';
import { LONGEST_NAME } from './name-rules.js';
import { canBeginSpecialName, DOT_GIT, meaningsToGit } from './special-names.js';
import { isZeroId } from './tree-rules.js';

/** The ranges that a delta has copied from its base. Each has three numbers: where it went, its source, its length. */
export interface CopiedRanges {
  ranges: Int32Array;
  count: number;
}

/** These offsets say where each entry of a plain tree starts, and where the last one ends. */
export type EntryOffsets = number[];

/** These are the ranges that a delta copied from a plain tree, together with that tree's entry offsets. */
export interface TreeCopies extends CopiedRanges {
  base: EntryOffsets;
}

export function newTreeCopies(): TreeCopies {
  return { base: [], ranges: new Int32Array(96), count: 0 };
}

/** Empties `copies` for the next delta. It gives nothing if the delta's base is not a plain tree. */
export function copiesFrom(base: EntryOffsets | undefined, copies: TreeCopies): TreeCopies | undefined {
  if (!base) return undefined;
  copies.base = base;
  copies.count = 0;
  return copies;
}

/**
 * Hears of each entry that was not copied whole. A submodule has no `type`. `meanings` has a bit for each special name,
 * such as `.gitmodules`, that some file system would take the entry's name for.
 */
export type OnNewEntry = (type: 'tree' | 'blob' | undefined, idOffset: number, meanings: number) => void;

/** A larger tree would hold the event loop. */
const LARGEST_PLAIN_TREE = 4 << 20;

const NOT_PLAIN = -1;
const DIGIT_4 = 0x34;
const DIGIT_2 = 0x32;
const DIGIT_6 = 0x36;
const AFTER_NAME = 1 + DIGEST_LENGTH;

function isDirectory(tree: Uint8Array, start: number): boolean {
  return tree[start] === DIGIT_4;
}

function nameStartOf(tree: Uint8Array, start: number): number {
  return start + (isDirectory(tree, start) ? 6 : 7);
}

function meaningsOf(tree: Uint8Array, start: number, end: number): number {
  return canBeginSpecialName(tree[start]) ? meaningsToGit(tree, start, end) : 0;
}

function hasUsualMode(tree: Uint8Array, start: number): boolean {
  return (
    startsWith(tree, start, '100644 ') ||
    startsWith(tree, start, '40000 ') ||
    startsWith(tree, start, '100755 ') ||
    startsWith(tree, start, '120000 ') ||
    startsWith(tree, start, '160000 ')
  );
}

/** Finds the entries of a tree again that is known to be plain. That is several times as quick as checking it. */
export function entryOffsetsOfPlain(tree: Uint8Array): EntryOffsets {
  const offsets = [0];
  for (let at = 0; at < tree.length; offsets.push(at)) {
    for (at = nameStartOf(tree, at); at < tree.length && tree[at] !== NUL; ) at++;
    at += AFTER_NAME;
  }
  return offsets;
}

/** This reader tells whether trees are plain. It reuses its arrays from one tree to the next. */
export class PlainTreeReader {
  /** A plain array is much quicker to copy than a typed one. */
  readonly #starts: EntryOffsets = [0];
  #count = 0;
  /** This holds two numbers for each new entry: its position in the tree, and the meanings of its name. */
  #fresh: Int32Array = new Int32Array(64);
  #freshEnd = 0;

  /** Returns whether the tree is plain, and only then calls `onNewEntry`. */
  read(tree: Uint8Array, copies: TreeCopies | undefined, onNewEntry: OnNewEntry): boolean {
    if (tree.length > LARGEST_PLAIN_TREE) return false;
    this.#fresh = withRoomFor((tree.length >> 3) + 4, this.#fresh);
    this.#count = this.#freshEnd = 0;
    let at = 0;
    for (let i = 0; copies && i < 3 * copies.count; i += 3) {
      const to = copies.ranges[i];
      const from = copies.ranges[i + 1];
      const length = copies.ranges[i + 2];
      while (at < to + length) {
        const runEnd = at < to ? at : this.#takeRun(tree, copies.base, at + from - to, from + length, to - from);
        at = runEnd === at ? this.#takeNew(tree, at) : runEnd;
        if (at === NOT_PLAIN) return false;
      }
    }
    while (at < tree.length) {
      at = this.#takeNew(tree, at);
      if (at === NOT_PLAIN) return false;
    }

    const starts = this.#starts;
    const fresh = this.#fresh;
    // Two copied entries cannot share a name, since the base had no two that did.
    for (let i = 0; i < this.#freshEnd; i += 2) {
      if ((copies || isDirectory(tree, starts[fresh[i]])) && this.#hasTwin(tree, fresh[i])) return false;
    }
    for (let i = 0; i < this.#freshEnd; i += 2) {
      const start = starts[fresh[i]];
      const type = isDirectory(tree, start) ? 'tree' : tree[start + 1] === DIGIT_6 ? undefined : 'blob';
      onNewEntry(type, starts[fresh[i] + 1] - DIGEST_LENGTH, fresh[i + 1]);
    }
    return true;
  }

  /** Gives the entry offsets of the tree that was last found plain. */
  entryOffsets(): EntryOffsets {
    return this.#starts.slice(0, this.#count + 1);
  }

  /** Takes the base's entries that lie from exactly `from` up to `end`, if any. Returns where the next entry starts. */
  #takeRun(tree: Uint8Array, base: EntryOffsets, from: number, end: number, shift: number): number {
    let entry = 0;
    for (let high = base.length - 1; entry < high; ) {
      const middle = (entry + high) >>> 1;
      if (base[middle] >= from) high = middle;
      else entry = middle + 1;
    }
    const starts = this.#starts;
    const first = this.#count;
    let count = first;
    if (base[entry] === from) {
      for (entry++; entry < base.length && base[entry] <= end; entry++) starts[++count] = base[entry] + shift;
    }
    this.#count = count;
    return count > first && !this.#isInOrder(tree, first) ? NOT_PLAIN : starts[count];
  }

  /** Reads an entry that was not copied. It returns where the next one starts, or NOT_PLAIN. */
  #takeNew(tree: Uint8Array, start: number): number {
    if (!hasUsualMode(tree, start)) return NOT_PLAIN;
    const nameStart = nameStartOf(tree, start);
    const last = Math.min(tree.length - AFTER_NAME, nameStart + LONGEST_NAME);
    let nameEnd = nameStart;
    for (; nameEnd <= last; nameEnd++) {
      const byte = tree[nameEnd];
      if (byte === NUL) break;
      if (byte === SLASH || byte === BACKSLASH) return NOT_PLAIN;
    }
    if (nameEnd > last || nameEnd === nameStart || isZeroId(tree, nameEnd + 1)) return NOT_PLAIN;
    if (nameEnd - nameStart <= 2 && tree[nameStart] === DOT && tree[nameEnd - 1] === DOT) return NOT_PLAIN;
    const meanings = meaningsOf(tree, nameStart, nameEnd);
    if (meanings !== 0 && ((meanings & DOT_GIT) !== 0 || tree[start + 1] === DIGIT_2)) return NOT_PLAIN;

    const entry = this.#count++;
    this.#starts[entry + 1] = nameEnd + AFTER_NAME;
    this.#fresh[this.#freshEnd++] = entry;
    this.#fresh[this.#freshEnd++] = meanings;
    return this.#isInOrder(tree, entry) ? nameEnd + AFTER_NAME : NOT_PLAIN;
  }

  /** Compares one entry with another's name, taken as a directory's or not. */
  #compare(tree: Uint8Array, entry: number, other: number, asDirectory: boolean): number {
    const starts = this.#starts;
    return compareNames(
      tree,
      nameStartOf(tree, starts[entry]),
      starts[entry + 1] - AFTER_NAME,
      isDirectory(tree, starts[entry]) ? SLASH : NUL,
      tree,
      nameStartOf(tree, starts[other]),
      starts[other + 1] - AFTER_NAME,
      asDirectory ? SLASH : NUL,
    );
  }

  #isInOrder(tree: Uint8Array, entry: number): boolean {
    return entry === 0 || this.#compare(tree, entry - 1, entry, isDirectory(tree, this.#starts[entry])) < 0;
  }

  /** Whether a directory has a file of the same name, or a file a directory. The two need not be neighbours. */
  #hasTwin(tree: Uint8Array, entry: number): boolean {
    const step = isDirectory(tree, this.#starts[entry]) ? -1 : 1;
    let low = step < 0 ? 0 : entry + 1;
    let high = step < 0 ? entry : this.#count;
    // The neighbour is tried first, and nearly always settles it.
    for (let middle = entry + step; low < high; middle = (low + high) >>> 1) {
      const order = this.#compare(tree, middle, entry, step > 0);
      if (order === 0) return true;
      if (order > 0) high = middle;
      else low = middle + 1;
    }
    return false;
  }
}
