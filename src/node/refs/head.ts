import type { Steps } from '../../base/steps.js';
import type { PlainFinding } from '../../pack/objects/findings.js';
import { readFormat, unsupported } from '../repository/format.js';
import { isRepositoryToGit, repositoryOfWorkTree } from '../repository/locate.js';
import { readRefs, resolveRef } from './read-refs.js';

/** The commit that git records for a repository inside a work tree; nothing if the folder's `.git` is no repository. */
export function* checkedOutCommit(folder: string): Steps<string | undefined> {
  const location = repositoryOfWorkTree(folder);
  if (!location || !isRepositoryToGit(location)) return undefined;
  const { gitDir, commonDir } = location;
  const { usesReftable } = readFormat(commonDir);
  const refuse = ({ message, file }: PlainFinding): never => {
    throw unsupported(folder, `has refs that cannot be read: ${message} (${file})`);
  };
  const common = yield* readRefs(commonDir, usesReftable, refuse);
  const own = gitDir === commonDir ? common : yield* readRefs(gitDir, usesReftable, refuse);
  const { name, value } = resolveRef('HEAD', own, common);
  if (value && 'id' in value) return value.id;
  const reason = value && 'damage' in value ? `has a ref, ${name}, that ${value.damage}` : 'has no commit checked out';
  throw unsupported(folder, reason);
}
