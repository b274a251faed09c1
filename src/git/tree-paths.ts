// Nests entries that have whole paths into one tree for each folder.

import { ByteWriter } from '../base/byte-writer.js';
import { fromLatin1, latin1, nameToBytes } from '../base/text.js';
import { asObjectId, type ObjectId } from '../sha1/object-id.js';
import { FileMode } from './file-mode.js';
import { badEntry, TreeEncoder, toMode } from './tree-encoder.js';

interface Folder {
  /** Names here have one character for each of their bytes. */
  children: Map<string, Folder | Leaf>;
  /** This is the id in the folder's own entry, until the folder is hashed. */
  id?: ObjectId | string;
}

interface Leaf {
  mode: number;
  id: ObjectId | string;
}

const NOT_ASCII = /[^\p{ASCII}]/u;
const BAD_PART = /(^|\/)\.{0,2}(\/|$)/;

function refuse(path: string, reason: string): never {
  throw badEntry('path', fromLatin1(path), reason);
}

export class PathTree {
  readonly #root: Folder = { children: new Map() };
  /** Each folder comes after the one that holds it, so no recursion is needed. */
  readonly #folders: Folder[] = [];

  /** `field` says how the entry was given. A name has no parts, and is checked when its tree is encoded. */
  add(givenMode: number | string, field: 'name' | 'path', given: Uint8Array | string, id: ObjectId | string): void {
    const mode = toMode(givenMode);
    const path =
      typeof given === 'string' && !NOT_ASCII.test(given) ? given : latin1(nameToBytes(`an entry's ${field}`, given));
    if (field === 'path' && BAD_PART.test(path)) refuse(path, "has a part that is empty, '.' or '..'");
    let folder = this.#root;
    let start = 0;
    for (let end = field === 'path' ? path.indexOf('/') : -1; end >= 0; end = path.indexOf('/', start)) {
      folder =
        this.#folderIn(folder, path.slice(start, end)) ?? refuse(path.slice(0, end), 'is both a file and a folder');
      start = end + 1;
    }
    const name = path.slice(start);
    if (mode === FileMode.TREE) {
      const own = this.#folderIn(folder, name) ?? refuse(path, 'is both a file and a folder');
      if (own.id) refuse(path, 'is a duplicate');
      own.id = asObjectId("an entry's id", id);
      return;
    }
    const other = folder.children.get(name);
    if (other) refuse(path, 'children' in other ? 'is both a file and a folder' : 'is a duplicate');
    folder.children.set(name, { mode, id });
  }

  /** Gives what `use` makes of the root's content. `hash` gets each other tree. Both get views that do not last. */
  finish<Result>(hash: (content: Uint8Array) => ObjectId | string, use: (content: Uint8Array) => Result): Result {
    // A folder's own entry counts only if nothing lies below it.
    for (const folder of this.#folders.reverse()) if (folder.children.size > 0) folder.id = encode(folder, hash);
    return encode(this.#root, use);
  }

  /** Gives nothing if a file has that name. */
  #folderIn(parent: Folder, name: string): Folder | undefined {
    const child = parent.children.get(name);
    if (child) return 'children' in child ? child : undefined;
    const folder: Folder = { children: new Map() };
    parent.children.set(name, folder);
    this.#folders.push(folder);
    return folder;
  }
}

function encode<Result>({ children }: Folder, use: (content: Uint8Array) => Result): Result {
  return ByteWriter.lend((writer) => {
    const encoder = new TreeEncoder(writer);
    for (const [name, child] of children) {
      const mode = 'children' in child ? FileMode.TREE : child.mode;
      encoder.add(mode, NOT_ASCII.test(name) ? fromLatin1(name) : name, child.id as ObjectId | string);
    }
    return use(encoder.finish());
  });
}
