// Tells stage 4 about a pack or a folder of loose objects: which objects it has, and how to read them again.

import type { Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import type { PackReader } from '../data/read.js';
import { NONE } from '../delta/tree.js';
import type { FsckContext } from '../fsck/context.js';
import type { Place } from '../fsck/findings.js';
import { type PackEntries, placeOfEntry, typeOfEntry } from './entries.js';
import { DeltaWalk } from './walk-deltas.js';

/** This function lends a pack's reader to some work. */
export type LendReader = (use: (reader: PackReader) => Work) => Work;

/** Gets an object that is read again. The content is valid until the work has ended. */
export type Visit = (entry: number, type: ObjectType, content: Uint8Array) => Work;

/**
 * An object source is a set of objects that have been through stage 3. Its fields mean what they do in `PackEntries`.
 */
export interface ObjectSource extends Pick<PackEntries, 'ids' | 'types' | 'isIndexed' | 'isWhole' | 'isKnown'> {
  placeOf(entry: number): Place;
  /** Reads the entries that are marked in `isWanted`, all of which could be read before. */
  readAgain(isWanted: Uint8Array, visit: Visit): Work;
}

/** Gives the wanted entries and all their bases as a forest: the deltas on each entry, and under NONE the roots. */
function forestOf({ count, baseOf }: PackEntries, isWanted: Uint8Array): (base: number) => number[] {
  const isNeeded = new Uint8Array(count);
  const firstChild = new Int32Array(count).fill(NONE);
  const nextSibling = new Int32Array(count);
  const firstChildOutside = new Map<number, number>();
  const isInPack = (entry: number): boolean => entry >= 0 && entry < count;
  const firstChildOf = (base: number): number =>
    (isInPack(base) ? firstChild[base] : firstChildOutside.get(base)) ?? NONE;
  for (let wanted = isWanted.indexOf(1); wanted >= 0; wanted = isWanted.indexOf(1, wanted + 1)) {
    for (let entry = wanted; isInPack(entry) && !isNeeded[entry]; entry = baseOf[entry]) {
      isNeeded[entry] = 1;
      nextSibling[entry] = firstChildOf(baseOf[entry]);
      if (isInPack(baseOf[entry])) firstChild[baseOf[entry]] = entry;
      else firstChildOutside.set(baseOf[entry], entry);
    }
  }
  return (base) => {
    const children: number[] = [];
    for (let child = firstChildOf(base); child !== NONE; child = nextSibling[child]) children.push(child);
    return children;
  };
}

/** `externalBases` are the ids of the bases that the pack took from the store. */
export function packAsSource(
  job: { reader: PackReader; reopen?: LendReader },
  entries: PackEntries,
  externalBases: string[],
  context: FsckContext,
): ObjectSource {
  function* readAgain(reader: PackReader, isWanted: Uint8Array, visit: Visit): Work {
    const childrenOf = forestOf(entries, isWanted);
    const visitor = { isWanted: (entry: number) => isWanted[entry] === 1, visit, childrenOf };
    const walk = new DeltaWalk({ entries, reader, context, visitor, externalBases });
    yield* walk.fromRoots(childrenOf(NONE).reverse());
    for (let entry = entries.count; entry < entries.count + externalBases.length; entry++) {
      const children = childrenOf(entry);
      const type = children.length > 0 && typeOfEntry(entries, children[0]);
      if (type) yield* walk.fromExternalBase({ entry, type, children });
    }
  }
  const { ids, types, count, isIndexed, isWhole, isKnown } = entries;
  // A repository can have very many packs, so the closure must not keep a reader that has been closed.
  const withReader = job.reopen ?? lend(job.reader);
  return {
    ids,
    types: types.subarray(0, count),
    isIndexed,
    isWhole,
    isKnown,
    placeOf: (entry) => placeOfEntry(entries, entry),
    readAgain: (isWanted, visit) => withReader((reader) => readAgain(reader, isWanted, visit)),
  };
}

function lend(reader: PackReader): LendReader {
  return (use) => use(reader);
}
