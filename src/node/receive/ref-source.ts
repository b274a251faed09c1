// Gives the check of a pushed history the refs and the boundaries of a repository on this machine.

import { awaited, type Steps } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { PlainFinding } from '../../pack/fsck/findings.js';
import type { RepositoryFiles } from '../../repository/layout/files.js';
import { parseShallow } from '../../repository/layout/paths.js';
import { aboutFile } from '../../repository/objects/pack-list.js';
import { alternateTips } from '../../repository/refs/alternate-tips.js';
import { readGrafts } from '../../repository/refs/grafts.js';
import { isValidName } from '../../repository/refs/ref.js';
import type { RefSource, Tips } from '../../repository/refs/ref-source.js';
import { joinPath } from '../io/paths.js';
import { type Refs, readLooseRefs, readRefs } from '../refs/read-refs.js';

type Reading = (onDamage: (finding: PlainFinding) => void) => Steps<Refs>;

/** A ref that cannot be read may hide the old value of a packed one, so after any damage none is trusted. */
function* tipsFrom(read: Reading): Steps<Tips> {
  let isWhole = true;
  const refs = yield* read(({ severity }) => {
    isWhole &&= severity === 'warning';
  });
  const ids = new Set<string>();
  for (const [name, { value, isUnlisted, isBehindBrokenLink }] of isWhole ? refs : [])
    if ('id' in value && !isUnlisted && !isBehindBrokenLink && !ids.has(value.id) && isValidName(name))
      ids.add(value.id);
  return { ids, hasMetDamage: !isWhole };
}

export function refSourceOf(
  { commonDir, refsDir, usesReftable }: { commonDir: string; refsDir: string; usesReftable: boolean },
  files: RepositoryFiles,
): RefSource {
  const headAndItsBranch: Reading = function* (onDamage) {
    const head = yield* readLooseRefs(refsDir, 'HEAD', onDamage);
    const value = head.get('HEAD')?.value;
    const isBranch = value && 'target' in value && value.target.startsWith('refs/');
    return isBranch ? yield* readLooseRefs(refsDir, value.target, onDamage) : head;
  };
  const branches: Reading = (onDamage) => readLooseRefs(refsDir, 'refs/heads', onDamage);
  const all: Reading = (onDamage) => readRefs(refsDir, usesReftable, onDamage);
  return {
    tips: [
      ...(usesReftable ? [all] : [headAndItsBranch, branches, all]).map((read) => () => tipsFrom(read)),
      () =>
        alternateTips(files, commonDir, (gitDir, format) =>
          tipsFrom((onDamage) => readRefs(gitDir, format.usesReftable, onDamage)),
        ),
    ],
    grafts: () => readGrafts(files, commonDir),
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
