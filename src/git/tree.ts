// Parses, encodes and hashes trees.

import { checkBytes, isIterable } from '../base/arguments.js';
import { ByteWriter } from '../base/byte-writer.js';
import { invalidType, invalidValue } from '../base/errors.js';
import { digestToHex } from '../base/hex.js';
import type { Bytes } from '../base/views.js';
import { hashObject } from '../object/hash-object.js';
import { type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { CorruptObjectError } from './problems.js';
import { TreeCursor } from './tree-cursor.js';
import { TreeEncoder } from './tree-encoder.js';
import { PathTree } from './tree-paths.js';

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

/** This is an entry of a recursive listing. Its path has a '/' between its parts. */
interface PathEntryInput extends Omit<TreeEntryInput, 'name'> {
  path: Uint8Array | string;
}

type Entries = Iterable<TreeEntryInput | PathEntryInput>;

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

const hashContent = (content: Uint8Array): ObjectId => hashObject('tree', content);

/**
 * Some hosts give each entry both a name and a path. The names make a tree only if all the entries lie in one folder.
 * Otherwise that would silently give a wrong id.
 */
function checkOneFolder(first: string, path: string): void {
  const folderOf = (each: string): string => each.slice(0, each.lastIndexOf('/') + 1);
  if (folderOf(path) !== folderOf(first))
    throw invalidValue("an entry's path", 'given without a name, since the entries lie in several folders', path);
}

/** Gives what `use` makes of the content, which is a view that does not last. */
function withContent<Result>(entries: Entries, use: (content: Uint8Array) => Result): Result {
  if (!isIterable(entries)) throw invalidType('entries', 'iterable', entries);
  return ByteWriter.lend((writer) => {
    const encoder = new TreeEncoder(writer);
    let paths: PathTree | undefined;
    let firstPath: string | undefined;
    for (const entry of entries) {
      if (typeof entry !== 'object' || entry === null) throw invalidType('an entry', 'an object', entry);
      const { mode, name, path, id } = entry as TreeEntryInput & Partial<PathEntryInput>;
      if (name === undefined && path !== undefined) {
        paths ??= new PathTree();
        paths.add(mode, 'path', path, id);
        continue;
      }
      if (typeof path === 'string') {
        firstPath ??= path;
        checkOneFolder(firstPath, path);
      }
      encoder.add(mode, name, id);
    }
    if (!paths) return use(encoder.finish());
    for (const { mode, name, id } of parseTree(encoder.finish())) paths.add(mode, 'name', name, id);
    return paths.finish(hashContent, use);
  });
}

/**
 * Gives a tree's content, with the entries sorted as git sorts them. It refuses two entries with one name.
 *
 * @example
 * encodeTree([{ mode: '100644', name: 'hello.txt', id: 'ce013625030ba8dba906f756967f9e9ca394464a' }]);
 */
export function encodeTree(entries: Entries): Bytes {
  // As in `sha1Hex`, the branch here and the one in `hashTree` keep webpack from dropping a call in an argument.
  if (!entries) throw invalidType('entries', 'iterable', entries);
  return withContent(entries, (content) => content.slice());
}

/**
 * Gives the id of the tree with these entries, as `git mktree` does. An entry may have a `path` in place of its `name`.
 * A folder's own entry then counts only if nothing lies below it.
 *
 * @example
 * hashTree([]).toString(); // '4b825dc642cb6eb9a060e54bf8d69288fbee4904'
 * hashTree([{ path: 'src/a.js', mode: '100644', id }]);
 */
export function hashTree(entries: Entries): ObjectId {
  if (!entries) throw invalidType('entries', 'iterable', entries);
  return withContent(entries, hashContent);
}
