// Reads symbolic links as git does, on Windows too.

import fs from 'node:fs';
import { BACKSLASH, SLASH } from '../../base/text.js';

/** Gives a link's target as git stores it. Windows keeps it with backslashes, where git has forward slashes. */
export function readLink(path: fs.PathLike): Uint8Array {
  const target = fs.readlinkSync(path, 'buffer');
  return process.platform === 'win32' ? target.map((byte) => (byte === BACKSLASH ? SLASH : byte)) : target;
}
