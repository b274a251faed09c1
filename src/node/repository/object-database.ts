// Single objects, loose or packed, out of some object directories.

import fs from 'node:fs';
import type { Work } from '../../base/steps.js';
import { readLooseFile, readLooseHeader } from '../../git/loose-object.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { ObjectType } from '../../object/header.js';
import { Recycler } from '../../pack/data/recycling.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { UnreadableError } from '../../pack/objects/findings.js';
import { hashInto } from '../../pack/objects/hash.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { type IndexedPack, ObjectCache, packedType, readPacked } from '../../pack/store/read-packed.js';
import type { Store, StoredObject } from '../../pack/store/store.js';
import { trustedObjectId } from '../../sha1/object-id.js';
import { FileSource, orUnreadable, sourceOf, withFile } from '../io/file-source.js';
import { PackFileReader } from '../io/pack-file-reader.js';
import { isPresent, onDisk } from '../io/paths.js';
import { openRegularFile } from '../io/read.js';
import { indexPathOf, listPacks, loosePath } from './object-directory.js';

const WINDOW_BYTES = 1 << 20;

type Copy = { pack: IndexedPack; offset: number } | { file: string };

function checkName(id: string, actual: string): void {
  if (actual !== id) throw new CorruptObjectError('hashMismatch', `the content of ${id} hashes to ${actual}`);
}

export class ObjectDatabase implements Store {
  readonly #directories: string[];
  readonly #maxSize: number;
  readonly #onlyLoose: boolean;
  readonly #packs: IndexedPack[] = [];
  readonly #listed = new Set<string>();
  readonly #descriptors: number[] = [];
  readonly #cache = new ObjectCache();
  readonly #memory = new Recycler();
  /** Why a pack could not be opened. What seems to be absent may be in it. */
  #damage: unknown;

  constructor(directories: string[], maxSize: number, onlyLoose = false) {
    this.#directories = directories;
    this.#maxSize = maxSize;
    this.#onlyLoose = onlyLoose;
  }

  close(): void {
    for (const fd of this.#descriptors.splice(0)) fs.closeSync(fd);
  }

  /** Whether it has a copy, sound or not. */
  has(id: string): boolean {
    if (this.#listed.size === 0) this.#openNewPacks();
    try {
      return !this.#copiesOf(id, false).next().done;
    } catch {
      return false;
    }
  }

  /** Rehashes the object with detection. Its content must not be changed. */
  read(id: string): Work<StoredObject | undefined> {
    return this.#fromAnyCopy(id, (copy) => this.#readCopy(id, copy));
  }

  find(id: string): Work<{ type: ObjectType } | undefined> {
    return this.#fromAnyCopy(id, function* (copy) {
      if ('pack' in copy) return { type: yield* packedType(copy.pack, copy.offset) };
      return yield* withFile(copy.file, (file) => readLooseHeader(sourceOf(file)));
    });
  }

  *#readCopy(id: string, copy: Copy): Work<StoredObject> {
    if ('file' in copy) {
      const object = yield* withFile(copy.file, (file) => readLooseFile(sourceOf(file), this.#maxSize));
      checkName(id, `${object.id}`);
      return object;
    }
    const object = yield* readPacked(copy.pack, copy.offset, this.#maxSize, this.#cache);
    const actual = new Int32Array(ID_WORDS);
    yield* hashInto(actual, object.type, object.content);
    checkName(id, idToHex(actual));
    return object;
  }

  /** As git does, it tries another copy if one is damaged or has just been removed. An attack ends the search. */
  *#fromAnyCopy<T>(id: string, use: (copy: Copy) => Work<T>): Work<T | undefined> {
    let failure: unknown;
    for (const copy of this.#copiesOf(id, true)) {
      try {
        return yield* use(copy);
      } catch (error) {
        if (error instanceof CorruptObjectError) failure ??= Object.assign(error, { id: trustedObjectId(id) });
        else if (error instanceof UnreadableError) failure ??= error;
        else throw error;
      }
    }
    if (failure ?? this.#damage) throw failure ?? this.#damage;
    return undefined;
  }

  /** Packs are listed again at the end, since `git gc` may have moved the object. */
  *#copiesOf(id: string, listsAgain: boolean): Generator<Copy> {
    const words = idFromHex(id);
    const known = this.#packs.length;
    yield* this.#packedCopies(words, 0);
    for (const directory of this.#directories) {
      const file = loosePath(directory, id);
      if (orUnreadable(() => isPresent(file))) yield { file };
    }
    if (listsAgain) this.#openNewPacks();
    yield* this.#packedCopies(words, known);
  }

  *#packedCopies(id: Int32Array, firstPack: number): Generator<Copy> {
    for (let number = firstPack; number < this.#packs.length; number++) {
      const pack = this.#packs[number];
      const position = pack.index.find(id);
      if (position >= 0) yield { pack, offset: pack.index.offsetAt(position) };
    }
  }

  #openNewPacks(): void {
    this.#listed.add('');
    for (const directory of this.#onlyLoose ? [] : this.#directories) {
      for (const { file, hasIndex } of listPacks(directory)) {
        if (!hasIndex || this.#listed.has(file)) continue;
        this.#listed.add(file);
        try {
          const index = new PackIndex(this.#open(indexPathOf(file)));
          this.#packs.push({
            number: this.#packs.length,
            index,
            reader: new PackFileReader(this.#open(file), this.#memory),
          });
        } catch (error) {
          if (isPresent(file) && isPresent(indexPathOf(file))) this.#damage ??= error;
        }
      }
    }
  }

  #open(path: string): FileSource {
    const file = orUnreadable(() => openRegularFile(onDisk(path)));
    this.#descriptors.push(file.fd);
    return new FileSource(file, WINDOW_BYTES);
  }
}
