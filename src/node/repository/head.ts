// Finds the commit that a repository inside a work tree has checked out, which git records as a submodule's id.

import type { Work } from '../../base/steps.js';
import { unsupported } from '../../repository/layout/format.js';
import { type Ref, resolveRef } from '../../repository/refs/listing.js';
import { Repository } from '../../repository/repository.js';
import { DiskFiles } from './disk-files.js';
import { readFormat } from './format.js';
import { isRepositoryToGit, ownRefsDir, repositoryOfWorkTree } from './locate.js';

/** Gives nothing if the folder's `.git` is no repository. If that has no commit yet, it gives `ifUnborn` or throws. */
export function* checkedOutCommit(folder: string, ifUnborn?: string): Work<string | undefined> {
  const location = repositoryOfWorkTree(folder);
  if (!location || !isRepositoryToGit(location)) return undefined;
  const format = readFormat(location.commonDir);
  const repository = new Repository({ files: new DiskFiles(), gitDir: location.commonDir, format });
  const ownDir = ownRefsDir({ ...location, format });

  function* readFrom(refsDir: string, name: string): Work<Ref | undefined> {
    const { refs, findings } = yield* (yield* repository.refs(refsDir)).read([name]);
    const error = findings.find(({ severity }) => severity === 'error');
    if (error) throw unsupported(folder, `has refs that cannot be read: ${error.message} (${error.file})`);
    return refs.get(name);
  }
  const { name, value } = yield* resolveRef('HEAD', function* (each) {
    const own = yield* readFrom(ownDir, each);
    return own || each === 'HEAD' || ownDir === format.refsDir ? own : yield* readFrom(format.refsDir, each);
  });
  if (value && 'id' in value) return value.id;
  if (!value && ifUnborn) return ifUnborn;
  const reason = value && 'damage' in value ? `has a ref, ${name}, that ${value.damage}` : 'has no commit checked out';
  throw unsupported(folder, reason);
}
