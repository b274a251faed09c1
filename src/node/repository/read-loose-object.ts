import { withCode } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { inflateLooseObject } from '../../git/loose-object.js';
import type { LooseObject } from '../../git/loose-parser.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize, toSizeLimit } from '../../git/size-limit.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import { hasCode } from '../io/errors.js';
import { readAt, toTextPath, withRegularFile } from '../io/read.js';
import { findObjectDirectory, loosePath, withAlternates } from './locate.js';

async function readIfPresent(path: string, maxSize: number): Promise<Uint8Array | undefined> {
  try {
    return await withRegularFile(path, ({ fd, size }) => {
      // Deflate adds little to what it cannot compress, so a much larger file cannot hold an object within the limit.
      if (size > 1.125 * maxSize + 4096) checkSize(size, maxSize);
      return readAt(fd, Buffer.allocUnsafe(size), 0);
    });
  } catch (error) {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw error;
  }
}

/**
 * Reads a loose object from a repository or its alternates, hashes it with detection, and compares that with `id`.
 * Packs are not searched. `maxSize` is 1 GiB by default.
 *
 * @example
 * const { type, content } = await readLooseObject('.git', 'ce013625030ba8dba906f756967f9e9ca394464a');
 */
export async function readLooseObject(
  gitDir: string | URL,
  id: ObjectId | string,
  options: { maxSize?: number } = {},
): Promise<LooseObject> {
  const wanted = asObjectId('id', id);
  const hex = wanted.toString();
  const maxSize = toSizeLimit('maxSize', readOptions(options).maxSize);
  for (const directory of await withAlternates(await findObjectDirectory(toTextPath(gitDir)))) {
    const compressed = await readIfPresent(loosePath(directory, hex), maxSize);
    if (!compressed) continue;
    const object = await inflateLooseObject(compressed, { maxSize }).catch((error) => {
      throw error instanceof CorruptObjectError ? Object.assign(error, { id: wanted }) : error;
    });
    if (object.id.equals(wanted)) return object;
    throw new CorruptObjectError('hashMismatch', `the content of ${hex} hashes to ${object.id}`, 0, wanted);
  }
  throw withCode('ERR_OBJECT_NOT_FOUND', new Error(`there is no loose object ${hex}; it may be in a pack`));
}
