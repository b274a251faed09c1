// Defines the public handle on a repository's objects, through which a server stores a push.

import { checkInteger } from '../../base/arguments.js';
import { invalidType } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import type { Source } from '../../base/source.js';
import { toSizeLimit } from '../../git/size-limit.js';
import { DEFAULT_CACHE_SIZE } from '../../pack/data/cache-size.js';
import { type ObjectLookup, OWN_STORES } from '../../pack/store/store.js';
import { KeepFiles } from '../../repository/receive/keep-files.js';
import { asOwnFault, receiverStore } from '../../repository/receive/receiver-store.js';
import type { Path } from '../io/options.js';
import { pathFrom, realPath, toTextPath } from '../io/paths.js';
import { closedError } from '../repository/disk-files.js';
import { locateRepository } from '../repository/locate.js';
import { addPackTo, toPush } from './add-pack.js';
import { CurrentObjects } from './current-objects.js';
import { readerOf } from './object-reader.js';
import { PackStream } from './pack-stream.js';
import { refSourceOf } from './ref-source.js';
import type { Repository } from './types.js';

/**
 * Opens a repository's objects, to read them and to add packs. Until `close`, a `.keep` file guards each added pack
 * from `git gc`, so move your refs first. It never writes a ref itself. It keeps at most 32 files open, and each call that
 * is under way opens up to three more.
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
  const located = locateRepository(toTextPath(path));
  const { commonDir, usesReftable, isPartial, sharedRepository } = located;
  // The handle may outlive a change of the current folder.
  const gitDir = realPath(commonDir);
  const refsDir = located.refsDir === commonDir ? gitDir : pathFrom(process.cwd(), located.refsDir);
  const objects = new CurrentObjects(gitDir, maxCacheSize);
  const keeps = new KeepFiles();
  const refs = refSourceOf({ commonDir: gitDir, refsDir, usesReftable }, objects.files);
  const destination = { gitDir, refs, isPartial, sharedRepository, keeps, database: () => objects.catchUp() };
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

  const reader = readerOf(store);
  const repository: Repository = {
    read: (id) => tracked(() => reader.read(id)),
    has: (id) => tracked(() => reader.has(id)),
    addPack: (input, given = {}) =>
      tracked(async () => {
        if (typeof input === 'string') throw invalidType('the pack', 'bytes, a Blob or a stream', input);
        const stream = new PackStream(input as Source);
        try {
          checkOpen();
          return await addPackTo(destination, stream, toPush(given, destination, { maxObjectSize, maxCacheSize }));
        } finally {
          await stream.release(given?.signal);
        }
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
