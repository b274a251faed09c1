// Tells symbolic links from other entries, and reads them, as git does. That takes some care on Windows.

import fs from 'node:fs';
import { win32 } from 'node:path';
import { withCode } from '../../base/errors.js';
import { BACKSLASH, SLASH } from '../../base/text.js';

/** This is what the functions here ask of the system. Tests on other platforms pass their own. */
export interface LinkSystem {
  isWindows: boolean;
  readlink(path: string | Buffer): Buffer;
  lstat(path: string | Buffer): Entry;
  /** Follows links, and gives nothing if they lead nowhere. */
  stat(path: string | Buffer): Entry | undefined;
  /** Gives the number that says which kind of reparse point this is, or nothing if Windows does not tell. */
  reparseTag(path: string): number | undefined;
}

type Entry = Pick<fs.Stats, 'isFile' | 'isDirectory' | 'isSymbolicLink'>;

const SYMBOLIC_LINK_TAG = 0xa000000c;

/** Node has no call for this. The tag is the first hex number that `fsutil` prints, in any language. */
function reparseTag(path: string): number | undefined {
  const fsutil = win32.join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', 'fsutil.exe');
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const options = { encoding: 'latin1', windowsHide: true } as const;
  const { status, stdout } = spawnSync(fsutil, ['reparsepoint', 'query', win32.resolve(path)], options);
  const tag = status === 0 ? /0x[0-9a-f]{8}/i.exec(stdout)?.[0] : undefined;
  return tag === undefined ? undefined : Number(tag);
}

const THIS_SYSTEM: LinkSystem = {
  isWindows: process.platform === 'win32',
  readlink: (path) => fs.readlinkSync(path, 'buffer'),
  lstat: (path) => fs.lstatSync(path),
  stat: (path) => fs.statSync(path, { throwIfNoEntry: false }),
  reparseTag,
};

/** Gives a link's target as git stores it. Windows keeps it with backslashes, where git has forward slashes. */
export function readLink(path: string | Buffer, system = THIS_SYSTEM): Uint8Array {
  const target = system.readlink(path);
  return system.isWindows ? target.map((byte) => (byte === BACKSLASH ? SLASH : byte)) : target;
}

/**
 * Gives what git takes a listed entry for, or nothing if git passes over it. On Windows, Node lists every reparse point
 * as a link, including a junction and a file in OneDrive, where git counts only true symbolic links.
 */
export function asGitSeesIt(listed: Entry, path: string | Buffer, system = THIS_SYSTEM): Entry | undefined {
  if (!system.isWindows || !listed.isSymbolicLink()) return listed;
  const entry = system.lstat(path);
  if (!entry.isSymbolicLink()) return entry;
  // `lstat` calls a junction a link too. A junction always holds the full path of a folder on a local drive.
  const target = `${system.readlink(path)}`;
  if (!/^([a-z]:\\|\\\\\?\\)/i.test(target)) return entry;
  const destination = system.stat(path);
  if (destination?.isFile()) return entry;
  const tag = system.reparseTag(`${path}`);
  if (tag !== undefined) return tag === SYMBOLIC_LINK_TAG ? entry : destination;
  const reason = 'Windows does not say whether this is a junction or a symbolic link, which git hashes differently';
  throw Object.assign(withCode('ERR_UNKNOWN_LINK', new Error(reason)), { path: `${path}` });
}
