// Finds the entries of a tree that share a name. It has a table of its own, because a hostile tree can choose names
// that collide in an engine's string hash, or have more of them than a Set can hold.

import { mix, randomSeed } from '../../base/scatter.js';
import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { decodeExactly, latin1, lowerAscii, NUL, SLASH } from '../../base/text.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { compareNames, terminatorOf } from '../paths.js';
import { TreeCursor } from '../tree-cursor.js';
import type { RuleSet } from './report.js';

/**
 * Normalising takes quadratic time. No file system takes a name longer than this, so those are compared by ASCII case
 * only.
 */
const MAX_UNICODE_FOLD = 4096;

const WORK_PER_ENTRY = 64;

/** For each entry of a tree, this says whether to report it, and as which kind of duplicate. */
type Marks = Uint8Array;
const FIRST_OF_TWO = 1;
const SECOND_OF_TWO = 2;

/**
 * Marks the first of two equal names, and returns whether the tree is sorted. Only in a sorted tree does it find them
 * all.
 */
function* markInOrder(content: Uint8Array, { git, once }: RuleSet, marks: Marks): Steps<boolean> {
  // These are the names that a later directory could still repeat. Each is a prefix of the next.
  const open: { entry: number; start: number; end: number }[] = [];
  let isSorted = true;
  let lastTerminator = NUL;
  const cursor = new TreeCursor(content, git);
  for (let entry = 0, pauseAt = WORK_BETWEEN_PAUSES; cursor.next() && cursor.hasName; entry++) {
    const { nameStart, nameEnd, mode } = cursor;
    const terminator = terminatorOf(mode);
    const last = open.length > 0 && open[open.length - 1];
    if (
      last &&
      compareNames(content, last.start, last.end, lastTerminator, content, nameStart, nameEnd, terminator) > 0
    ) {
      if (once) return false;
      isSorted = false;
    }
    for (; open.length > 0; open.pop()) {
      const top = open[open.length - 1];
      const order = compareNames(content, top.start, top.end, SLASH, content, nameStart, nameEnd, terminator);
      if (order > 0) break;
      if (order === 0) marks[top.entry] = FIRST_OF_TWO;
    }
    open.push({ entry, start: nameStart, end: nameEnd });
    lastTerminator = terminator;
    if (nameEnd < pauseAt) continue;
    pauseAt = nameEnd + WORK_BETWEEN_PAUSES;
    yield WORK_BETWEEN_PAUSES;
  }
  return isSorted;
}

/**
 * A folding gives a tree's names in the form in which Windows or macOS compares them. It leaves ASCII case to the
 * caller.
 */
class Folding {
  readonly #content: Uint8Array;
  readonly #rules: RuleSet;
  readonly #foldsCase: boolean;
  work = 0;

  constructor(content: Uint8Array, rules: RuleSet) {
    this.#content = content;
    this.#rules = rules;
    this.#foldsCase = rules.windows || rules.macOS;
  }

  nameAt(start: number): Uint8Array {
    const content = this.#content;
    let allBits = 0;
    let end = start;
    for (; content[end] !== NUL; end++) allBits |= content[end];
    const name = content.subarray(start, end);
    this.work += WORK_PER_ENTRY + name.length;
    if (!this.#foldsCase || allBits < 0x80 || name.length > MAX_UNICODE_FOLD) return name;
    this.work += 8 * WORK_PER_ENTRY + (name.length * name.length) / 8;
    const lowered = (decodeExactly(name) ?? latin1(name)).toLowerCase();
    return encodeUtf8(this.#rules.macOS ? lowered.normalize('NFC') : lowered);
  }

  #caseOf(byte: number): number {
    return this.#foldsCase ? lowerAscii(byte) : byte;
  }

  hash(name: Uint8Array, seed: number): number {
    let hash = seed;
    for (let i = 0; i < name.length; i++) hash = mix(hash ^ this.#caseOf(name[i]));
    return hash;
  }

  areEqual(a: Uint8Array, b: Uint8Array): boolean {
    if (a.length !== b.length) return false;
    for (let i = 0; i < a.length; i++) if (this.#caseOf(a[i]) !== this.#caseOf(b[i])) return false;
    return true;
  }
}

/** Marks the second of two equal names, unless `markInOrder` has marked the first. */
function* markByHashing(content: Uint8Array, rules: RuleSet, marks: Marks): Steps {
  const folding = new Folding(content, rules);
  const seed = randomSeed();
  const hashes = new Int32Array(marks.length);
  const starts = new Uint32Array(marks.length);
  // For each name, this holds one more than the number of the last entry that had it.
  const slots = new Int32Array(2 ** Math.ceil(Math.log2(1.25 * marks.length)));
  const cursor = new TreeCursor(content, rules.git);
  for (let entry = 0; cursor.next() && cursor.hasName; entry++) {
    const name = folding.nameAt(cursor.nameStart);
    starts[entry] = cursor.nameStart;
    hashes[entry] = folding.hash(name, seed);
    let slot = hashes[entry] & (slots.length - 1);
    for (; slots[slot] !== 0; slot = (slot + 1) & (slots.length - 1)) {
      const earlier = slots[slot] - 1;
      if (hashes[earlier] !== hashes[entry] || !folding.areEqual(name, folding.nameAt(starts[earlier]))) continue;
      if (marks[earlier] !== FIRST_OF_TWO) marks[entry] ||= SECOND_OF_TWO;
      if (rules.once) return;
      break;
    }
    slots[slot] = entry + 1;
    if (folding.work < WORK_BETWEEN_PAUSES) continue;
    yield folding.work;
    folding.work = 0;
  }
}

export const SHORTEST_TREE_ENTRY = '0 \0'.length + 20;

/** Which of two entries is marked follows JGit, so that both name the same first problem. */
export function* markDuplicates(content: Uint8Array, rules: RuleSet): Steps<Marks> {
  const marks = new Uint8Array(Math.ceil(content.length / SHORTEST_TREE_ENTRY) + 1);
  const foundAll = !rules.windows && !rules.macOS && (yield* markInOrder(content, rules, marks));
  if (!foundAll) yield* markByHashing(content, rules, marks);
  return marks;
}
