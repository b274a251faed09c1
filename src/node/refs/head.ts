// Finds the commit that a repository inside a work tree has checked out, which git records as a submodule's id.

import type { Steps } from '../../base/steps.js';
import type { PlainFinding } from '../../pack/fsck/findings.js';
import { unsupported } from '../../repository/layout/format.js';
import { readFormat } from '../repository/format.js';
import { isRepositoryToGit, ownRefsDir, repositoryOfWorkTree } from '../repository/locate.js';
import { openRefs, resolveRef } from './read-refs.js';

/** Gives nothing if the folder's `.git` is no repository. */
export function* checkedOutCommit(folder: string): Steps<string | undefined> {
  const location = repositoryOfWorkTree(folder);
  if (!location || !isRepositoryToGit(location)) return undefined;
  const repository = { ...location, ...readFormat(location.commonDir) };
  const { refsDir, usesReftable } = repository;
  const refuse = ({ severity, message, file }: PlainFinding): void => {
    if (severity === 'error') throw unsupported(folder, `has refs that cannot be read: ${message} (${file})`);
  };
  const common = yield* openRefs(refsDir, usesReftable, refuse);
  const ownDir = ownRefsDir(repository);
  const own = ownDir === refsDir ? common : yield* openRefs(ownDir, usesReftable, refuse);
  const { name, value } = resolveRef('HEAD', own, common);
  if (value && 'id' in value) return value.id;
  const reason = value && 'damage' in value ? `has a ref, ${name}, that ${value.damage}` : 'has no commit checked out';
  throw unsupported(folder, reason);
}
