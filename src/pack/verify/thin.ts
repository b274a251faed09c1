// The deltas that the walk did not come to: those of a thin pack, whose bases the store has, and those that are lost.

import { STEP, type Steps, type Work } from '../../base/steps.js';
import { checkSize } from '../../git/size-limit.js';
import { claimChildren, NONE, WAITING } from '../delta/tree.js';
import type { Audit } from '../objects/audit.js';
import { errorAt, findingFor, type Place } from '../objects/findings.js';
import { hashInto } from '../objects/hash.js';
import { ABSENT, findRecord, RECORD, VALUE } from '../objects/id-table.js';
import { compareIds, ID_WORDS, idToHex } from '../objects/ids.js';
import type { Borrowed } from './contents.js';
import { placeOfEntry } from './layout.js';
import type { PackPlan, Walk } from './walk.js';

/** Walks the deltas on bases from the store. Returns the ids of the bases that the pack does not hold itself. */
export function* walkBorrowed(plan: PackPlan, walk: Walk, borrowed: Borrowed, audit: Audit): Work<Set<string>> {
  const { layout, tree } = plan;
  const { records, end } = tree.refBases;
  const lacking = new Set<string>();
  const id = new Int32Array(ID_WORDS);
  for (let record = 0; record < end; record += RECORD, yield 0) {
    const first = records[record + VALUE] - 1;
    if (tree.baseOf[first] !== WAITING) continue;
    const hex = idToHex(records, record);
    const place = placeOfEntry(layout, first);
    try {
      const base = yield* borrowed.store.read(hex);
      if (!base) continue;
      checkSize(base.content.length, audit.rules.maxInMemory);
      if (!audit.declare(base.content.length, () => place)) break;
      const content = walk.contents.adopt(base.content);
      yield* hashInto(id, base.type, content);
      if (compareIds(id, 0, records, record) !== 0) {
        audit.findings.add(errorAt(place, 'hashMismatch', `the store's ${hex} hashes to ${idToHex(id)}`));
        continue;
      }
      lacking.add(hex);
      const entry = layout.types.length + borrowed.ids.push(hex) - 1;
      walk.contents.chain.push(entry, { content, outline: undefined }, claimChildren(tree, entry, id));
      yield* walk.roots(0, 0, base.type, (made) => {
        if (findRecord(tree.refBases, made, 0) === ABSENT) return;
        // The pack needs this base to make this base, so no index of it could be read.
        if (idToHex(made) === hex)
          audit.findings.add(errorAt(place, 'badDelta', 'the delta is a base of its own base'));
        lacking.delete(idToHex(made));
      });
    } catch (error) {
      audit.findings.add(findingFor(error, place));
    }
  }
  return lacking;
}

const ENTRIES_PER_STEP = 1024;

export function* reportUnreached({ layout, tree }: PackPlan, audit: Audit): Steps {
  const { firstChild, nextSibling, baseOf, refBases } = tree;
  if (!baseOf.includes(WAITING)) return;
  const refuse = (place: Place, reason: string): void => audit.findings.add(errorAt(place, 'badDelta', reason));
  const isIndexed = new Set<number>();
  for (let base = 0; base < baseOf.length; base++) {
    if (layout.isIndexed) isIndexed.add(findRecord(refBases, layout.ids, ID_WORDS * base));
    for (let entry = firstChild[base]; entry !== NONE && baseOf[entry] === WAITING; entry = nextSibling[entry]) {
      refuse(placeOfEntry(layout, entry), `the delta's base, at offset ${layout.offsets[base]}, cannot be read`);
      yield ENTRIES_PER_STEP;
    }
    if (base % ENTRIES_PER_STEP === 0) yield STEP;
  }
  for (let record = 0; record < refBases.end; record += RECORD) {
    const baseId = idToHex(refBases.records, record);
    let entry = refBases.records[record + VALUE] - 1;
    for (; entry !== NONE && baseOf[entry] === WAITING; entry = nextSibling[entry], yield ENTRIES_PER_STEP) {
      const place = placeOfEntry(layout, entry);
      if (baseId === place.id) refuse(place, 'the delta refers to itself');
      else if (isIndexed.has(record)) refuse(place, `the delta's base, ${baseId}, cannot be read`);
      else
        audit.findings.add({ ...errorAt(place, 'missingBase', `the pack lacks the delta's base, ${baseId}`), baseId });
    }
  }
}
