// Makes a file into a source of bytes for the verifier.

import type { Work } from '../../base/steps.js';
import { type ByteSource, inMemory } from '../../git/inflate/inflater.js';
import { checkSize, toSizeLimit } from '../../git/size-limit.js';
import { orUnreadable } from './errors.js';
import { FileWindow } from './file-window.js';
import { onDisk } from './paths.js';
import { closeReadFile, openRegularFile, type RegularFile, readAt } from './read.js';

export function* withFile<T>(path: string, use: (file: RegularFile) => Work<T>): Work<T> {
  const file = orUnreadable(() => openRegularFile(onDisk(path)));
  try {
    return yield* use(file);
  } finally {
    closeReadFile(file.fd);
  }
}

const LARGEST_READ_AT_ONCE = 1 << 16;

/** Gives the source that suits a file which is read once, from its start. */
export function sourceOf(file: RegularFile): ByteSource {
  if (file.size > LARGEST_READ_AT_ONCE) return new FileWindow(file, 1 << 20);
  return inMemory(orUnreadable(() => readAt(file.fd, Buffer.allocUnsafe(file.size), 0)));
}

/** Throws the system's errors as they are. */
export function readWholeFile(path: string, maxSize = toSizeLimit('maxSize')): Buffer {
  const { fd, size } = openRegularFile(onDisk(path));
  try {
    checkSize(size, maxSize);
    return readAt(fd, Buffer.allocUnsafe(size), 0) as Buffer;
  } finally {
    closeReadFile(fd);
  }
}
