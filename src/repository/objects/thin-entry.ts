// Reads an object of a thin pack. Git never stores such a pack, but isomorphic-git's own `indexPack` leaves one as it is,
// and later finds the bases in the rest of the repository.

import { awaitOrDropWork, type Work } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import { outsideBaseOf, type ReadablePack } from '../../pack/store/read-packed.js';
import type { StoredObject } from '../../pack/store/store.js';
import type { StoredPack } from './pack-list.js';

export interface PackedCopy {
  pack: StoredPack;
  offset: number;
}

export type Copy = PackedCopy | { file: string };

export interface ThinEntrySetup {
  open(pack: StoredPack): Work<ReadablePack>;
  /** Gives every copy of an object, loose or packed. */
  copiesOf(id: string): Work<Copy[]>;
  /** Reads a copy, given its base if that lies outside its pack. */
  read(copy: Copy, outsideBase?: () => Work<StoredObject | undefined>): Work<StoredObject>;
}

/** Gives the copies that lead from this one to an object that needs no other pack. No copy is tried twice. */
function* pathToWholeObject(first: PackedCopy, { open, copiesOf }: ThinEntrySetup): Work<Copy[] | undefined> {
  const keyOf = (copy: Copy): string => ('file' in copy ? copy.file : `${copy.offset} ${copy.pack.file}`);
  const tried = new Set([keyOf(first)]);
  const path: Copy[] = [first];
  while (path.length > 0) {
    const last = path[path.length - 1];
    const baseId = 'pack' in last && (yield* outsideBaseOf(yield* open(last.pack), last.offset));
    if (!baseId) return path;
    const next = (yield* copiesOf(baseId)).find((copy) => !tried.has(keyOf(copy)));
    if (!next) path.pop();
    else {
      tried.add(keyOf(next));
      path.push(next);
    }
  }
  return undefined;
}

/** A base may lie in another thin pack, and so on. This does not recurse, since each bundle that is fetched adds a link. */
export function* readThinEntry(first: PackedCopy, setup: ThinEntrySetup): Work<StoredObject> {
  const path = yield* pathToWholeObject(first, setup);
  if (!path) throw new CorruptObjectError('missingBase', "neither the pack nor the repository has the delta's base");
  let object: StoredObject | undefined;
  for (const copy of path.reverse()) object = yield* setup.read(copy, () => awaitOrDropWork(object));
  return object as StoredObject;
}
