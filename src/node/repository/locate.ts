// Where a repository keeps things, after gitrepository-layout(5).

import fs from 'node:fs';
import { join, resolve } from 'node:path';
import { withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import { unquotePath } from '../../git/quoted-path.js';
import { hasCode } from '../io/errors.js';
import { readAt, withRegularFile } from '../io/read.js';

export interface Repository {
  gitDir: string;
  /** Differs from `gitDir` in a linked worktree. */
  commonDir: string;
}

const LONGEST_TEXT_FILE = 16 << 20;

/** One of git's small text files, or nothing if it is absent. */
export async function readGitFile(path: string): Promise<string | undefined> {
  try {
    return await withRegularFile(path, ({ fd, size }) =>
      Buffer.from(readAt(fd, Buffer.allocUnsafe(Math.min(size, LONGEST_TEXT_FILE)), 0)).toString(),
    );
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR', 'ERR_NOT_A_FILE')) return undefined;
    throw error;
  }
}

export function isDirectory(path: string): boolean {
  try {
    return fs.statSync(path).isDirectory();
  } catch (error) {
    if (hasCode(error, 'ENOENT', 'ENOTDIR')) return false;
    throw error;
  }
}

/** A path in one of git's files is relative to where the folder really is, not to a link that leads there. */
function resolveFrom(folder: string, path: string): string {
  return resolve(fs.realpathSync(folder), path);
}

async function asGitDir(gitDir: string): Promise<Repository | undefined> {
  const common = (await readGitFile(join(gitDir, 'commondir')))?.trimEnd();
  const commonDir = common ? resolveFrom(gitDir, common) : gitDir;
  const hasHead = isDirectory(gitDir) && fs.lstatSync(join(gitDir, 'HEAD'), { throwIfNoEntry: false }) !== undefined;
  return hasHead && isDirectory(join(commonDir, 'objects')) ? { gitDir, commonDir } : undefined;
}

/** The repository that a work tree's `.git` is, or points to. */
export async function repositoryOfWorkTree(folder: string): Promise<Repository | undefined> {
  const dotGit = join(folder, '.git');
  const pointer = /^gitdir: (.+?)\r?$/m.exec((await readGitFile(dotGit)) ?? '');
  return asGitDir(pointer ? resolveFrom(folder, pointer[1]) : dotGit);
}

export async function refuseOtherHash(commonDir: string): Promise<void> {
  const sections = ((await readGitFile(join(commonDir, 'config'))) ?? '').split(/^[ \t]*\[/m);
  const extensions = sections.filter((section) => /^extensions\]/i.test(section)).join('\n');
  const format = [...extensions.matchAll(/(?:^|\])[ \t]*objectformat[ \t]*=[ \t]*"?([\w-]+)/gim)].at(-1)?.[1] ?? 'sha1';
  if (format === 'sha1') return;
  const message = `'${escapeControls(commonDir)}' is a ${format === 'sha256' ? 'SHA-256' : format} repository; only SHA-1 is supported`;
  throw withCode('ERR_UNSUPPORTED_REPOSITORY', new Error(message));
}

export function notARepository(path: string, what = 'a git repository'): Error {
  const reason = fs.existsSync(path) ? `is not ${what}` : 'does not exist';
  return withCode('ERR_NOT_A_REPOSITORY', new Error(`'${escapeControls(path)}' ${reason}`));
}

/** The `objects` folder of a work tree, a `.git` file or a git directory. Parent folders are not searched. */
export async function findObjectDirectory(path: string): Promise<string> {
  const isGitFile = /(^|[/\\])\.git$/.test(path) && !isDirectory(path);
  const repository = (await repositoryOfWorkTree(isGitFile ? join(path, '..') : path)) ?? (await asGitDir(path));
  if (!repository) throw notARepository(path);
  await refuseOtherHash(repository.commonDir);
  return join(repository.commonDir, 'objects');
}

export function loosePath(objectDirectory: string, id: string): string {
  return join(objectDirectory, id.slice(0, 2), id.slice(2));
}

/** An object directory and all that it borrows from, each once. `onMissing` hears of an alternate that is gone. */
export async function withAlternates(
  first: string,
  onMissing?: (listPath: string, alternate: string) => void,
): Promise<string[]> {
  const directories = new Map([[fs.realpathSync(first), first]]);
  for (const directory of directories.values()) {
    const listPath = join(directory, 'info', 'alternates');
    for (const line of ((await readGitFile(listPath)) ?? '').split(/\r?\n/)) {
      if (line === '' || line.startsWith('#')) continue;
      const unquoted = unquotePath(Buffer.from(line));
      const alternate = resolveFrom(directory, unquoted ? Buffer.from(unquoted).toString() : line);
      if (alternate.includes('\0') || !isDirectory(alternate)) onMissing?.(listPath, alternate);
      else if (!directories.has(fs.realpathSync(alternate))) directories.set(fs.realpathSync(alternate), alternate);
    }
  }
  return [...directories.values()];
}
