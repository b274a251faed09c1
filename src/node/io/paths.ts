// Handles a repository's paths as text. Each byte that is not UTF-8 stands as a lone surrogate, U+DC80 to U+DCFF.

import fs, { type Stats } from 'node:fs';
import { isAbsolute, join, sep } from 'node:path';
import { UnreadableError } from '../../pack/fsck/findings.js';
import { pathFromBytes } from '../../repository/layout/paths.js';
import { hasCode } from './errors.js';
import { checkPath, type Path } from './options.js';
import { toPathLike } from './read.js';

const ESCAPED_BYTE = /([\udc80-\udcff])/u;

/** Gives a path in the form that `fs` takes, with its original bytes. */
export function onDisk(path: string): string | Buffer {
  if (!ESCAPED_BYTE.test(path)) return path;
  const pieces = path.split(ESCAPED_BYTE);
  return Buffer.concat(pieces.map((piece, i) => Buffer.from(piece, i % 2 ? 'latin1' : 'utf8')));
}

const NOT_ASCII = /[^\p{ASCII}]/u;

/** Gives a string with one character for each of the path's bytes, as git's index, config and rules are held. */
export function toByteString(path: string): string {
  return NOT_ASCII.test(path) ? Buffer.from(onDisk(path)).toString('latin1') : path;
}

export function fromByteString(text: string): string {
  return NOT_ASCII.test(text) ? pathFromBytes(Buffer.from(text, 'latin1')) : text;
}

export function toTextPath(path: Path): string {
  checkPath(path);
  const given = toPathLike(path);
  return typeof given === 'string' ? given : pathFromBytes(given);
}

/** Unlike `path.join`, it leaves '..' to the system: after a link, that leads elsewhere than the text suggests. */
export function joinPath(...parts: string[]): string {
  return parts.some((part) => /(^|[/\\])\.\.($|[/\\])/.test(part)) ? parts.join(sep) : join(...parts);
}

export function pathFrom(folder: string, path: string): string {
  return isAbsolute(path) ? path : joinPath(folder, path);
}

export function realPath(path: string): string {
  return pathFromBytes(fs.realpathSync.native(onDisk(path), 'buffer'));
}

export function namesIn(folder: string): string[] {
  const names = fs.readdirSync(onDisk(folder));
  const isExact = !names.some((name) => name.includes('\ufffd'));
  return (isExact ? names : fs.readdirSync(onDisk(folder), 'buffer').map(pathFromBytes)).sort();
}

/**
 * Gives nothing if there is no such file. If the path is a link, `follow` says whether to describe the link's target.
 */
export function statOf(path: string, follow = true): Stats | undefined {
  if (path.includes('\0')) return undefined;
  try {
    return (follow ? fs.statSync : fs.lstatSync)(onDisk(path), { throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG')) return undefined;
    throw error;
  }
}

export function isDirectory(path: string): boolean {
  return statOf(path)?.isDirectory() === true;
}

/** Whether anything has this path. A link counts, even if it leads nowhere. */
export function isPresent(path: string): boolean {
  return statOf(path, false) !== undefined;
}

/** Whether a read failed because nothing has this path. A link that leads nowhere is not gone. */
export function isGone(error: unknown, path: string): boolean {
  return error instanceof UnreadableError && hasCode(error.cause, 'ENOENT') && !isPresent(path);
}
