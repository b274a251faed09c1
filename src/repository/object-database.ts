// Reads single objects, loose or packed, out of some object directories.

import { awaited, type Work } from '../base/steps.js';
import { readLooseFile, readLooseHeader } from '../git/loose-object.js';
import { CorruptObjectError } from '../git/problems.js';
import type { ObjectType } from '../object/header.js';
import { BufferPool } from '../pack/data/buffer-pool.js';
import { cacheShares, DEFAULT_CACHE_SIZE } from '../pack/data/cache-size.js';
import { UnreadableError } from '../pack/fsck/findings.js';
import { PackIndex } from '../pack/idx/decode.js';
import { hashInSteps } from '../pack/objects/hash.js';
import { idFromHex, idToHex } from '../pack/objects/ids.js';
import { type IndexedPack, ObjectCache, packedType, readPacked } from '../pack/store/read-packed.js';
import type { ObjectLookup, StoredObject } from '../pack/store/store.js';
import { trustedObjectId } from '../sha1/object-id.js';
import type { RepositoryFiles } from './files.js';
import { indexPathOf, type ListedPack, loosePath, packsAmong } from './layout.js';

export interface DatabaseSetup {
  files: RepositoryFiles;
  /** The object directories, with their alternates. */
  directories: string[];
  /** The size limit for an object that is read. */
  maxSize: number;
  maxCacheSize?: number;
  /** Whether packs are left out. */
  onlyLoose?: boolean;
}

/** A pack's index is opened when the pack is listed, and the pack itself only when an object is read from it. */
export interface StoredPack extends ListedPack {
  number: number;
  index: PackIndex;
  opened?: IndexedPack;
  /** The types of the entries that have been looked at, by their offsets. */
  types: Map<number, ObjectType>;
}

type Copy = { pack: StoredPack; offset: number } | { file: string };

function checkName(id: string, actual: string): void {
  if (actual !== id) throw new CorruptObjectError('hashMismatch', `the content of ${id} hashes to ${actual}`);
}

/** An object database finds objects as git does. It is the store for `sha1dc/node` and for `protect`. */
export class ObjectDatabase implements ObjectLookup {
  readonly #setup: DatabaseSetup;
  readonly #packs: StoredPack[] = [];
  #listed: Set<string> | undefined;
  readonly #cache: ObjectCache;
  readonly #buffers: BufferPool;
  /** This is why a pack could not be opened. An object that seems to be absent may be in that pack. */
  #damage: unknown;

  constructor(setup: DatabaseSetup) {
    const { recentObjects, spareBuffers } = cacheShares(setup.maxCacheSize ?? DEFAULT_CACHE_SIZE);
    this.#setup = setup;
    this.#cache = new ObjectCache(recentObjects);
    this.#buffers = new BufferPool(spareBuffers);
  }

  /** Whether it has a copy of the object, sound or not. */
  *has(id: string): Work<boolean> {
    try {
      const packs = yield* this.packs();
      return this.#packedCopies(id, packs).length > 0 || (yield* this.#looseCopies(id)).length > 0;
    } catch {
      return false;
    }
  }

  /** Reads an object, and rehashes it with detection. The caller must not change its content. */
  read(id: string): Work<StoredObject | undefined> {
    return this.#fromAnyCopy(id, (copy) => this.#readCopy(id, copy));
  }

  /** Finds an object's type from headers alone. It gives no type if a whole pack would have to be read for that. */
  find(id: string): Work<{ type: ObjectType | undefined } | undefined> {
    return this.#fromAnyCopy(id, (copy) => this.#typeOfCopy(copy));
  }

  *packs(): Work<StoredPack[]> {
    if (!this.#listed) yield* this.#listNewPacks();
    return this.#packs;
  }

  /** Reads the object at an offset of a pack, if it has one of these types. It is not rehashed. */
  *readAt(pack: StoredPack, offset: number, types: ObjectType[]): Work<StoredObject | undefined> {
    const opened = yield* this.#open(pack);
    if (!types.includes(yield* packedType(opened, offset, pack.types))) return undefined;
    return yield* readPacked(opened, offset, this.#setup.maxSize, this.#cache);
  }

  *#readCopy(id: string, copy: Copy): Work<StoredObject> {
    const { files, maxSize } = this.#setup;
    if ('file' in copy) {
      const object = yield* files.withLooseFile(copy.file, (file) => readLooseFile(file, maxSize));
      checkName(id, `${object.id}`);
      return object;
    }
    const object = yield* readPacked(yield* this.#open(copy.pack), copy.offset, maxSize, this.#cache);
    checkName(id, idToHex(yield* hashInSteps(object.type, object.content)));
    return object;
  }

  *#typeOfCopy(copy: Copy): Work<{ type: ObjectType | undefined }> {
    const { files } = this.#setup;
    if ('file' in copy) return yield* files.withLooseFile(copy.file, readLooseHeader);
    const { pack, offset } = copy;
    if (!pack.opened && !(yield* awaited(files.canReadPart()))) return { type: undefined };
    return { type: yield* packedType(yield* this.#open(pack), offset, pack.types) };
  }

  /** As git does, it tries another copy if one is damaged or has just been removed. An attack ends the search. */
  *#fromAnyCopy<T>(id: string, use: (copy: Copy) => Work<T>): Work<T | undefined> {
    let failure: unknown;
    function* tryEach(copies: Copy[]): Work<T | undefined> {
      for (const copy of copies) {
        try {
          return yield* use(copy);
        } catch (error) {
          if (error instanceof CorruptObjectError) failure ??= Object.assign(error, { id: trustedObjectId(id) });
          else if (error instanceof UnreadableError) failure ??= error;
          else throw error;
        }
      }
      return undefined;
    }
    // The packs are listed again at the end, since `git gc` may have moved the object meanwhile.
    const found =
      (yield* tryEach(this.#packedCopies(id, this.#packs))) ??
      (yield* tryEach(yield* this.#looseCopies(id))) ??
      (yield* tryEach(this.#packedCopies(id, yield* this.#listNewPacks())));
    if (found === undefined && (failure ?? this.#damage)) throw failure ?? this.#damage;
    return found;
  }

  #packedCopies(id: string, packs: StoredPack[]): Copy[] {
    const words = idFromHex(id);
    const copies: Copy[] = [];
    for (const pack of packs) {
      try {
        const position = pack.index.find(words);
        if (position >= 0) copies.push({ pack, offset: pack.index.offsetAt(position) });
      } catch (error) {
        // An index that was closed to save descriptors cannot be opened again once `git gc` has removed it.
        if (!(error instanceof UnreadableError)) throw error;
        if (!error.isAbsent) this.#damage ??= error;
      }
    }
    return copies;
  }

  *#looseCopies(id: string): Work<Copy[]> {
    const { files, directories } = this.#setup;
    const copies: Copy[] = [];
    for (const directory of directories) {
      const file = loosePath(files, directory, id);
      if (yield* awaited(files.exists(file))) copies.push({ file });
    }
    return copies;
  }

  /** Gives the packs that have appeared since the last call. */
  *#listNewPacks(): Work<StoredPack[]> {
    const { files, directories, onlyLoose } = this.#setup;
    const known = this.#packs.length;
    this.#listed ??= new Set();
    for (const directory of onlyLoose ? [] : directories) {
      const folder = files.join(directory, 'pack');
      const names = yield* awaited(files.namesIn(folder));
      for (const pack of packsAmong(files, folder, names)) {
        if (!pack.hasIndex || this.#listed.has(pack.file)) continue;
        this.#listed.add(pack.file);
        const indexPath = indexPathOf(pack.file);
        try {
          const index = new PackIndex(yield* awaited(files.openIndex(indexPath)));
          this.#packs.push({ ...pack, number: this.#packs.length, index, types: new Map() });
        } catch (error) {
          const isStillThere = (yield* awaited(files.exists(pack.file))) && (yield* awaited(files.exists(indexPath)));
          if (isStillThere) this.#damage ??= error;
        }
      }
    }
    return this.#packs.slice(known);
  }

  *#open(pack: StoredPack): Work<IndexedPack> {
    const { number, index, file } = pack;
    pack.opened ??= { number, index, reader: yield* awaited(this.#setup.files.openPack(file, this.#buffers)) };
    return pack.opened;
  }
}
