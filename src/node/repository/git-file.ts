// Reads git's small text files, such as `HEAD` and `commondir`.

import { pathFromBytes } from '../../repository/layout/paths.js';
import { readWholeFile } from '../io/file-source.js';
import { statOf } from '../io/paths.js';

export const LONGEST_TEXT_FILE = 64 << 20;

/** Gives a file's text, and throws if the file cannot be read. */
export function readGitFile(path: string): string {
  return pathFromBytes(readWholeFile(path, LONGEST_TEXT_FILE));
}

/** Gives nothing unless the path is a regular file. */
export function readGitFileIfAny(path: string): string | undefined {
  return statOf(path)?.isFile() ? readGitFile(path) : undefined;
}
