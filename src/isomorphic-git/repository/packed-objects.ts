// Reads packed objects for isomorphic-git. To find one by itself, it would parse whole indexes, and to read one it
// would load and hash a whole pack.

import { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import { LARGEST_ARRAY } from '../../git/size-limit.js';
import { objectHeader } from '../../object/header.js';
import { uncompressedStream } from '../../pack/data/encode.js';
import { ObjectDatabase } from '../../repository/objects/object-database.js';
import { asOwnFault } from '../../repository/receive/receiver-store.js';
import type { FsFiles } from './fs-files.js';
import { noteLikelyPack } from './likely-packs.js';

/** Alternates are left out, because isomorphic-git cannot read them when it is not protected. */
export class PackedObjects {
  readonly #database: ObjectDatabase;
  readonly #pace = new Pace({});
  #lastTurn: Promise<unknown> = Promise.resolve();

  constructor(files: FsFiles, gitDir: string, maxCacheSize: number | undefined) {
    const directories = [`${gitDir}/objects`];
    // Isomorphic-git hashes each object again, which is enough for a pack that this call has just verified.
    const isVerified = (path: string): boolean => path === files.newPack;
    this.#database = new ObjectDatabase({
      files,
      directories,
      maxCacheSize,
      checksTrailers: true,
      only: 'packed',
      isVerified,
    });
  }

  /** Whether an index that has been read already has the object. */
  isKnown(id: string): boolean {
    return this.#database.isInOpenIndex(id);
  }

  /** It opens no pack. Isomorphic-git asks this of the refs' objects, which the next call will probably ask for too. */
  async has(id: string): Promise<boolean> {
    const pack = await this.#inTurn(this.#database.packOf(id));
    if (pack) noteLikelyPack(pack.file);
    return pack !== undefined;
  }

  /** Gives what the object's file would hold if it were loose. Compressing that would only cost time. */
  async readAsLoose(id: string): Promise<Uint8Array | undefined> {
    const object = await this.#inTurn(this.#database.read(id, LARGEST_ARRAY));
    return object && uncompressedStream(object.content, objectHeader(object.type, object.content.length));
  }

  /** A checkout asks for many objects at once, but the window on a pack serves one reader at a time. */
  #inTurn<T>(work: Work<T>): Promise<T> {
    const result = this.#lastTurn.then(() => this.#pace.run(work)).catch((error) => Promise.reject(asOwnFault(error)));
    this.#lastTurn = result.catch(() => {});
    return result;
  }
}
