// Gives the check of a pushed history the refs and the boundaries of a repository on this machine.

import type { Steps } from '../../base/steps.js';
import { awaited } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { PlainFinding } from '../../pack/fsck/findings.js';
import type { OwnRefs } from '../../repository/connect/reached.js';
import type { RepositoryFiles } from '../../repository/files.js';
import { parseShallow } from '../../repository/layout.js';
import { aboutFile } from '../../repository/pack-list.js';
import { joinPath } from '../io/paths.js';
import { type Refs, readLooseRefs, readRefs } from '../refs/read-refs.js';
import { isValidName } from '../refs/ref.js';

type Reading = (onDamage: (finding: PlainFinding) => void) => Steps<Refs>;

/** A ref that cannot be read may hide the old value of a packed one, so after any damage none is trusted. */
function* idsFrom(read: Reading): Steps<string[]> {
  let isWhole = true;
  const refs = yield* read(({ severity }) => {
    isWhole &&= severity === 'warning';
  });
  const ids = new Set<string>();
  for (const [name, { value, isUnlisted }] of isWhole ? refs : [])
    if ('id' in value && !isUnlisted && !ids.has(value.id) && isValidName(name)) ids.add(value.id);
  return [...ids];
}

export function ownRefsOf(
  { commonDir, refsDir, usesReftable }: { commonDir: string; refsDir: string; usesReftable: boolean },
  files: RepositoryFiles,
): OwnRefs {
  const headAndItsBranch: Reading = function* (onDamage) {
    const head = yield* readLooseRefs(refsDir, 'HEAD', onDamage);
    const value = head.get('HEAD')?.value;
    const isBranch = value && 'target' in value && value.target.startsWith('refs/');
    return isBranch ? yield* readLooseRefs(refsDir, value.target, onDamage) : head;
  };
  const branches: Reading = (onDamage) => readLooseRefs(refsDir, 'refs/heads', onDamage);
  const all: Reading = (onDamage) => readRefs(refsDir, usesReftable, onDamage);
  return {
    tips: (usesReftable ? [all] : [headAndItsBranch, branches, all]).map((read) => () => idsFrom(read)),
    *boundaries() {
      const path = joinPath(commonDir, 'shallow');
      try {
        return parseShallow((yield* awaited(files.readFile(path))) ?? new Uint8Array(0));
      } catch (error) {
        throw error instanceof CorruptObjectError ? aboutFile(path, error) : error;
      }
    },
  };
}
