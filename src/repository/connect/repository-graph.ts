// Shows the check of connectivity the objects of a repository.

import type { Work } from '../../base/steps.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import type { ObjectDatabase } from '../objects/object-database.js';
import type { RepositoryGraph } from './graph.js';
import { parseObject } from './parse-object.js';

/** Where packs must be read whole, a small one costs less than the indexes of more than a few others. */
const MOST_PACKS_SEARCHED = 8;
const LARGEST_SMALL_PACK = 4 << 20;

/** Only a partial clone has `findPromised`. */
export function repositoryGraph(
  database: ObjectDatabase,
  findPromised?: ObjectLookup['findPromised'],
): RepositoryGraph {
  return {
    has: (id) => database.has(id),
    findEach: (ids) => database.findEach(ids),
    *read(id) {
      const object = yield* database.read(id);
      return object && (yield* parseObject(object));
    },
    *findPromised(absent): Work<Set<string>> {
      return new Set(findPromised && absent.length > 0 ? yield* findPromised(new Set(absent)) : []);
    },
    *isInPromisorPack(id) {
      return findPromised !== undefined && (yield* database.packOf(id))?.isPromisor === true;
    },
    *needsWholePack(id) {
      return (yield* database.bytesToLoad(id)) > 0;
    },
    *isCheapToRead(id) {
      const hasManyPacks = (yield* database.packs()).length > MOST_PACKS_SEARCHED;
      return (yield* database.bytesToLoad(id)) <= (hasManyPacks ? LARGEST_SMALL_PACK : 0);
    },
  };
}
