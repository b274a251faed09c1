// Decides from a repository's config whether we can use the repository.

import { withCode } from '../../base/errors.js';
import { escapeControls, fromLatin1 } from '../../base/text.js';
import { readFormatSettings } from './config.js';
import type { RepositoryFiles } from './files.js';

export interface Format {
  usesReftable: boolean;
  /** The folder that holds `HEAD` and the shared refs. It is the git directory, unless the config names another. */
  refsDir: string;
  /** Whether the repository is a partial clone, which may lack what its remote has promised. */
  isPartial: boolean;
  /** The value of `core.sharedRepository`. */
  sharedRepository: string | undefined;
  /** Whether each work tree may have a `config.worktree`. */
  hasWorktreeConfig: boolean;
}

/** Git honours these extensions in both format versions. */
const VERSION_0_EXTENSIONS = ['noop', 'preciousobjects', 'partialclone', 'worktreeconfig'];
/** Git refuses a repository of version 0 that has one of these. */
const VERSION_1_EXTENSIONS = [
  'noop-v1',
  'objectformat',
  'compatobjectformat',
  'refstorage',
  'relativeworktrees',
  'submodulepathconfig',
];

export function unsupported(path: string, reason: string): Error {
  return withCode('ERR_UNSUPPORTED_REPOSITORY', new Error(escapeControls(`'${path}' ${reason}`)));
}

export function otherHash(path: string, name: string, what = 'repository'): Error {
  return unsupported(path, `is a ${name === 'sha256' ? 'SHA-256' : name} ${what}; only SHA-1 is supported`);
}

/** Throws for a repository that we cannot read in full, or that git would refuse. */
export function checkFormat(files: RepositoryFiles, commonDir: string, config: Uint8Array): Format {
  const options = { skipsBadLines: files.followsIsomorphicGit };
  const { version, extensions, isPartial, sharedRepository, badLine } = readFormatSettings(config, options);
  const hash = extensions.get('objectformat') ?? 'sha1';
  if (hash !== 'sha1') throw otherHash(commonDir, hash);
  if (badLine)
    throw unsupported(commonDir, `has a syntax error in line ${badLine} of its config, so its format is not known`);
  if (!/^\+?0*[01]$/.test(version ?? '0')) throw unsupported(commonDir, `has the unknown format version ${version}`);
  const refStorage = extensions.get('refstorage') ?? 'files';
  const [, backend, folder] = /^(files|reftable)(?::\/\/(.*))?$/s.exec(refStorage) ?? [];
  if (!backend) throw unsupported(commonDir, `keeps its refs in the unknown format '${refStorage}'`);
  for (const name of extensions.keys()) {
    // If a repository states no version, git ignores its extensions. So do we, unless one says that the refs are stored
    // in another way.
    const isIgnored = version === undefined && (name !== 'refstorage' || refStorage === 'files');
    const needsVersion1 = VERSION_1_EXTENSIONS.includes(name);
    if (Number(version) !== 1 && needsVersion1 && !isIgnored)
      throw unsupported(commonDir, `has format version 0, but its extension '${name}' needs version 1`);
    if (Number(version) === 1 && !needsVersion1 && !VERSION_0_EXTENSIONS.includes(name))
      throw unsupported(commonDir, `needs the unknown extension '${name}'`);
  }
  const refsDir = folder ? files.resolve(commonDir, fromLatin1(folder)) : commonDir;
  const hasWorktreeConfig = !/^(false|no|off|0|)$/i.test(extensions.get('worktreeconfig') ?? '');
  return { usesReftable: backend === 'reftable', refsDir, isPartial, sharedRepository, hasWorktreeConfig };
}
