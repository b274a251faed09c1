import { withCode } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { Pace } from '../../base/pace.js';
import type { LooseObject } from '../../git/loose-parser.js';
import { toSizeLimit } from '../../git/size-limit.js';
import { UnreadableError } from '../../pack/objects/findings.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import type { Path } from '../io/options.js';
import { joinPath, toTextPath } from '../io/paths.js';
import { withAlternates } from './alternates.js';
import { openRepository } from './locate.js';
import { ObjectDatabase } from './object-database.js';

async function read(
  gitDir: Path,
  given: ObjectId | string,
  options: { maxSize?: number },
  onlyLoose: boolean,
): Promise<LooseObject> {
  const id = asObjectId('id', given);
  const maxSize = toSizeLimit('maxSize', readOptions(options).maxSize);
  const { commonDir } = openRepository(toTextPath(gitDir));
  const database = new ObjectDatabase(withAlternates([joinPath(commonDir, 'objects')]), maxSize, onlyLoose);
  try {
    const object = await new Pace({}).run(database.read(`${id}`));
    if (object) return { type: object.type, content: object.content, id };
  } catch (error) {
    throw error instanceof UnreadableError ? error.cause : error;
  } finally {
    database.close();
  }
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
): Promise<LooseObject> {
  const object = await read(gitDir, id, options, false);
  return object;
}

/**
 * As `readObject`, but packs are not searched.
 *
 * @example
 * const { type, content } = await readLooseObject('.git', 'ce013625030ba8dba906f756967f9e9ca394464a');
 */
export async function readLooseObject(
  gitDir: Path,
  id: ObjectId | string,
  options: { maxSize?: number } = {},
): Promise<LooseObject> {
  const object = await read(gitDir, id, options, true);
  return object;
}
