// Defines the public handle on a repository's objects, through which a server stores a push.

import { checkInteger } from '../../base/arguments.js';
import { readOptions } from '../../base/options.js';
import { Pace } from '../../base/pace.js';
import type { Bytes } from '../../base/views.js';
import { toSizeLimit } from '../../git/size-limit.js';
import type { ObjectType } from '../../object/header.js';
import { DEFAULT_CACHE_SIZE } from '../../pack/data/cache-size.js';
import type { VerifyResult } from '../../pack/fsck/context.js';
import { checkArguments, type PackInput } from '../../pack/input.js';
import type { PackOptions } from '../../pack/options.js';
import { type ObjectLookup, OWN_STORES } from '../../pack/store/store.js';
import { KeepFiles } from '../../repository/keep-files.js';
import { asOwnFault, receiverStore } from '../../repository/receiver-store.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import type { Path } from '../io/options.js';
import { pathFrom, realPath, toTextPath } from '../io/paths.js';
import { closedError } from '../repository/disk-files.js';
import { locateRepository } from '../repository/locate.js';
import { addPackTo, toPushRequest } from './add-pack.js';
import { CurrentObjects } from './current-objects.js';
import { ownRefsOf } from './own-refs.js';

/** A repository's objects. It can be given as the `store` of the functions in `sha1dc/pack`. */
export interface Repository {
  /** The object is rehashed with detection. An absent one gives `undefined`. */
  read(id: ObjectId | string): Promise<{ type: ObjectType; content: Bytes; id: ObjectId } | undefined>;
  has(id: ObjectId | string): Promise<boolean>;
  /**
   * Verifies a pack as it arrives, with its links and their types, completes it if it is thin, and stores it. A pack
   * with no objects is not stored, and has no `checksum`.
   */
  addPack(
    input: PackInput,
    options?: Omit<PackOptions, 'store'>,
  ): Promise<VerifyResult & { checksum: string | undefined }>;
  /** Waits for the calls that are under way, removes the `.keep` files of the packs that it added, and closes its files. */
  close(): Promise<void>;
}

/**
 * Opens a repository's objects, to read them and to add packs. Until `close`, a `.keep` file guards each added pack
 * from `git gc`, so move your refs first. It never writes a ref itself.
 *
 * @example
 * const repository = await openRepository('project.git');
 * try {
 *   await repository.addPack(body, { wants: [newId] });
 *   // Move the refs here.
 * } finally {
 *   await repository.close();
 * }
 */
export async function openRepository(
  path: Path,
  options: { maxObjectSize?: number; maxCacheSize?: number } = {},
): Promise<Repository> {
  const { maxObjectSize, maxCacheSize = DEFAULT_CACHE_SIZE } = readOptions(options);
  const maxSize = toSizeLimit('maxObjectSize', maxObjectSize);
  checkInteger('maxCacheSize', maxCacheSize, 0);
  const { commonDir, refsDir, usesReftable, isPartial } = locateRepository(toTextPath(path));
  // The handle may outlive a change of the current folder.
  const gitDir = realPath(commonDir);
  const objects = new CurrentObjects(gitDir, maxCacheSize);
  const refs = ownRefsOf({ commonDir: gitDir, refsDir: pathFrom(process.cwd(), refsDir), usesReftable }, objects.files);
  const keeps = new KeepFiles();
  const destination = {
    gitDir,
    refs,
    isPartial,
    keeps,
    database: () => objects.catchUp(),
  };
  const underWay = new Set<Promise<unknown>>();
  let closing: Promise<void> | undefined;

  function tracked<T>(call: () => Promise<T>): Promise<T> {
    const result = call()
      .catch((error) => Promise.reject(asOwnFault(error)))
      .finally(() => underWay.delete(result));
    underWay.add(result);
    return result;
  }

  function checkOpen(): void {
    if (closing) throw closedError();
  }

  function store(): ObjectLookup {
    checkOpen();
    return receiverStore(destination, maxSize);
  }

  const repository: Repository = {
    read: (given) =>
      tracked(async () => {
        const id = asObjectId('id', given);
        const object = await new Pace({}).run(store().read(`${id}`));
        // The content belongs to a cache, and the caller may change what it is given.
        return object && { type: object.type, content: new Uint8Array(object.content), id };
      }),
    has: (id) => tracked(async () => (await new Pace({}).run(store().find(`${asObjectId('id', id)}`))) !== undefined),
    addPack: (input, given = {}) =>
      tracked(async () => {
        const request = await checkArguments(input, () => {
          checkOpen();
          return toPushRequest(given, { maxObjectSize, maxCacheSize });
        });
        return addPackTo(destination, input, request);
      }),
    close() {
      closing ??= Promise.allSettled(underWay).then(() => {
        objects.close();
        return keeps.release();
      });
      return closing;
    },
  };
  OWN_STORES.set(repository, store);
  return repository;
}
