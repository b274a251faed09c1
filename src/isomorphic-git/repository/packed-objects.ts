// Reads packed objects for isomorphic-git. To find one by itself, it would parse whole indexes, and to read one it
// would load and hash a whole pack.

import { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import { LARGEST_ARRAY } from '../../git/size-limit.js';
import { objectHeader } from '../../object/header.js';
import { uncompressedStream } from '../../pack/data/encode.js';
import { codeOf } from '../../repository/fs/client.js';
import type { ObjectDatabase } from '../../repository/objects/object-database.js';
import { asOwnFault } from '../../repository/receive/receiver-store.js';
import type { Repository } from '../../repository/repository.js';
import type { FsFiles } from './fs-files.js';
import { noteLikelyPack } from './likely-packs.js';

/**
 * Isomorphic-git makes about twice as many copies of a loose object as of a packed one. So it needs less memory to load a
 * whole pack itself, if the object is large and the pack is not many times larger.
 */
const LARGE_OBJECT = 16 << 20;
const MOST_PACK_BYTES_PER_OBJECT_BYTE = 16;
const LARGEST_PACK_TO_LOAD = 1 << 30;

/** `file` is what the object's file would hold if it were loose. `pack` is where isomorphic-git should read it itself. */
export type PackedObject = { file: ArrayBufferLike; pack?: undefined } | { file?: undefined; pack: string };

/** Alternates are left out, because isomorphic-git cannot read them when it is not protected. */
export class PackedObjects {
  readonly #files: FsFiles;
  readonly #repository: Repository;
  readonly #pace = new Pace({});
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(repository: Repository, files: FsFiles) {
    this.#repository = repository;
    this.#files = files;
  }

  get #database(): ObjectDatabase {
    return this.#repository.ownPacks();
  }

  /** Whether an index that has been read already has the object. */
  isKnown(id: string): boolean {
    return this.#database.isInOpenIndex(id);
  }

  /** It opens no pack. Isomorphic-git asks this of the refs' objects, which the next call will probably ask for too. */
  async has(id: string): Promise<boolean> {
    const pack = await this.inTurn(this.#database.packOf(id));
    if (pack) noteLikelyPack(pack.file);
    return pack !== undefined;
  }

  /** Gives nothing if no pack has the object. */
  async read(id: string): Promise<PackedObject | undefined> {
    const small = await this.#asLooseFile(id, LARGE_OBJECT);
    const pack = small === 'too large' && (await this.inTurn(this.#database.packOf(id)))?.file;
    if (!pack) return small === 'too large' ? undefined : small;
    const packSize = await this.#files.sizeOf(pack);
    const limit = packSize > LARGEST_PACK_TO_LOAD ? LARGEST_ARRAY : packSize / MOST_PACK_BYTES_PER_OBJECT_BYTE;
    const large = await this.#asLooseFile(id, limit);
    return large === 'too large' ? { pack } : large;
  }

  /** Hashes an object of any size with detection, and throws if it is damaged or an attack. */
  async check(id: string): Promise<void> {
    await this.inTurn(this.#database.read(id, LARGEST_ARRAY));
  }

  /** Compressing the file would only cost time. It is given as a bare buffer, which isomorphic-git does not copy. */
  async #asLooseFile(id: string, maxSize: number): Promise<PackedObject | 'too large' | undefined> {
    try {
      const object = await this.inTurn(this.#database.read(id, maxSize));
      const header = object && objectHeader(object.type, object.content.length);
      return object && { file: uncompressedStream(object.content, header).buffer };
    } catch (error) {
      if (codeOf(error) !== 'ERR_OBJECT_TOO_LARGE') throw error;
      return 'too large';
    }
  }

  /** A checkout asks for many objects at once, but the window on a pack serves one reader at a time. */
  inTurn<T>(work: Work<T>): Promise<T> {
    const result = this.#lastTurn.then(() => this.#pace.run(work)).catch((error) => Promise.reject(asOwnFault(error)));
    this.#lastTurn = result.catch(() => {});
    return result;
  }
}
