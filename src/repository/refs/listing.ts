// Holds what one reading of some refs has found, and decides which of those refs vouch for a history.

import type { Work } from '../../base/steps.js';
import type { PlainFinding } from '../../pack/fsck/findings.js';
import { isValidName, type RefValue } from './ref.js';

export interface Ref {
  value: RefValue;
  file: string;
  offset: number;
}

/** These are the ids that some refs vouch for. */
export interface Tips {
  ids: ReadonlySet<string>;
  /** Whether damage may have hidden further ids. */
  hasMetDamage: boolean;
}

/** Git leaves some refs out when it lists them, such as `ORIG_HEAD`. Their objects need not be present. */
export function isListedByGit(name: string): boolean {
  return name === 'HEAD' || name.startsWith('refs/');
}

export class RefListing {
  readonly refs = new Map<string, Ref>();
  /** These are about files that cannot be read or parsed. A loose ref that holds junk is among the `refs` instead. */
  readonly findings: PlainFinding[] = [];
  /** These loose refs and folders could not be looked into, so a packed value under such a name may be an old one. */
  readonly hiddenNames = new Set<string>();
  /** These files of many refs could not be read to their end. Git takes no ref from them. */
  readonly damagedFiles = new Set<string>();

  /** A damaged ref vouches for nothing, not even for the value that it had when it was packed. The sound ones still do. */
  tips(isWanted: (name: string) => boolean = isListedByGit): Tips {
    const ids = new Set<string>();
    let hasMetDamage = this.hiddenNames.size + this.damagedFiles.size > 0;
    const mayBeOld = hasMetDamage;
    for (const [name, { value, file }] of this.refs) {
      if ('target' in value || ('id' in value && ids.has(value.id)) || !isWanted(name) || !isValidName(name)) continue;
      if ('damage' in value) hasMetDamage = true;
      else if (!mayBeOld || !(this.damagedFiles.has(file) || this.#isHidden(name))) ids.add(value.id);
    }
    return { ids, hasMetDamage };
  }

  #isHidden(name: string): boolean {
    for (let end = name.length; end > 0; end = name.lastIndexOf('/', end - 1))
      if (this.hiddenNames.has(name.slice(0, end))) return true;
    return false;
  }
}

/** Git follows no more symbolic refs than this. */
const MOST_SYMBOLIC_REFS = 5;

/** Follows symbolic refs, and gives the last ref's name. It gives no value if that ref does not exist. */
export function* resolveRef(
  first: string,
  lookUp: (name: string) => Work<Ref | undefined>,
): Work<{ name: string; value: RefValue | undefined }> {
  let name = first;
  for (let depth = 0; depth < MOST_SYMBOLIC_REFS; depth++) {
    const value = (yield* lookUp(name))?.value;
    if (!value || !('target' in value)) return { name, value };
    name = value.target;
  }
  return { name: first, value: { damage: 'leads through too many symbolic refs' } };
}
