// Defines the public functions that read one object out of a repository.

import { withCode } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { Pace } from '../../base/pace.js';
import { type Bytes, unshared } from '../../base/views.js';
import type { LooseObject } from '../../git/loose-parser.js';
import { toSizeLimit } from '../../git/size-limit.js';
import { UnreadableError } from '../../pack/fsck/findings.js';
import { Repository } from '../../repository/repository.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import type { Path } from '../io/options.js';
import { toTextPath } from '../io/paths.js';
import { withDiskFiles } from './disk-files.js';
import { locateRepository } from './locate.js';

async function read(
  gitDir: Path,
  given: ObjectId | string,
  options: { maxSize?: number },
  onlyLoose: boolean,
): Promise<LooseObject<Bytes>> {
  const id = asObjectId('id', given);
  const maxSize = toSizeLimit('maxSize', readOptions(options).maxSize);
  const { commonDir, format } = locateRepository(toTextPath(gitDir));
  const pace = new Pace({});
  const object = await withDiskFiles(async (files) => {
    const objects = await pace.run(new Repository({ files, gitDir: commonDir, format, maxSize }).objects());
    return pace.run(onlyLoose ? objects.readLoose(`${id}`) : objects.read(`${id}`));
  }).catch((error) => {
    throw error instanceof UnreadableError ? error.cause : error;
  });
  if (object) return { type: object.type, content: unshared(object.content), id };
  const message = onlyLoose ? `there is no loose object ${id}; it may be in a pack` : `there is no object ${id}`;
  throw withCode('ERR_OBJECT_NOT_FOUND', new Error(message));
}

/**
 * Reads an object, loose or packed, from a repository or its alternates, hashes it with detection, and compares that
 * with `id`. `maxSize` is 1 GiB by default.
 *
 * @example
 * const { type, content } = await readObject('.git', 'ce013625030ba8dba906f756967f9e9ca394464a');
 */
export async function readObject(
  gitDir: Path,
  id: ObjectId | string,
  options: { maxSize?: number } = {},
): Promise<LooseObject<Bytes>> {
  const object = await read(gitDir, id, options, false);
  return object;
}

/**
 * Reads an object as `readObject` does, but does not search packs.
 *
 * @example
 * const { type, content } = await readLooseObject('.git', 'ce013625030ba8dba906f756967f9e9ca394464a');
 */
export async function readLooseObject(
  gitDir: Path,
  id: ObjectId | string,
  options: { maxSize?: number } = {},
): Promise<LooseObject<Bytes>> {
  const object = await read(gitDir, id, options, true);
  return object;
}
