// Finds a fetch's links without looking each of them up. A new tree mostly has the entries of the tree that it replaces,
// and in an old repository those lie in hundreds of packs. As git does, we assume that every object which a ref leads
// to is present, so reading the old trees is enough.

import type { Work } from '../base/steps.js';
import { idToHex } from '../pack/objects/ids.js';
import { forEachLink } from '../pack/objects/links.js';
import type { Found, ObjectLookup } from '../pack/store/store.js';

/** Reading a tree costs about as much as looking up this many objects. */
const LOOKUPS_PER_READ = 2;

/** Gives those of `ids` that the trees of these commits name. The caller's own refs must point at the `tips`. */
export function* findUnderTips(store: ObjectLookup, ids: string[], tips: Set<string>): Work<Map<string, Found>> {
  const sought = new Set(ids);
  const found = new Map<string, Found>();
  // A tip that the pack links to is a parent of a new commit. A tree that it links to has not changed, so no link will
  // be found inside that.
  const toRead = new Set(ids.filter((id) => tips.has(id)));
  let reads = 0;
  for (const id of toRead) {
    if (++reads * LOOKUPS_PER_READ > sought.size) break;
    const object = yield* store.read(id);
    if (!object) continue;
    if (sought.delete(id)) found.set(id, { type: object.type });
    yield* forEachLink(object.type, object.content, false, (link, type) => {
      const hex = idToHex(link);
      if (sought.delete(hex)) found.set(hex, { type });
      else if (type === 'tree' && !found.has(hex)) toRead.add(hex);
    });
  }
  return found;
}
