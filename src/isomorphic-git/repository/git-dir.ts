// Finds the git directory of a call, and removes one that a failed clone has made. The pack must land in the very
// repository in which isomorphic-git writes the refs.

import { withCode } from '../../base/errors.js';
import type { FsClient } from '../../repository/fs/client.js';
import { parseGitFile } from '../../repository/layout.js';

export type GetConfig = (call: object) => Promise<unknown>;

interface Paths {
  dir?: string;
  gitdir?: string;
}

/** Gives `path` if it is absolute, on Windows or elsewhere, and otherwise takes it from `folder`. */
export function pathFrom(folder: string, path: string): string {
  return /^([/\\]|[a-z]:[/\\])/i.test(path) ? path : `${folder}/${path}`;
}

/**
 * Each version of isomorphic-git joins paths and follows a `.git` file in its own way. So this asks the version in use:
 * it calls `getConfig` with an `fs` that cannot write, and notes which `config` that tries to read.
 */
async function askIsomorphicGit(getConfig: GetConfig, fs: FsClient, paths: Paths): Promise<string | undefined> {
  let gitDir: string | undefined;
  let pointerFile: string | undefined;
  // Isomorphic-git passes over some errors, and would then give a wrong answer.
  const reads: Promise<unknown>[] = [];
  function watched<T>(read: Promise<T>): Promise<T> {
    reads.push(read);
    return read;
  }
  const refuse = (): Promise<never> => Promise.reject(new Error('this fs only watches'));
  const watcher = {
    ...Object.fromEntries(
      ['writeFile', 'mkdir', 'rmdir', 'unlink', 'readdir', 'readlink', 'symlink'].map((name) => [name, refuse]),
    ),
    lstat: (path: string) => fs.call('lstat', path),
    stat(path: string) {
      pointerFile ??= path;
      return watched(fs.stat(path)).then((stats) => stats ?? Promise.reject(withCode('ENOENT', new Error('absent'))));
    },
    async readFile(path?: string, options?: unknown) {
      if (path !== undefined && path === pointerFile && !path.endsWith('/config'))
        return watched(fs.call('readFile', path, options));
      gitDir ??= /^(.*)\/config$/s.exec(path ?? '')?.[1];
      return '';
    },
  };
  await getConfig({ ...paths, fs: watcher, path: 'core.bare' }).catch(() => {});
  await Promise.all(reads);
  return gitDir;
}

/** Follows a `.git` file, as in a submodule. */
async function followDotGit(fs: FsClient, dotGit: string): Promise<string> {
  const pointer = (await fs.stat(dotGit))?.isFile?.() && parseGitFile((await fs.readText(dotGit)) ?? '');
  return pointer ? pathFrom(/^(.*)[/\\]/s.exec(dotGit)?.[1] ?? '.', pointer) : dotGit;
}

/**
 * Gives the git directory, and the arguments that the call needs in order to use the same one. There are none if
 * isomorphic-git could be asked. That takes `getConfig`, which is missing if only some commands were protected.
 */
export async function findGitDir(
  fs: FsClient,
  { dir, gitdir }: Paths,
  getConfig: GetConfig | undefined,
): Promise<{ gitDir: string; overrides: Paths }> {
  const answer = getConfig && (await askIsomorphicGit(getConfig, fs, { dir, gitdir }));
  if (answer !== undefined) return { gitDir: answer, overrides: {} };
  const gitDir = await followDotGit(fs, gitdir ?? `${dir || '.'}/.git`);
  return { gitDir, overrides: { gitdir: gitDir } };
}

/** Whether nothing has this path, or only an empty folder. */
export async function isUnused(fs: FsClient, path: string): Promise<boolean> {
  const stats = await fs.stat(path, 'lstat');
  return !stats || (stats.isDirectory?.() === true && (await fs.namesIn(path)).length === 0);
}

/** It follows no link. */
export async function removeFolder(fs: FsClient, folder: string): Promise<void> {
  for (const name of await fs.namesIn(folder)) {
    const path = `${folder}/${name}`;
    await ((await fs.stat(path, 'lstat'))?.isDirectory?.() ? removeFolder(fs, path) : fs.remove(path));
  }
  await fs.call('rmdir', folder);
}
