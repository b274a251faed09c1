import { readWholeFile } from '../io/file-source.js';
import { pathFromBytes, statOf } from '../io/paths.js';

const LONGEST_TEXT_FILE = 64 << 20;

/** One of git's small text files. Throws if it cannot be read. */
export function readGitFile(path: string): string {
  return pathFromBytes(readWholeFile(path, LONGEST_TEXT_FILE));
}

/** Nothing, unless there is a regular file. */
export function readGitFileIfAny(path: string): string | undefined {
  return statOf(path)?.isFile() ? readGitFile(path) : undefined;
}
