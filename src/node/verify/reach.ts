// Works out which objects the refs lead to.

import { withRoomFor } from '../../base/arrays.js';
import type { Work } from '../../base/steps.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { findingFor, type Place } from '../../pack/fsck/findings.js';
import { REACHED, typeFound } from '../../pack/fsck/object-flags.js';
import { copyId, ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { forEachLink } from '../../pack/objects/links.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import type { Grafts } from '../../repository/refs/grafts.js';

/** Flags all that these ids lead to as REACHED. It reads objects one by one, so it is used only if a link is broken. */
export function* markReached(
  tips: string[],
  grafts: Grafts,
  objects: ObjectLookup,
  context: FsckContext,
  place: Place,
): Work {
  const { options, findings } = context;
  let stack: Int32Array = new Int32Array(ID_WORDS);
  let end = 0;
  const reach = (id: Int32Array): void => {
    const flags = context.flags.mark(id, 0, REACHED);
    if (flags & REACHED || (typeFound(flags) ?? 'blob') === 'blob') return;
    stack = withRoomFor(end + ID_WORDS, stack);
    copyId(id, 0, stack, end);
    end += ID_WORDS;
  };
  for (const id of tips) reach(idFromHex(id));
  while (end > 0) {
    end -= ID_WORDS;
    const id = idToHex(stack, end);
    for (const parent of grafts.get(id) ?? []) reach(idFromHex(parent));
    try {
      const object = yield* objects.read(id);
      if (object) yield* forEachLink(object.type, object.content, !options.shallow.has(id), reach);
    } catch (error) {
      const finding = findingFor(error, { ...place, id });
      // If there are errors already, this is damage that has been reported.
      if (findings.tally.errors === 0) findings.add(finding);
    }
  }
}
