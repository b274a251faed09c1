// Defines the public functions that hash one file.

import fs from 'node:fs';
import { untilAborted } from '../../base/abort.js';
import { checkBoolean } from '../../base/arguments.js';
import { readOptions } from '../../base/options.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import type { Bytes } from '../../base/views.js';
import { checkObjectType, type ObjectType } from '../../object/header.js';
import type { ScanOptions } from '../../object/scan-content.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { type Sha1Options, toSettings } from '../../sha1/state.js';
import { ONLY_LINE_ENDINGS } from '../convert/conversion.js';
import { withPath } from '../io/errors.js';
import { checkPath, isTextAuto, type Path, type TaskOptions, type TextOptions, withTotal } from '../io/options.js';
import { closeReadFile, open, readAsync, toPathLike } from '../io/read.js';
import { hashFileAsObject, hashFileBytes, type OpenFile, READ_LENGTH } from './hash-open-file.js';

function withOpenFile<T>(path: Path, given: TaskOptions, use: (file: OpenFile) => Promise<T>): Promise<T> {
  checkPath(path);
  const options = readStreamOptions(given);
  return untilAborted(async () => {
    const fd = await open(toPathLike(path), 'r');
    try {
      // Opening has brought the file's attributes into memory, so asking for them needs no trip to another thread.
      const found = fs.fstatSync(fd);
      const stats = found.isFile() ? found : undefined;
      // Each asynchronous read is a trip to another thread, so the buffer holds as much of the file as it can.
      const buffer = Buffer.allocUnsafe(Math.min(found.size ? found.size + 1 : READ_LENGTH / 4, 4 * READ_LENGTH));
      return await use({ fd, stats, read: readAsync, buffer, pace: new Pace(withTotal(options, () => stats?.size)) });
    } finally {
      closeReadFile(fd);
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
  options: TaskOptions & TextOptions & ScanOptions = {},
): Promise<ObjectId> {
  checkObjectType(type);
  const settings = readOptions(options);
  const conversion = isTextAuto(settings) && type === 'blob' ? ONLY_LINE_ENDINGS.auto : undefined;
  const scanContent = checkBoolean('scanContent', settings.scanContent ?? false);
  try {
    return (await withOpenFile(path, options, (file) => hashFileAsObject(file, type, { conversion, scanContent }))).id;
  } catch (error) {
    throw error instanceof Sha1CollisionError ? withPath(toPathLike(path), error) : error;
  }
}
