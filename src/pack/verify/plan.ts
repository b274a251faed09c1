// What comes before and after the walk of a pack, on whichever threads that runs.

import type { NewArray } from '../../base/arrays.js';
import type { Steps, Work } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';
import { readPackHeader } from '../data/decode.js';
import { checksumOf, type PackReader } from '../data/read.js';
import { buildDeltaTree } from '../delta/tree.js';
import { INDEX_TRAILER_LENGTH, PackIndex, refuseIndex } from '../idx/decode.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, findingInFile, placeIn } from '../objects/findings.js';
import type { Store } from '../store/store.js';
import type { Borrowed } from './contents.js';
import { declareSizes, layoutByScanning, layoutFromIndex, type PackLayout, placeOfEntry } from './layout.js';
import { reportUnreached, walkBorrowed } from './thin.js';
import { type PackPlan, Walk, type WalkHooks } from './walk.js';

export interface PackFiles {
  reader: PackReader;
  file?: string;
  /** `open` may throw an `UnreadableError`. */
  index?: { file: string; open(): ByteSource };
}

export function* checkTrailer({ reader, file }: PackFiles, audit: Audit): Steps {
  const place = placeIn(file, reader.end);
  try {
    if ((yield* checksumOf(reader.source, reader.end)) !== reader.trailer)
      audit.findings.add(errorAt(place, 'badPack', 'the pack fails its checksum'));
  } catch (error) {
    audit.findings.add(findingFor(error, place));
  }
}

function* indexedLayout(
  pack: PackFiles,
  count: number,
  audit: Audit,
  newArray: NewArray,
): Steps<PackLayout | undefined> {
  const { reader, file } = pack;
  if (!pack.index) return undefined;
  try {
    const index = new PackIndex(pack.index.open());
    yield* index.check();
    // A pack whose trailer differs from the index's copy is either damaged, or not the pack that was indexed.
    if (index.packChecksum !== reader.trailer && (yield* checksumOf(reader.source, reader.end)) === reader.trailer)
      refuseIndex('was made for another pack', index.source.size - INDEX_TRAILER_LENGTH);
    const layout = yield* layoutFromIndex(file, index, newArray);
    if (index.count !== count) {
      const message = `the pack declares ${count} objects, but its index has ${index.count}`;
      audit.findings.add(errorAt(placeIn(file, 8), 'badPack', message));
    }
    return index.count > 0 ? layout : undefined;
  } catch (error) {
    audit.findings.add(findingInFile(error, pack.index.file));
    return undefined;
  }
}

/** Nothing, with a finding, for what is no pack or is too large. */
export function* planPack(pack: PackFiles, audit: Audit, newArray: NewArray): Steps<PackPlan | undefined> {
  const { reader, file } = pack;
  let count: number;
  try {
    count = readPackHeader(reader.source);
  } catch (error) {
    audit.findings.add(findingInFile(error, file));
    return undefined;
  }
  const indexed = yield* indexedLayout(pack, count, audit, newArray);
  if (indexed && audit.rules.maxTotalSize !== undefined) yield* declareSizes(indexed, reader, audit);
  const layout = indexed ?? (yield* layoutByScanning(file, count, reader, audit, newArray));
  if (audit.isOverBudget) return undefined;
  const tree = yield* buildDeltaTree(layout.offsets, reader, newArray, (entry, error) =>
    audit.findings.add(findingFor(error, placeOfEntry(layout, entry))),
  );
  return { layout, tree };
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
