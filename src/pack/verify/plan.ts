// What comes before and after the walk of a pack, on whichever threads that runs.

import type { NewArray } from '../../base/arrays.js';
import type { Steps, Work } from '../../base/steps.js';
import { readPackHeader } from '../data/decode.js';
import { checksumOf, type PackReader } from '../data/read.js';
import { buildDeltaTree } from '../delta/tree.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, findingInFile, placeIn } from '../objects/findings.js';
import type { Store } from '../store/store.js';
import type { Borrowed } from './contents.js';
import { layoutByScanning, type PackLayout, placeOfEntry } from './layout.js';
import { reportUnreached, walkBorrowed } from './thin.js';
import { type PackPlan, Walk, type WalkHooks } from './walk.js';

export interface PackFile {
  reader: PackReader;
  file: string | undefined;
}

export function* checkTrailer({ reader, file }: PackFile, audit: Audit): Steps {
  const place = placeIn(file, reader.end);
  try {
    if ((yield* checksumOf(reader.source, reader.end)) !== reader.trailer)
      audit.findings.add(errorAt(place, 'badPack', 'the pack fails its checksum'));
  } catch (error) {
    audit.findings.add(findingFor(error, place));
  }
}

/** Nothing, with a finding, for what is no pack or is too large. Without a layout from an index, the pack is scanned. */
export function* planPack(
  pack: PackFile,
  audit: Audit,
  newArray: NewArray,
  fromIndex?: (count: number) => Steps<PackLayout | undefined>,
): Steps<PackPlan | undefined> {
  const { reader, file } = pack;
  let count: number;
  try {
    count = readPackHeader(reader.source);
  } catch (error) {
    audit.findings.add(findingInFile(error, file));
    return undefined;
  }
  const indexed = fromIndex && (yield* fromIndex(count));
  const layout = indexed ?? (yield* layoutByScanning(file, count, reader, audit, newArray));
  if (audit.isOverBudget) return undefined;
  audit.ledger.expect(layout.types.length);
  const tree = yield* buildDeltaTree(layout.offsets, reader, newArray, (entry, error) =>
    audit.findings.add(findingFor(error, placeOfEntry(layout, entry))),
  );
  return { layout, tree, isPromisor: false, isKnown: undefined };
}

/** Returns the bases that the pack borrows, and those of them that it would need to stand alone. */
export function* finishPack(
  plan: PackPlan,
  reader: PackReader,
  audit: Audit,
  hooks: WalkHooks,
  store: Store | undefined,
): Work<{ borrowed: Borrowed | undefined; lacking: Set<string> }> {
  const borrowed = store && { store, ids: [] };
  const lacking = borrowed
    ? yield* walkBorrowed(plan, new Walk(plan, reader, audit, hooks, borrowed), borrowed, audit)
    : new Set<string>();
  if (!audit.isOverBudget) yield* reportUnreached(plan, audit);
  return { borrowed, lacking };
}
