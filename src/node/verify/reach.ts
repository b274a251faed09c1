import { withRoomFor } from '../../base/arrays.js';
import type { Work } from '../../base/steps.js';
import type { Audit } from '../../pack/objects/audit.js';
import { findingFor, type Place } from '../../pack/objects/findings.js';
import { copyId, ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { REACHED, typeFound } from '../../pack/objects/ledger.js';
import { forEachLink } from '../../pack/objects/links.js';
import type { Store } from '../../pack/store/store.js';

/** Marks in the ledger all that these ids lead to. It reads objects one by one, so it is only for a broken link. */
export function* markReached(tips: string[], objects: Store, audit: Audit, place: Place): Work {
  const { ledger, rules, findings } = audit;
  let stack: Int32Array = new Int32Array(ID_WORDS);
  let end = 0;
  const reach = (id: Int32Array): void => {
    const flags = ledger.mark(id, 0, REACHED);
    if (flags & REACHED || (typeFound(flags) ?? 'blob') === 'blob') return;
    stack = withRoomFor(end + ID_WORDS, stack);
    copyId(id, 0, stack, end);
    end += ID_WORDS;
  };
  for (const id of tips) reach(idFromHex(id));
  while (end > 0) {
    end -= ID_WORDS;
    const id = idToHex(stack, end);
    try {
      const object = yield* objects.read(id);
      if (object) yield* forEachLink(object.type, object.content, !rules.shallow.has(id), reach);
    } catch (error) {
      const finding = findingFor(error, { ...place, id });
      // Otherwise this is damage that has been reported.
      if (findings.tally.errors === 0) findings.add(finding);
    }
  }
}
