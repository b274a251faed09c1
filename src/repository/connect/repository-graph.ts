// Shows the check of connectivity the objects of a repository.

import type { Work } from '../../base/steps.js';
import { PromiseSearch } from '../objects/scan-objects.js';
import type { Repository } from '../repository.js';
import type { RepositoryGraph } from './graph.js';
import { parseObject } from './parse-object.js';

export function* repositoryGraph(repository: Repository): Work<RepositoryGraph> {
  const database = yield* repository.objects();
  const { isPartial } = yield* repository.format();
  const promises = new PromiseSearch(database, () => repository.boundaries());
  return {
    has: (id) => database.has(id),
    findManyOrThrow: (ids) => database.findManyOrThrow(ids),
    *read(id) {
      const object = yield* database.read(id);
      return object && parseObject(object);
    },
    findPromised: (absent) => promises.among(isPartial ? absent : []),
    *isInPromisorPack(id) {
      return isPartial && (yield* database.packOf(id))?.isPromisor === true;
    },
  };
}
