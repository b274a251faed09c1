// Reads git's variables, and finds the repository that a command is run in.

import { readFileSync } from 'node:fs';
import { delimiter } from 'node:path';
import { unquotePath } from '../git/quoted-path.js';
import { isPresent, joinPath, onDisk } from '../node/io/paths.js';
import { locateRepository, locateWorkTree, searchUpward } from '../node/repository/locate.js';
import { WorkingCopy } from '../node/working-copy/working-copy.js';
import { pathFromBytes } from '../repository/layout/paths.js';

/** Node replaces the bytes of a variable that are not UTF-8. On Linux, the original bytes can be read from /proc. */
export function variable(name: string): string | undefined {
  const value = process.env[name] || undefined;
  if (process.platform !== 'linux' || !value?.includes('\ufffd')) return value;
  const entry = readFileSync('/proc/self/environ', 'latin1')
    .split('\0')
    .find((each) => each.startsWith(`${name}=`));
  return entry ? pathFromBytes(Buffer.from(entry.slice(name.length + 1), 'latin1')) : value;
}

function unquoted(item: string): string {
  const bytes = unquotePath(Buffer.from(onDisk(item)));
  return bytes ? pathFromBytes(bytes) : item;
}

/** Git puts an item in quotes if it holds the delimiter. */
export function listIn(name: string): string[] {
  const item = new RegExp(`"(?:[^"\\\\]|\\\\.)*"(?=${delimiter}|$)|[^${delimiter}]+`, 'g');
  return (variable(name)?.match(item) ?? []).map(unquoted);
}

/** Gives the nearest folder from here up that has or is a repository, and this one if there is none. */
export function searchForRepository(): string {
  const crosses = /^(1|true|yes|on)$/i.test(variable('GIT_DISCOVERY_ACROSS_FILESYSTEM') ?? '');
  return searchUpward(listIn('GIT_CEILING_DIRECTORIES'), crosses);
}

/** As for git, it is the current folder that decides, and not the place of any file that is named. */
export function currentWorkingCopy(): WorkingCopy | undefined {
  const gitDir = variable('GIT_DIR');
  const workTree = variable('GIT_WORK_TREE');
  if (gitDir) return new WorkingCopy(workTree ?? '.', locateRepository(gitDir, variable('GIT_COMMON_DIR')));
  const top = searchForRepository();
  return isPresent(joinPath(top, '.git')) ? new WorkingCopy(workTree ?? top, locateWorkTree(top)) : undefined;
}
