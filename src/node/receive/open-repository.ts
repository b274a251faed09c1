// Defines the public handle on a repository's objects, through which a server stores a push.

import { checkInteger } from '../../base/arguments.js';
import { invalidType } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import type { Source } from '../../base/source.js';
import { toSizeLimit } from '../../git/size-limit.js';
import { DEFAULT_CACHE_SIZE } from '../../pack/data/cache-size.js';
import { KeepFiles } from '../../repository/receive/keep-files.js';
import { receiverStore } from '../../repository/receive/receiver-store.js';
import type { Path } from '../io/options.js';
import { pathFrom, realPath, toTextPath } from '../io/paths.js';
import { DiskFiles } from '../repository/disk-files.js';
import { locateRepository } from '../repository/locate.js';
import { addPackTo, toPush } from './add-pack.js';
import { LiveRepository } from './live-repository.js';
import { ObjectLoan } from './object-reader.js';
import { PackStream } from './pack-stream.js';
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
  const { commonDir, format: located } = locateRepository(toTextPath(path));
  // The handle may outlive a change of the current folder.
  const gitDir = realPath(commonDir);
  const format = {
    ...located,
    refsDir: located.refsDir === commonDir ? gitDir : pathFrom(process.cwd(), located.refsDir),
  };
  const repository = new LiveRepository({ files: new DiskFiles(), gitDir, format, maxCacheSize });
  const keeps = new KeepFiles();
  const destination = { repository, format, keeps };
  const loan = new ObjectLoan(receiverStore(repository, format, maxSize), 'the repository has been closed');
  let closing: Promise<void> | undefined;

  return {
    ...loan.reader,
    addPack: (input, given = {}) =>
      loan.track(async () => {
        if (typeof input === 'string') throw invalidType('the pack', 'bytes, a Blob or a stream', input);
        const stream = new PackStream(input as Source);
        try {
          loan.checkOpen();
          return await addPackTo(destination, stream, toPush(given, destination, { maxObjectSize, maxCacheSize }));
        } finally {
          await stream.release(given?.signal);
        }
      }),
    close() {
      closing ??= loan.end().then(() => {
        repository.files.close({ forGood: true });
        return keeps.release();
      });
      return closing;
    },
  };
}
