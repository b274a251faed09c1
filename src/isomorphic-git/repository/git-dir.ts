// Finds the git directory of a call, and checks that it can be used. The pack must land in the very repository in which
// isomorphic-git writes the refs.

import { withCode } from '../../base/errors.js';
import { awaitOrDropWork, together, type Work } from '../../base/steps.js';
import type { FsClient } from '../../repository/fs/client.js';
import { unsupported } from '../../repository/layout/format.js';
import type { Repository } from '../../repository/repository.js';
import type { Call, IsomorphicGit } from '../commands.js';

/**
 * Isomorphic-git joins paths and follows a `.git` file in its own way. So this asks it, and does not guess:
 * it calls `getConfig` with an `fs` that cannot write, and notes which `config` that tries to read.
 */
export async function findGitDir(git: IsomorphicGit, fs: FsClient, call: Call): Promise<string> {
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
  await git.getConfig({ dir: call.dir, gitdir: call.gitdir, fs: watcher, path: 'core.bare' });
  await Promise.all(reads);
  if (gitDir === undefined) throw unsupported(`${call.gitdir ?? call.dir}`, 'has a git directory that cannot be found');
  return gitDir;
}

/** Throws if we cannot use the repository, or if isomorphic-git would write its refs where git does not look for them. */
export function* checkUsable(repository: Repository): Work {
  const { files, gitDir } = repository;
  // Nearly every command that writes comes here, so the two files are asked for at once.
  const isLinked = awaitOrDropWork(files.exists(repository.pathOf('commondir')));
  const [hasCommonDir] = yield* together<unknown>([isLinked, repository.config()]);
  if (hasCommonDir)
    throw unsupported(gitDir, 'belongs to a linked work tree, which isomorphic-git cannot write to; use the main one');
  const { usesReftable, refsDir } = yield* repository.format();
  if (usesReftable || refsDir !== gitDir)
    throw unsupported(
      gitDir,
      `keeps its refs in ${usesReftable ? 'reftables' : 'another folder'}, which isomorphic-git does not write`,
    );
}
