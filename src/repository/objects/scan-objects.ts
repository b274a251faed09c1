// Answers two questions about a repository by reading through its packs. An ordinary fetch asks neither.

import { sortedOrder } from '../../base/radix-sort.js';
import { awaited, type Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import { isAboutData } from '../../pack/fsck/findings.js';
import { ID_WORDS, idToHex } from '../../pack/objects/ids.js';
import { forEachLink, parentsIn } from '../../pack/objects/links.js';
import type { StoredObject } from '../../pack/store/store.js';
import type { RepositoryFiles } from '../layout/files.js';
import type { ObjectDatabase } from './object-database.js';
import type { StoredPack } from './pack-list.js';

/**
 * Visits a pack's objects of these types, until `visit` returns false. They come in the order of the file, in which git
 * puts recent objects first.
 */
function* scanPack(
  database: ObjectDatabase,
  pack: StoredPack,
  types: ObjectType[],
  visit: (id: string, object: StoredObject) => Work<boolean>,
): Work {
  const index = yield* database.indexOf(pack);
  const offsets = Float64Array.from({ length: index.count }, (_, position) => index.offsetAt(position));
  const id = new Int32Array(ID_WORDS);
  const positions = yield* sortedOrder(offsets);
  for (const position of positions) {
    const object = yield* database.readAt(pack, offsets[position], types);
    if (object && !(yield* visit(idToHex(index.readId(position, id)), object))) return;
    yield 0;
  }
}

/**
 * Of these absent objects, gives the ones that git counts as promised: those that a promisor pack links to. A boundary
 * does not link to its parents.
 */
export function* findPromised(
  database: ObjectDatabase,
  absent: Set<string>,
  boundaries: Set<string>,
): Work<Set<string>> {
  const promised = new Set<string>();
  function* visit(id: string, { type, content }: StoredObject): Work<boolean> {
    yield* forEachLink(
      type,
      content,
      !boundaries.has(id),
      (link) => absent.has(idToHex(link)) && promised.add(idToHex(link)),
    );
    return promised.size < absent.size;
  }
  const packs = (yield* database.packs()).filter(({ isPromisor }) => isPromisor);
  let damage: Error | undefined;
  function* unlessDamaged(work: Work<unknown>): Work {
    try {
      yield* work;
    } catch (error) {
      if (!isAboutData(error)) throw error;
      damage ??= error;
    }
  }
  for (const pack of packs) yield* unlessDamaged(database.indexOf(pack));
  // What is absent is nearly always a blob, so trees are read first, and the small packs of later fetches first of all.
  packs.sort((a, b) => (a.index?.count ?? 0) - (b.index?.count ?? 0));
  for (const types of [['tree'], ['commit', 'tag']] as ObjectType[][]) {
    for (const pack of packs)
      if (promised.size < absent.size) yield* unlessDamaged(scanPack(database, pack, types, visit));
  }
  // What is not known to be promised may be named in the pack that could not be read.
  if (damage && promised.size < absent.size) throw damage;
  return promised;
}

/**
 * Gives the commits in an object directory that lack a parent. They are what a lost `shallow` file must have listed.
 * It throws if some commit may be hidden by damage.
 */
export function* findBoundaries(database: ObjectDatabase, files: RepositoryFiles, directory: string): Work<string[]> {
  const boundaries = new Set<string>();
  function* visit(id: string, commit: StoredObject): Work<boolean> {
    const parents = yield* parentsIn(commit.content);
    for (const parent of parents) if (!(yield* database.has(parent))) boundaries.add(id);
    return true;
  }
  const packs = yield* database.packs();
  for (const pack of packs) yield* scanPack(database, pack, ['commit'], visit);
  const prefixes = yield* awaited(files.namesIn(directory));
  for (const prefix of prefixes) {
    if (!/^[0-9a-f]{2}$/.test(prefix)) continue;
    const names = yield* awaited(files.namesIn(files.join(directory, prefix)));
    for (const rest of names) {
      const isCommit = /^[0-9a-f]{38}$/.test(rest) && (yield* database.find(prefix + rest))?.type === 'commit';
      const commit = isCommit && (yield* database.read(prefix + rest));
      if (commit) yield* visit(prefix + rest, commit);
    }
  }
  return [...boundaries];
}
