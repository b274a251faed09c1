// Finds where a repository is, after gitrepository-layout(5).

import { basename, dirname, isAbsolute } from 'node:path';
import { withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';
import type { Format } from '../../repository/layout/format.js';
import { parseGitFile, pathFromBytes, withoutLineEnd } from '../../repository/layout/paths.js';
import { readLink } from '../io/links.js';
import { isDirectory, isPresent, joinPath, onDisk, pathFrom, realPath, statOf } from '../io/paths.js';
import { readFormat } from './format.js';
import { readGitFileIfAny } from './git-file.js';

export interface Location {
  gitDir: string;
  /** The folder with the objects and the config. It differs from `gitDir` in a linked worktree. */
  commonDir: string;
}

export interface LocatedRepository extends Location {
  format: Format;
}

function tidied(path: string): string {
  return isDirectory(path) ? realPath(path) : path;
}

/** Follows a git directory's `commondir` file, if it has one. It gives nothing if that leads to no `objects` folder. */
export function commonDirOf(gitDir: string, override?: string): string | undefined {
  const pointer = readGitFileIfAny(joinPath(gitDir, 'commondir'));
  const commonDir = override ?? (pointer === undefined ? gitDir : tidied(pathFrom(gitDir, withoutLineEnd(pointer))));
  return isDirectory(joinPath(commonDir, 'objects')) ? commonDir : undefined;
}

/** This accepts a repository whose HEAD or refs are damaged, so that the damage can be named. */
function asGitDir(gitDir: string, override?: string): Location | undefined {
  const commonDir = isPresent(joinPath(gitDir, 'HEAD')) ? commonDirOf(gitDir, override) : undefined;
  return commonDir === undefined ? undefined : { gitDir, commonDir };
}

/** `dotGit` is a git directory, or a file that points to one. */
function atDotGit(dotGit: string, override?: string): Location | undefined {
  const text = readGitFileIfAny(dotGit);
  if (text === undefined) return asGitDir(dotGit, override);
  const pointer = parseGitFile(text);
  return pointer ? asGitDir(tidied(pathFrom(dirname(dotGit), pointer)), override) : undefined;
}

/** Gives the folder that holds a git directory's own `HEAD`, which moves with the refs if the config moves those. */
export function ownRefsDir({ gitDir, commonDir, format: { refsDir } }: LocatedRepository): string {
  if (refsDir === commonDir) return gitDir;
  return gitDir === commonDir ? refsDir : joinPath(refsDir, 'worktrees', basename(gitDir));
}

export function repositoryOfWorkTree(folder: string): Location | undefined {
  return atDotGit(joinPath(folder, '.git'));
}

/** Git sees no repository without a `refs` folder, and a HEAD that begins like one. */
export function isRepositoryToGit({ gitDir, commonDir }: Location): boolean {
  const head = joinPath(gitDir, 'HEAD');
  const isHead = statOf(head, false)?.isSymbolicLink()
    ? pathFromBytes(readLink(onDisk(head))).startsWith('refs/')
    : /^(ref:[ \t\r\n]*refs\/|[0-9a-fA-F]{40})/.test(readGitFileIfAny(head) ?? '');
  return isHead && isDirectory(joinPath(commonDir, 'refs'));
}

export function notARepository(path: string, what = 'a git repository'): Error {
  const reason = statOf(path) ? `is not ${what}` : 'does not exist';
  return withCode('ERR_NOT_A_REPOSITORY', new Error(`'${escapeControls(path)}' ${reason}`));
}

/**
 * `path` is a work tree, a `.git` file or a git directory. Parent folders are not searched. `commonDir` takes the place
 * of the repository's own, as `GIT_COMMON_DIR` does for git.
 */
export function locateRepository(path: string, commonDir?: string): LocatedRepository {
  if (path === '') throw notARepository(path);
  const location = statOf(path)?.isFile()
    ? atDotGit(path, commonDir)
    : (atDotGit(joinPath(path, '.git'), commonDir) ?? asGitDir(path, commonDir));
  if (!location) throw notARepository(path);
  return { ...location, format: readFormat(location.commonDir) };
}

/** Throws unless the folder's `.git` is a repository that we can read. */
export function locateWorkTree(folder: string): LocatedRepository {
  const location = repositoryOfWorkTree(folder);
  if (!location) throw notARepository(joinPath(folder, '.git'));
  return { ...location, format: readFormat(location.commonDir) };
}

/** Refuses an `objects` folder that lies in a repository which we cannot read. */
export function checkOwnerOf(objectDirectory: string): void {
  const owner = dirname(realPath(objectDirectory));
  if (isPresent(joinPath(owner, 'HEAD'))) readFormat(owner);
}

/**
 * Finds the nearest folder from here up that has or is a repository. As in git, the search ends below a ceiling and at
 * the edge of the file system. Unlike in git it also ends at a damaged `.git`, so that an outer repository is not
 * called sound in its place.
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
