// Finds the entries of a tree that share a name. It sorts instead of hashing, because a hostile tree can choose names
// that collide in an engine's string hash, or have more of them than a Set can hold.

import { decodeExactly, latin1, lowerAscii, NUL, nameToBytes, SLASH } from '../../base/text.js';
import { compareNames, terminatorOf } from '../paths.js';
import { TreeCursor } from '../tree-cursor.js';
import type { Platforms } from './report.js';

/** Normalising is quadratic in a name's length. No file system takes a longer name, so ASCII case will do there. */
const MAX_UNICODE_FOLD = 4096;

/** At the number of each entry to report, 1. */
type Marks = Uint8Array;

/** Marks the first of two equal names, and returns whether the tree is sorted: only then are all of them found. */
function markInOrder(content: Uint8Array, marks: Marks): boolean {
  // The names that a directory could still repeat, each a prefix of the next.
  const open: { entry: number; start: number; end: number }[] = [];
  let isSorted = true;
  let entry = 0;
  let lastTerminator = NUL;
  for (const cursor = new TreeCursor(content); cursor.next() && cursor.hasName; ) {
    const { nameStart, nameEnd, mode } = cursor;
    const terminator = terminatorOf(mode);
    const last = open[open.length - 1];
    if (
      last &&
      compareNames(content, last.start, last.end, lastTerminator, content, nameStart, nameEnd, terminator) > 0
    ) {
      isSorted = false;
    }
    for (let top = last; top; top = open[open.length - 1]) {
      const order = compareNames(content, top.start, top.end, SLASH, content, nameStart, nameEnd, terminator);
      if (order > 0) break;
      if (order === 0) marks[top.entry] = 1;
      open.pop();
    }
    open.push({ entry: entry++, start: nameStart, end: nameEnd });
    lastTerminator = terminator;
  }
  return isSorted;
}

function foldUnicode(name: Uint8Array, { macOS }: Platforms): Uint8Array {
  const lowered = (decodeExactly(name) ?? latin1(name)).toLowerCase();
  return nameToBytes('name', macOS ? lowered.normalize('NFC') : lowered);
}

/** Every name as the platforms compare it, end to end; name n runs from `starts[n]` to `starts[n + 1]`. */
function comparedNames(content: Uint8Array, on: Platforms): { names: Uint8Array; starts: number[] } {
  const folds = on.windows || on.macOS;
  let names = new Uint8Array(content.length);
  const starts = [0];
  let length = 0;
  for (const cursor = new TreeCursor(content); cursor.next() && cursor.hasName; ) {
    const { nameStart, nameEnd } = cursor;
    // Folding makes a name at most three times as long.
    const needed = length + (nameEnd - nameStart) + 2 * Math.min(nameEnd - nameStart, MAX_UNICODE_FOLD);
    if (needed > names.length) {
      const shorter = names;
      names = new Uint8Array(Math.ceil(1.5 * needed));
      names.set(shorter);
    }
    let allBits = 0;
    for (let at = nameStart; at < nameEnd; at++) {
      allBits |= content[at];
      names[length + at - nameStart] = folds ? lowerAscii(content[at]) : content[at];
    }
    if (folds && allBits >= 0x80 && nameEnd - nameStart <= MAX_UNICODE_FOLD) {
      const folded = foldUnicode(content.subarray(nameStart, nameEnd), on);
      names.set(folded, length);
      length += folded.length;
    } else length += nameEnd - nameStart;
    starts.push(length);
  }
  return { names, starts };
}

/** Marks the second of two equal names, unless `markInOrder` has marked the first. */
function markBySorting(content: Uint8Array, on: Platforms, marks: Marks): void {
  const { names, starts } = comparedNames(content, on);
  const compare = (a: number, b: number): number =>
    compareNames(names, starts[a], starts[a + 1], NUL, names, starts[b], starts[b + 1], NUL);
  const order = Array.from({ length: starts.length - 1 }, (_, entry) => entry).sort(compare);
  for (let i = order.length - 1; i > 0; i--) {
    if (!marks[order[i - 1]] && compare(order[i - 1], order[i]) === 0) marks[order[i]] = 1;
  }
}

const SHORTEST_ENTRY = '40000 \0'.length + 20;

/** Which of two entries is marked follows JGit, so that both name the same first problem. */
export function markDuplicates(content: Uint8Array, on: Platforms): Marks {
  const marks = new Uint8Array(Math.ceil(content.length / SHORTEST_ENTRY) + 1);
  if (on.windows || on.macOS || !markInOrder(content, marks)) markBySorting(content, on, marks);
  return marks;
}
