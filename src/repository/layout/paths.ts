// Knows the names and the small files of a git directory, after gitrepository-layout(5).

import { decodeExactly, latin1 } from '../../base/text.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { RepositoryFiles } from './files.js';

/** Gives a path or a ref's name as text. Each byte that is not UTF-8 stands as a lone surrogate, U+DC80 to U+DCFF. */
export function pathFromBytes(bytes: Uint8Array): string {
  const escapeByte = (byte: number): string => String.fromCharCode(byte < 0x80 ? byte : 0xdc00 + byte);
  return decodeExactly(bytes) ?? Array.from(bytes, escapeByte).join('');
}

export function loosePath(files: Pick<RepositoryFiles, 'join'>, objectDirectory: string, id: string): string {
  return files.join(objectDirectory, id.slice(0, 2), id.slice(2));
}

export function indexPathOf(packPath: string): string {
  return `${packPath.replace(/\.pack$/, '')}.idx`;
}

export interface ListedPack {
  file: string;
  /** Git does not use a pack that has no index. */
  hasIndex: boolean;
  /** Whether a `.promisor` file lies beside it. In a partial clone, that lets its objects link to absent ones. */
  isPromisor: boolean;
}

/** Picks the packs out of the names in a `pack` folder. Git reads every pack that has an index, whatever its name. */
export function packsAmong(files: Pick<RepositoryFiles, 'join'>, folder: string, names: string[]): ListedPack[] {
  const all = new Set(names);
  return names
    .filter((name) => name.endsWith('.pack'))
    .map((name) => ({
      file: files.join(folder, name),
      hasIndex: all.has(indexPathOf(name)),
      isPromisor: all.has(name.replace(/pack$/, 'promisor')),
    }));
}

/** Git strips line ends from a file that holds a path, and no other white space. */
export function withoutLineEnd(text: string): string {
  let end = text.length;
  while (text[end - 1] === '\n' || text[end - 1] === '\r') end--;
  return text.slice(0, end);
}

/**
 * Gives the path that a `.git` file points to, as in a submodule or a linked worktree, or nothing if it is malformed.
 */
export function parseGitFile(text: string): string | undefined {
  return (text.startsWith('gitdir: ') && withoutLineEnd(text.slice('gitdir: '.length))) || undefined;
}

/** Gives the commits whose parents a shallow clone lacks. It throws at the first line that holds no id. */
export function parseShallow(file: Uint8Array): string[] {
  const ids: string[] = [];
  let offset = 0;
  for (const line of latin1(file).match(/[^\n]*\n|[^\n]+/g) ?? []) {
    if (!/^[0-9a-f]{40}/i.test(line))
      throw new CorruptObjectError(
        'badRef',
        `line ${ids.length + 1} of the list of shallow commits holds no id`,
        offset,
      );
    ids.push(line.slice(0, 40).toLowerCase());
    offset += line.length;
  }
  return ids;
}
