// Opens and reads files by their descriptors.

import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { withCode } from '../../base/errors.js';
import { bytesIn } from '../../base/views.js';
import { hasCode } from './errors.js';
import { isUrl, type Path } from './options.js';

/** With `position` null, it reads from where the last read ended. */
export type Read = (fd: number, buffer: Uint8Array, position: number | null) => number | Promise<number>;

export const open = promisify(fs.open);
export const fstat = promisify(fs.fstat);
export const close = promisify(fs.close);
const read = promisify(fs.read);

export async function readAsync(fd: number, buffer: Uint8Array, position: number | null): Promise<number> {
  for (;;) {
    try {
      return (await read(fd, buffer, 0, buffer.length, position)).bytesRead;
    } catch (error) {
      // Windows ends a pipe with an error, and whoever shares a pipe with us can make it non-blocking.
      if (hasCode(error, 'EOF')) return 0;
      if (!hasCode(error, 'EAGAIN')) throw error;
      await sleep(1);
    }
  }
}

/** This is quicker for a regular file, as it needs no trip to another thread. */
export const readBlocking: Read = (fd, buffer, position) => fs.readSync(fd, buffer, 0, buffer.length, position);

export function toPathLike(path: Path): string | Buffer {
  // On Windows, `C:` is that drive's current folder, but `C:` joined with a name would be in the drive's root.
  if (typeof path === 'string') return process.platform === 'win32' && /^[a-z]:$/i.test(path) ? `${path}.` : path;
  return isUrl(path) ? fileURLToPath(path.href) : Buffer.from(bytesIn(path));
}

export interface RegularFile {
  fd: number;
  size: number;
}

export function notAFile(path: fs.PathLike): Error {
  return Object.assign(withCode('ERR_NOT_A_FILE', new Error('Not a regular file')), { syscall: 'open', path });
}

/** Refuses anything but a regular file, without waiting: a FIFO in a repository must not hang its reader. */
export function openRegularFile(path: fs.PathLike): RegularFile {
  const fd = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
  try {
    const stats = fs.fstatSync(fd);
    if (!stats.isFile()) throw notAFile(path);
    return { fd, size: stats.size };
  } catch (error) {
    closeReadFile(fd);
    throw error;
  }
}

/** Nothing is lost if a file that was only read fails to close, and its descriptor is gone in any case. */
export function closeReadFile(fd: number): void {
  try {
    fs.closeSync(fd);
  } catch {}
}

export async function withRegularFile<T>(path: fs.PathLike, use: (file: RegularFile) => T | Promise<T>): Promise<T> {
  const file = openRegularFile(path);
  try {
    return await use(file);
  } finally {
    closeReadFile(file.fd);
  }
}

const LONGEST_READ = 1 << 30;

/** Fills `buffer` from `position`, and returns the part that the file had bytes for. */
export function readAt(fd: number, buffer: Uint8Array, position: number): Uint8Array {
  for (let filled = 0; filled < buffer.length; ) {
    const count = fs.readSync(fd, buffer, filled, Math.min(buffer.length - filled, LONGEST_READ), position + filled);
    if (count === 0) return buffer.subarray(0, filled);
    filled += count;
  }
  return buffer;
}
