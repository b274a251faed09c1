// Parses, encodes and hashes trees.

import { checkBytes, isIterable } from '../base/arguments.js';
import { invalidType, invalidValue, withCode } from '../base/errors.js';
import { digestToHex, writeHex } from '../base/hex.js';
import { NUL, nameToBytes, quoted, SLASH } from '../base/text.js';
import type { Bytes } from '../base/views.js';
import { hashObject } from '../object/hash-object.js';
import { asObjectId, type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { DIGEST_LENGTH } from '../sha1/sizes.js';
import { FileMode, TYPE_FILE } from './file-mode.js';
import { compareNames, terminatorOf } from './paths.js';
import { CorruptObjectError } from './problems.js';
import { TreeCursor } from './tree-cursor.js';

export interface TreeEntry<Name extends Uint8Array = Uint8Array> {
  mode: number;
  /** A name may have any bytes but NUL. `decodeName` gives it as text. */
  name: Name;
  id: ObjectId;
}

/** This is an entry as `parseTree` or a hosting API gives it. */
export interface TreeEntryInput {
  /** The mode is a number, or octal text such as `'040000'`. */
  mode: number | string;
  name: Uint8Array | string;
  id: ObjectId | string;
}

/**
 * Gives a tree's entries in their stored order, and throws `CorruptObjectError` if they cannot be read. Whether they
 * are safe to check out is for `ObjectChecker` to say.
 *
 * @example
 * for (const { mode, name, id } of parseTree(content)) console.log(mode.toString(8), decodeName(name), `${id}`);
 */
export function parseTree(bytes: Uint8Array): TreeEntry<Bytes>[] {
  const content = checkBytes('content', bytes);
  // The names are views of one copy, so they outlast changes to `content` and need no buffer each.
  const { buffer } = new Uint8Array(content);
  const entries: TreeEntry<Bytes>[] = [];
  for (const cursor = new TreeCursor(content); cursor.next(); ) {
    const { damage, mode, nameStart, nameEnd } = cursor;
    if (damage) throw new CorruptObjectError(damage.problem, damage.message, damage.offset);
    const name = new Uint8Array(buffer, nameStart, nameEnd - nameStart);
    entries.push({ mode, name, id: trustedObjectId(digestToHex(content, nameEnd + 1)) });
  }
  return entries;
}

/** This is stricter than the parser, to catch an octal mode that was written as a decimal number. */
function toMode(input: number | string): number {
  const mode = typeof input === 'string' && /^[0-7]+$/.test(input) ? Number.parseInt(input, 8) : input;
  if (typeof mode === 'number' && Number.isInteger(mode)) {
    const isFile = mode >= TYPE_FILE && mode <= TYPE_FILE + 0o777;
    if (isFile || mode === FileMode.TREE || mode === FileMode.SYMLINK || mode === FileMode.GITLINK) return mode;
  }
  throw invalidValue("an entry's mode", "one of git's, such as 0o100644 or '100644'", input);
}

function badName(name: Uint8Array, reason: string): TypeError {
  return withCode('ERR_INVALID_ARG_VALUE', new TypeError(`the entry name ${quoted(name)} ${reason}`));
}

function toEntry(input: TreeEntryInput): TreeEntry {
  if (typeof input !== 'object' || input === null) throw invalidType('an entry', 'an object', input);
  // The name is copied, since an iterator may use its buffer again.
  const name = new Uint8Array(nameToBytes("an entry's name", input.name));
  if (name.length === 0) throw badName(name, 'is empty');
  if (name.includes(SLASH)) throw badName(name, 'holds a slash: each directory is a tree of its own');
  if (name.includes(NUL)) throw badName(name, 'holds a NUL');
  return { mode: toMode(input.mode), name, id: asObjectId("an entry's id", input.id) };
}

function compareEntries({ name: a, mode: aMode }: TreeEntry, { name: b, mode: bMode }: TreeEntry): number {
  return compareNames(a, 0, a.length, terminatorOf(aMode), b, 0, b.length, terminatorOf(bMode));
}

function comparePlainNames({ name: a }: TreeEntry, { name: b }: TreeEntry): number {
  return compareNames(a, 0, a.length, NUL, b, 0, b.length, NUL);
}

/**
 * Gives a tree's content, with the entries sorted as git sorts them. It refuses two entries with one name.
 *
 * @example
 * encodeTree([{ mode: '100644', name: 'hello.txt', id: 'ce013625030ba8dba906f756967f9e9ca394464a' }]);
 */
export function encodeTree(entries: Iterable<TreeEntryInput>): Bytes {
  if (!isIterable(entries)) throw invalidType('entries', 'iterable', entries);
  // In git's order a file and a directory of one name need not be neighbours; in plain order they are.
  const sorted = Array.from(entries, toEntry).sort(comparePlainNames);
  const duplicate = sorted.find((entry, i) => i > 0 && comparePlainNames(sorted[i - 1], entry) === 0);
  if (duplicate) throw badName(duplicate.name, 'is a duplicate');
  sorted.sort(compareEntries);

  const prefixes = sorted.map(({ mode }) => `${mode.toString(8)} `);
  const size = sorted.reduce((sum, { name }, i) => sum + prefixes[i].length + name.length + 1 + DIGEST_LENGTH, 0);
  const content = new Uint8Array(size);
  let at = 0;
  sorted.forEach(({ name, id }, i) => {
    for (const character of prefixes[i]) content[at++] = character.charCodeAt(0);
    content.set(name, at);
    at += name.length + 1;
    writeHex(id.toString(), content, at);
    at += DIGEST_LENGTH;
  });
  return content;
}

/**
 * Gives the id of the tree with these entries, as `git mktree` does.
 *
 * @example
 * hashTree([]).toString(); // '4b825dc642cb6eb9a060e54bf8d69288fbee4904'
 */
export function hashTree(entries: Iterable<TreeEntryInput>): ObjectId {
  if (!isIterable(entries)) throw invalidType('entries', 'iterable', entries);
  return hashObject('tree', encodeTree(entries));
}
