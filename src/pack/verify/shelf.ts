// Objects that have been verified, and can be read again.

import type { Work } from '../../base/steps.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { PackReader } from '../data/read.js';
import { NONE } from '../delta/tree.js';
import type { Audit } from '../objects/audit.js';
import { findingFor, type Place } from '../objects/findings.js';
import { type Borrowed, Contents } from './contents.js';
import { type PackLayout, placeOfEntry } from './layout.js';
import type { PackPlan } from './walk.js';

/** The content is valid until the work ends. */
export type Visit = (entry: number, type: ObjectType, content: Uint8Array) => Work;

export interface Shelf extends Pick<PackLayout, 'ids' | 'types'> {
  /** Whether `ids` are known even of the objects that could not be read. */
  isIndexed: boolean;
  isWhole: boolean;
  /** Marks the objects that the store has too, which are not judged again. */
  isKnown: Uint8Array | undefined;
  placeOf(entry: number): Place;
  /** Reads the entries that are marked, all of which could be read before. */
  revisit(isWanted: Uint8Array, visit: Visit): Work;
}

/** Reads down from the whole objects again, but only along the chains that lead to a wanted entry. */
function* revisitPack(
  layout: PackLayout,
  baseOf: Int32Array,
  contents: Contents,
  isWanted: Uint8Array,
  visit: Visit,
  audit: Audit,
): Work {
  const count = baseOf.length;
  const isNeeded = new Uint8Array(count);
  const firstChild = new Int32Array(count).fill(NONE);
  const nextSibling = new Int32Array(count);
  const roots = new Map<number, number>();
  for (let wanted = isWanted.indexOf(1); wanted >= 0; wanted = isWanted.indexOf(1, wanted + 1)) {
    for (let entry = wanted; entry >= 0 && entry < count && !isNeeded[entry]; entry = baseOf[entry]) {
      isNeeded[entry] = 1;
      const base = baseOf[entry];
      if (base === NONE) continue;
      nextSibling[entry] = base < count ? firstChild[base] : (roots.get(base) ?? NONE);
      if (base < count) firstChild[base] = entry;
      else roots.set(base, entry);
    }
  }

  const { chain, reader } = contents;
  function* readFamily(root: number): Work {
    for (let entry: number | undefined = root; entry !== undefined; entry = chain.nextDelta()) {
      const waiting: number[] = [];
      let child = entry < count ? firstChild[entry] : (roots.get(entry) as number);
      for (; child !== NONE; child = nextSibling[child]) waiting.push(child);
      try {
        if (entry !== root && !chain.hasBase) yield* chain.restoreBase();
        const content = yield* contents.load(entry, entry === root ? undefined : chain.takeBase().content);
        if (isWanted[entry]) yield* visit(entry, OBJECT_TYPES[layout.types[entry] - 1], content);
        yield PackReader.workOf(0, content.length);
        if (waiting.length > 0) chain.push(entry, { content, outline: undefined }, waiting);
        else reader.memory.recycle(content);
      } catch (error) {
        audit.findings.add(findingFor(error, placeOfEntry(layout, entry < count ? entry : waiting[0])));
      }
    }
  }
  for (let entry = 0; entry < count; entry++) if (isNeeded[entry] && baseOf[entry] === NONE) yield* readFamily(entry);
  for (const root of roots.keys()) yield* readFamily(root);
}

/** `withReader` lends a reader of the pack to some work. */
export function packShelf(
  { layout, tree: { baseOf }, isKnown }: PackPlan,
  audit: Audit,
  withReader: (use: (reader: PackReader) => Work) => Work,
  borrowed?: Borrowed,
): Shelf {
  return {
    ...layout,
    isKnown,
    placeOf: (entry) => placeOfEntry(layout, entry),
    revisit: (isWanted, visit) =>
      withReader((reader) => {
        const contents = new Contents(reader, layout.offsets, audit.rules.maxInMemory, borrowed);
        return revisitPack(layout, baseOf, contents, isWanted, visit, audit);
      }),
  };
}
