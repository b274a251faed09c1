// Finds the git directory of a call, and checks that it can be used. The pack must land in the very repository in which
// isomorphic-git writes the refs.

import { withCode } from '../../base/errors.js';
import { awaited, type Work } from '../../base/steps.js';
import { type FsClient, pathFrom } from '../../repository/fs/client.js';
import { unsupported } from '../../repository/layout/format.js';
import { parseGitFile } from '../../repository/layout/paths.js';
import type { Repository } from '../../repository/repository.js';

export type GetConfig = (call: object) => Promise<unknown>;

interface Paths {
  dir?: string;
  gitdir?: string;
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

/** Throws if we cannot use the repository, or if isomorphic-git would write its refs where git does not look for them. */
export function* checkUsable(repository: Repository): Work {
  const { files, gitDir } = repository;
  if (yield* awaited(files.exists(repository.pathOf('commondir'))))
    throw unsupported(gitDir, 'belongs to a linked work tree, which isomorphic-git cannot write to; use the main one');
  const { usesReftable, refsDir } = yield* repository.format();
  if (usesReftable || refsDir !== gitDir)
    throw unsupported(
      gitDir,
      `keeps its refs in ${usesReftable ? 'reftables' : 'another folder'}, which isomorphic-git does not write`,
    );
}
