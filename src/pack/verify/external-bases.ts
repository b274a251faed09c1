// Ends stage 2. A delta that no walk has come to either has its base in the store, as in a thin pack, or is lost.

import { type Steps, WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { checkSize } from '../../git/size-limit.js';
import { claimChildren, NONE, UNREADABLE, WAITING } from '../delta/tree.js';
import type { FsckContext } from '../fsck/context.js';
import { errorAt, findingFor, type Place } from '../fsck/findings.js';
import { hashInSteps } from '../objects/hash.js';
import { ABSENT, findRecord, RECORD, VALUE } from '../objects/id-table.js';
import { compareIds, ID_WORDS, idToHex } from '../objects/ids.js';
import { type PackEntries, placeOfEntry } from './entries.js';
import type { PackJob } from './pack-job.js';
import { DeltaResolver } from './resolve-deltas.js';
import { DeltaWalk } from './walk-deltas.js';

export interface ExternalBases {
  /** The ids of all the bases that were taken from the store, in the order of their numbers in the delta tree. */
  ids: string[];
  /** Those of them that the pack does not also make itself. It needs them to stand alone. */
  lacking: Set<string>;
}

/** Resolves the deltas whose bases the store has. Each base is rehashed, and counts toward the limits. */
export function* resolveThinDeltas(
  { reader }: PackJob,
  entries: PackEntries,
  context: FsckContext,
): Work<ExternalBases> {
  const { store, options, findings, totalSize } = context;
  const external: ExternalBases = { ids: [], lacking: new Set() };
  // Git cannot read a pack that takes bases from elsewhere once it is stored with an index.
  if (!store || entries.isIndexed) return external;

  let current: { id: string; place: Place };
  const onResolved = (made: Int32Array): void => {
    if (findRecord(entries.refBases, made, 0) === ABSENT) return;
    // If the pack needs this base in order to make this base, no index of it could be read.
    if (idToHex(made) === current.id)
      findings.add(errorAt(current.place, 'badDelta', 'the delta is a base of its own base'));
    external.lacking.delete(idToHex(made));
  };
  const visitor = new DeltaResolver({ entries, reader, context, onResolved });
  const walk = new DeltaWalk({ entries, reader, context, visitor, externalBases: external.ids });
  const { records, end } = entries.refBases;
  const waiting = new Map<string, number>();
  for (let record = 0; record < end; record += RECORD, yield 0)
    if (entries.baseOf[records[record + VALUE] - 1] === WAITING) waiting.set(idToHex(records, record), record);
  // A repository lists its packs again before it calls an object absent. Asked for all the bases at once, it does so
  // once.
  const answers =
    store.findManyUnlessDamaged && waiting.size > 1
      ? yield* store.findManyUnlessDamaged([...waiting.keys()])
      : undefined;
  for (const [id, record] of waiting) {
    yield 0;
    const first = records[record + VALUE] - 1;
    if (entries.baseOf[first] !== WAITING || (answers?.has(id) && !answers.get(id))) continue;
    const place = placeOfEntry(entries, first);
    current = { id, place };
    let walking: Work | undefined;
    try {
      const base = yield* store.read(id);
      if (!base) continue;
      checkSize(base.content.length, options.maxInMemory);
      if (!totalSize.declare(base.content.length, () => place, findings)) break;
      // The store may change its array while the work pauses, so what is hashed and then used is a copy.
      const content = new Uint8Array(base.content);
      const actual = yield* hashInSteps(base.type, content);
      if (compareIds(actual, 0, records, record) !== 0) {
        findings.add(errorAt(place, 'hashMismatch', `the store's ${id} hashes to ${idToHex(actual)}`));
        continue;
      }
      external.lacking.add(id);
      const entry = entries.count + external.ids.push(id) - 1;
      const children = claimChildren(entries, entry, actual, 0);
      walking = walk.fromExternalBase({ entry, type: base.type, content, children });
    } catch (error) {
      const finding = findingFor(error, place);
      findings.add({ ...finding, message: `in the stored base ${id}: ${finding.message}` });
      // The base is there, so it must not be reported as missing too.
      entries.baseOf[first] = UNREADABLE;
    }
    if (walking) yield* walking;
  }
  return external;
}

const WORK_PER_FINDING = 1024;
const ENTRIES_PER_STEP = 1024;

/** Reports each delta that could not be resolved because its base is absent or unreadable. */
export function* reportUnresolved(entries: PackEntries, { findings }: FsckContext): Steps {
  const { count, firstChild, nextSibling, baseOf, refBases } = entries;
  if (!baseOf.subarray(0, count).includes(WAITING)) return;
  const refuse = (place: Place, reason: string): void => findings.add(errorAt(place, 'badDelta', reason));
  const isIndexed = new Set<number>();
  for (let base = 0; base < count; base++) {
    if (entries.isIndexed) isIndexed.add(findRecord(refBases, entries.ids, ID_WORDS * base));
    for (let entry = firstChild[base]; entry !== NONE; entry = nextSibling[entry]) {
      if (baseOf[entry] !== WAITING) continue;
      refuse(placeOfEntry(entries, entry), `the delta's base, at offset ${entries.offsets[base]}, cannot be read`);
      yield WORK_PER_FINDING;
    }
    if (base % ENTRIES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
  }
  for (let record = 0; record < refBases.end; record += RECORD) {
    const baseId = idToHex(refBases.records, record);
    let entry = refBases.records[record + VALUE] - 1;
    for (; entry !== NONE && baseOf[entry] === WAITING; entry = nextSibling[entry], yield WORK_PER_FINDING) {
      const place = placeOfEntry(entries, entry);
      if (baseId === place.id) refuse(place, 'the delta refers to itself');
      else if (isIndexed.has(record)) refuse(place, `the delta's base, ${baseId}, cannot be read`);
      else findings.add({ ...errorAt(place, 'missingBase', `the pack lacks the delta's base, ${baseId}`), baseId });
    }
  }
}
