// Writes whole lines to the standard streams. Node's own `stdout` can drop part of a write to a file, or split a line.

import fs from 'node:fs';
import { basename } from 'node:path';
import { isatty } from 'node:tty';
import { withCode } from '../base/errors.js';
import { hasCode } from '../node/io/errors.js';

export const STDIN = 0;
export const STDOUT = 1;
export const STDERR = 2;

const ACCESS_MODE = 3;

function isReadWriteNull(pid: number, fd: number): boolean {
  if (fs.readlinkSync(`/proc/${pid}/fd/${fd}`) !== '/dev/null') return false;
  const flags = /^flags:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'latin1'))?.[1];
  return (Number.parseInt(flags ?? '0', 8) & ACCESS_MODE) === fs.constants.O_RDWR;
}

/**
 * Whether a standard stream was closed when this process started. Node replaces such a stream with /dev/null, open for
 * reading and writing. Many programs discard a child's output in just that way, so this sign is trusted only if the
 * parent is a shell that does not have the same stream itself.
 */
function wasClosed(fd: number): boolean {
  const { pid, ppid } = process;
  try {
    if (!isReadWriteNull(pid, fd)) return false;
    if (!/^((a|ba|da|fi|k|mk|z)?sh|busybox)$/.test(basename(fs.readlinkSync(`/proc/${ppid}/exe`)))) return false;
    return !fs.existsSync(`/proc/${ppid}/fd/${fd}`) || !isReadWriteNull(ppid, fd);
  } catch {
    return false;
  }
}

const closed: boolean[] = [];

export function closedStreamError(fd: number): Error | undefined {
  closed[fd] ??= wasClosed(fd);
  return closed[fd] ? withCode('EBADF', new Error('Bad file descriptor')) : undefined;
}

export function checkOpen(fd: number): void {
  const error = closedStreamError(fd);
  if (error) throw error;
}

function writeAll(fd: number, bytes: Uint8Array): void {
  for (let written = 0; written < bytes.length; ) {
    try {
      written += fs.writeSync(fd, bytes, written);
    } catch (error) {
      // Whoever shares a pipe with us can make it non-blocking.
      if (!hasCode(error, 'EAGAIN')) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

/** This is PIPE_BUF. A pipe never mixes a write of up to this length with another process's write. */
const ATOMIC_LENGTH = process.platform === 'linux' ? 4096 : 512;

/** Returns once the system has taken every byte. Each write ends with a line. */
export function writeLines(fd: number, lines: (string | Uint8Array)[]): void {
  checkOpen(fd);
  if (process.platform === 'win32' && isatty(fd)) {
    // Only these streams turn UTF-8 into what a console takes.
    for (const line of lines) (fd === STDOUT ? process.stdout : process.stderr).write(line);
    return;
  }
  const buffer = Buffer.allocUnsafe(ATOMIC_LENGTH);
  let filled = 0;
  for (const line of lines) {
    const length = Buffer.byteLength(line);
    if (filled + length > ATOMIC_LENGTH) {
      writeAll(fd, buffer.subarray(0, filled));
      filled = 0;
    }
    if (length > ATOMIC_LENGTH) writeAll(fd, Buffer.from(line));
    else if (typeof line === 'string') filled += buffer.write(line, filled);
    else filled += Buffer.from(line).copy(buffer, filled);
  }
  writeAll(fd, buffer.subarray(0, filled));
}
