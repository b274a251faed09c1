// Defines the public functions that hash one file.

import { untilAborted } from '../../base/abort.js';
import { readOptions } from '../../base/options.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import type { Bytes } from '../../base/views.js';
import { checkObjectType, type ObjectType } from '../../object/header.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { type Sha1Options, toSettings } from '../../sha1/state.js';
import { checkPath, isTextAuto, type Path, type TaskOptions, type TextOptions, withTotal } from '../io/options.js';
import { close, fstat, open, readAsync, toPathLike } from '../io/read.js';
import { hashFileAsObject, hashFileAsText, hashFileBytes, type OpenFile, READ_LENGTH } from './hash-open-file.js';

function withOpenFile<T>(path: Path, given: TaskOptions, use: (file: OpenFile) => Promise<T>): Promise<T> {
  checkPath(path);
  const options = readStreamOptions(given);
  return untilAborted(async () => {
    const fd = await open(toPathLike(path), 'r');
    try {
      const found = await fstat(fd);
      const stats = found.isFile() ? found : undefined;
      // Each asynchronous read is a trip to another thread, so a large file gets a larger buffer.
      const buffer = Buffer.allocUnsafe(found.size > READ_LENGTH ? 4 * READ_LENGTH : READ_LENGTH / 4);
      return await use({ fd, stats, read: readAsync, buffer, pace: new Pace(withTotal(options, () => stats?.size)) });
    } finally {
      await close(fd);
    }
  }, options.signal);
}

/**
 * Gives the SHA-1 of a file, in constant memory. By default it rejects with `Sha1CollisionError` for a collision
 * attack.
 *
 * @example
 * Buffer.from(await sha1File('upload.pdf')).toString('hex');
 */
export async function sha1File(path: Path, options: Sha1Options & TaskOptions = {}): Promise<Bytes> {
  const settings = toSettings(options);
  return withOpenFile(path, options, async (file) => (await hashFileBytes(file, settings)).digest());
}

/**
 * Gives the id of the object that has a file's bytes as its content. It rejects if the file changes size while it is
 * read.
 *
 * @example
 * const id = await hashObjectFile('blob', 'README.md'); // as `git hash-object --no-filters README.md`
 */
export async function hashObjectFile(
  type: ObjectType,
  path: Path,
  options: TaskOptions & TextOptions = {},
): Promise<ObjectId> {
  checkObjectType(type);
  const isText = isTextAuto(readOptions(options)) && type === 'blob';
  return withOpenFile(path, options, (file) => (isText ? hashFileAsText(file) : hashFileAsObject(file, type)));
}
