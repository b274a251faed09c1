// What a repository's config says about how to read it. Nothing else is taken from there, as it may be hostile.

import { withCode } from '../../base/errors.js';
import { runAll } from '../../base/steps.js';
import { escapeControls, latin1, NEWLINE } from '../../base/text.js';
import { parseConfig } from '../../git/config.js';
import { readWholeFile } from '../io/file-source.js';
import { isPresent, joinPath } from '../io/paths.js';

export interface RepositoryFormat {
  usesReftable: boolean;
  /** A partial clone, which may lack what its remote has promised. */
  isPartial: boolean;
}

/** Those that leave objects and refs where we look for them. */
const KNOWN_EXTENSIONS = [
  'noop',
  'noop-v1',
  'preciousobjects',
  'partialclone',
  'worktreeconfig',
  'objectformat',
  'compatobjectformat',
  'refstorage',
  'relativeworktrees',
  'submodulepathconfig',
];

const LONGEST_CONFIG = 16 << 20;

export function unsupported(path: string, reason: string): Error {
  return withCode('ERR_UNSUPPORTED_REPOSITORY', new Error(escapeControls(`'${path}' ${reason}`)));
}

export function otherHash(path: string, name: string, what = 'repository'): Error {
  return unsupported(path, `is a ${name === 'sha256' ? 'SHA-256' : name} ${what}; only SHA-1 is supported`);
}

/** Throws for a repository that we cannot read in full. */
export function readFormat(commonDir: string): RepositoryFormat {
  const path = joinPath(commonDir, 'config');
  const text = isPresent(path) ? readWholeFile(path, LONGEST_CONFIG) : new Uint8Array(0);
  const extensions = new Map<string, string>();
  let section = '';
  let version = '0';
  let hasPromisor = false;
  const syntaxError = runAll(
    parseConfig(text, {
      section(name) {
        section = latin1(name.subarray(0, 100));
      },
      entry(keyBytes, valueBytes) {
        const [key, value] = [latin1(keyBytes), valueBytes ? latin1(valueBytes) : 'true'];
        if (section === 'core' && key === 'repositoryformatversion') version = value;
        else if (/^extensions($|\.)/.test(section)) extensions.set(`${section}.${key}`.replace(/^\w+\./, ''), value);
        else if (section.startsWith('remote.') && key === 'promisor')
          hasPromisor ||= !/^(false|no|off|0|)$/i.test(value);
      },
    }),
  );
  const hash = extensions.get('objectformat') ?? 'sha1';
  if (hash !== 'sha1') throw otherHash(commonDir, hash);
  if (syntaxError >= 0) {
    const line = 1 + text.subarray(0, syntaxError).filter((byte) => byte === NEWLINE).length;
    throw unsupported(commonDir, `has a syntax error in line ${line} of its config, so its format is not known`);
  }
  if (!/^\+?0*[01]$/.test(version)) throw unsupported(commonDir, `has the unknown format version ${version}`);
  // As in git, an extension means nothing in version 0 unless it is known.
  const unknown = Number(version) === 1 && [...extensions.keys()].find((name) => !KNOWN_EXTENSIONS.includes(name));
  if (unknown) throw unsupported(commonDir, `needs the unknown extension '${unknown}'`);
  const refStorage = extensions.get('refstorage') ?? 'files';
  if (refStorage !== 'files' && refStorage !== 'reftable')
    throw unsupported(commonDir, `keeps its refs in the unknown format '${refStorage}'`);
  return { usesReftable: refStorage === 'reftable', isPartial: hasPromisor || extensions.has('partialclone') };
}
