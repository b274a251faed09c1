// Where a repository is, after gitrepository-layout(5).

import fs from 'node:fs';
import { dirname, isAbsolute } from 'node:path';
import { withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import { isDirectory, isPresent, joinPath, onDisk, pathFrom, pathFromBytes, realPath, statOf } from '../io/paths.js';
import { type RepositoryFormat, readFormat } from './format.js';
import { readGitFileIfAny } from './git-file.js';

export interface Location {
  gitDir: string;
  /** Differs from `gitDir` in a linked worktree. */
  commonDir: string;
}

export interface Repository extends Location, RepositoryFormat {}

/** Git strips these and no other white space. */
const withoutLineEnd = (text: string): string => text.replace(/(?<![\r\n])[\r\n]+$/, '');

function tidied(path: string): string {
  return isDirectory(path) ? realPath(path) : path;
}

/** It takes a repository whose HEAD or refs are damaged, so that the damage can be named. */
function asGitDir(gitDir: string): Location | undefined {
  if (!isPresent(joinPath(gitDir, 'HEAD'))) return undefined;
  const common = withoutLineEnd(readGitFileIfAny(joinPath(gitDir, 'commondir')) ?? '');
  const commonDir = common ? tidied(pathFrom(gitDir, common)) : gitDir;
  return isDirectory(joinPath(commonDir, 'objects')) ? { gitDir, commonDir } : undefined;
}

/** A git directory, or a file that points to one. */
function atDotGit(dotGit: string): Location | undefined {
  const text = readGitFileIfAny(dotGit);
  if (text === undefined) return asGitDir(dotGit);
  const pointer = text.startsWith('gitdir: ') && withoutLineEnd(text.slice('gitdir: '.length));
  return pointer ? asGitDir(tidied(pathFrom(dirname(dotGit), pointer))) : undefined;
}

export function repositoryOfWorkTree(folder: string): Location | undefined {
  return atDotGit(joinPath(folder, '.git'));
}

/** Git sees no repository without a `refs` folder, and a HEAD that begins like one. */
export function isRepositoryToGit({ gitDir, commonDir }: Location): boolean {
  const head = joinPath(gitDir, 'HEAD');
  const isHead = statOf(head, false)?.isSymbolicLink()
    ? pathFromBytes(fs.readlinkSync(onDisk(head), 'buffer')).startsWith('refs/')
    : /^(ref:[ \t\r\n]*refs\/|[0-9a-fA-F]{40})/.test(readGitFileIfAny(head) ?? '');
  return isHead && isDirectory(joinPath(commonDir, 'refs'));
}

export function notARepository(path: string, what = 'a git repository'): Error {
  const reason = statOf(path) ? `is not ${what}` : 'does not exist';
  return withCode('ERR_NOT_A_REPOSITORY', new Error(`'${escapeControls(path)}' ${reason}`));
}

function locate(path: string): Location | undefined {
  return statOf(path)?.isFile() ? atDotGit(path) : (repositoryOfWorkTree(path) ?? asGitDir(path));
}

/** `path` is a work tree, a `.git` file or a git directory. Parent folders are not searched. */
export function openRepository(path: string): Repository {
  const location = path === '' ? undefined : locate(path);
  if (!location) throw notARepository(path);
  return { ...location, ...readFormat(location.commonDir) };
}

/** Refuses an `objects` folder that lies in a repository which we cannot read. */
export function checkOwnerOf(objectDirectory: string): void {
  const owner = dirname(realPath(objectDirectory));
  if (isPresent(joinPath(owner, 'HEAD'))) readFormat(owner);
}

/**
 * The nearest folder from here up that has or is a repository. As in git, the search ends below a ceiling and at the
 * edge of the file system. Unlike in git it also ends at a damaged `.git`, lest another repository be called sound.
 */
export function searchUpward(ceilings: string[], crossesFileSystems: boolean): string {
  const stops = ceilings.filter((path) => isAbsolute(path) && isDirectory(path)).map(realPath);
  const device = statOf('.')?.dev;
  for (let folder = realPath('.'), shown = '.'; ; folder = dirname(folder), shown = folder) {
    if (isPresent(joinPath(folder, '.git')) || asGitDir(folder)) return shown;
    const parent = dirname(folder);
    if (parent === folder || stops.includes(parent) || (!crossesFileSystems && statOf(parent)?.dev !== device))
      return '.';
  }
}
