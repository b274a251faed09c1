// Lists the files of an object directory as git sees them, and warns of those that git would not read.

import { errorAt, findingFor, type PlainFinding, warningAt } from '../../pack/fsck/findings.js';
import { type ListedPack, packsAmong } from '../../repository/layout/paths.js';
import { orUnreadable } from '../io/errors.js';
import { isGone, isPresent, joinPath, namesIn, statOf } from '../io/paths.js';

export interface ObjectListing {
  directory: string;
  looseIds: string[];
  packs: ListedPack[];
  /** Whether some names are those of SHA-256 objects. */
  hasLongNames: boolean;
}

type OnFinding = (finding: PlainFinding) => void;

export const TEMPORARY = /^(tmp_|\.tmp-)|\.lock$/;
const BESIDE_FAN_OUT = /^(info|pack|bundles|loose-object-idx|object-map|incoming-.*|bitmap-ref-tips_.*)$/;
const BESIDE_PACKS = /\.(keep|bitmap|rev|promisor|mtimes)$|^multi-pack-index/;

/** A folder may be absent, since git removes an empty one. A link that leads nowhere is an error. */
export function namesIfAny(folder: string, onFinding: OnFinding): string[] {
  try {
    return orUnreadable(() => namesIn(folder));
  } catch (error) {
    if (!isGone(error, folder)) onFinding(findingFor(error, { file: folder, offset: 0 }));
    return [];
  }
}

function reportStray(folder: string, name: string, onFinding: OnFinding): void {
  if (TEMPORARY.test(name)) return;
  const message = 'git does not read a file of this name here, so it is not verified';
  onFinding(warningAt({ file: joinPath(folder, name), offset: 0 }, 'unreadable', message));
}

function listPacks(directory: string, onFinding: OnFinding): ListedPack[] {
  const folder = joinPath(directory, 'pack');
  const names = new Set(namesIfAny(folder, onFinding));
  const usable: string[] = [];
  for (const name of names) {
    const [, stem, kind] = /^(.*)\.(pack|idx)$/s.exec(name) ?? [];
    const place = { file: joinPath(folder, name), offset: 0 };
    const isUnpaired = kind !== undefined && !(names.has(`${stem}.pack`) && names.has(`${stem}.idx`));
    if (kind === undefined && !BESIDE_PACKS.test(name)) reportStray(folder, name, onFinding);
    if (isUnpaired && TEMPORARY.test(name)) continue;
    if (isUnpaired && !statOf(place.file) && isPresent(place.file)) {
      onFinding(errorAt(place, 'unreadable', 'the link leads nowhere'));
      continue;
    }
    usable.push(name);
    const lack =
      kind === 'pack' ? 'the pack has no index, so git does not use it' : 'the pack of this index is missing';
    if (isUnpaired) onFinding(warningAt(place, 'badPackIndex', lack));
  }
  return packsAmong({ join: joinPath }, folder, usable);
}

/** Loose objects come first: git writes a pack before it removes them, so none can slip between the two lists. */
export function listObjects(directory: string, onFinding: OnFinding): ObjectListing {
  const looseIds: string[] = [];
  let hasLongNames = false;
  for (const prefix of namesIfAny(directory, onFinding)) {
    if (!/^[0-9a-f]{2}$/.test(prefix)) {
      if (!BESIDE_FAN_OUT.test(prefix)) reportStray(directory, prefix, onFinding);
      continue;
    }
    const folder = joinPath(directory, prefix);
    for (const rest of namesIfAny(folder, onFinding)) {
      if (/^[0-9a-f]{38}$/.test(rest)) looseIds.push(prefix + rest);
      else {
        hasLongNames ||= /^[0-9a-f]{62}$/.test(rest);
        reportStray(folder, rest, onFinding);
      }
    }
  }
  const packs = listPacks(directory, onFinding);
  hasLongNames ||= packs.some(({ file }) => /-[0-9a-f]{64}\.pack$/.test(file));
  return { directory, looseIds, packs, hasLongNames };
}
