// Answers two questions about a repository by reading through its packs. An ordinary fetch asks neither.

import { sortedOrder } from '../../base/radix-sort.js';
import { awaitOrDropWork, type Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import { isAboutData } from '../../pack/fsck/findings.js';
import { ABSENT, ensureRecord, findRecord, newIdTable } from '../../pack/objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { forEachLink, parentsIn } from '../../pack/objects/links.js';
import type { StoredObject } from '../../pack/store/store.js';
import type { RepositoryFiles } from '../layout/files.js';
import type { ObjectDatabase } from './object-database.js';
import type { StoredPack } from './pack-list.js';

type Visit = (id: string, object: StoredObject) => Work;

/**
 * Gives one piece of work for each entry of a pack, which visits the entry if it has one of these types. They come in the
 * order of the file, in which git puts recent objects first.
 */
function* visitsTo(
  database: ObjectDatabase,
  pack: StoredPack,
  types: ObjectType[],
  visit: Visit,
): Work<Generator<Work>> {
  const index = yield* database.indexOf(pack);
  const offsets = Float64Array.from({ length: index.count }, (_, position) => index.offsetAt(position));
  const positions = yield* sortedOrder(offsets);
  const id = new Int32Array(ID_WORDS);
  function* visitOne(position: number): Work {
    const object = yield* database.readAt(pack, offsets[position], types);
    if (object) yield* visit(idToHex(index.readId(position, id)), object);
    yield 0;
  }
  function* each(): Generator<Work> {
    for (const position of positions) yield visitOne(position);
  }
  return each();
}

/** What is absent is nearly always a blob, so trees are read first. */
const TYPES_IN_TURN: ObjectType[][] = [['tree'], ['commit', 'tag']];

/**
 * Git counts an object as promised if a promisor pack links to it. This search reads those packs only as far as it must,
 * and goes on from there for the next question. It serves for one look at the repository.
 */
export class PromiseSearch {
  readonly #database: ObjectDatabase;
  readonly #boundaries: () => Work<string[]>;
  /** This has every id that the objects which have been read link to. */
  readonly #promised = newIdTable();
  #passes: { pack: StoredPack; types: ObjectType[]; visits?: Generator<Work> }[] | undefined;
  #cutAt = new Set<string>();
  #damage: Error | undefined;

  /** A boundary does not link to its parents. */
  constructor(database: ObjectDatabase, boundaries: () => Work<string[]>) {
    this.#database = database;
    this.#boundaries = boundaries;
  }

  /** Of these absent objects, gives the promised ones. */
  *among(absent: Iterable<string>): Work<Set<string>> {
    const promised = new Set<string>();
    for (const id of absent) {
      const words = idFromHex(id);
      const isPromised = (): boolean => findRecord(this.#promised, words, 0) !== ABSENT;
      while (!isPromised() && (yield* this.#readOn()));
      if (isPromised()) promised.add(id);
      // It may be named in the pack that could not be read.
      else if (this.#damage) throw this.#damage;
    }
    return promised;
  }

  /** Says whether there was anything left to read. */
  *#readOn(): Work<boolean> {
    if (!this.#passes) {
      this.#cutAt = new Set(yield* this.#boundaries());
      const packs = yield* this.#promisorPacks();
      this.#passes = TYPES_IN_TURN.flatMap((types) => packs.map((pack) => ({ pack, types }))).reverse();
    }
    const pass = this.#passes[this.#passes.length - 1];
    if (!pass) return false;
    try {
      pass.visits ??= yield* visitsTo(this.#database, pass.pack, pass.types, (id, object) => this.#note(id, object));
      const { done, value: visit } = pass.visits.next();
      if (done) this.#passes.pop();
      else yield* visit;
    } catch (error) {
      this.#noteDamage(error);
      this.#passes.pop();
    }
    return true;
  }

  /** The small packs of later fetches come first. */
  *#promisorPacks(): Work<StoredPack[]> {
    const packs = (yield* this.#database.packs()).filter(({ isPromisor }) => isPromisor);
    for (const pack of packs) {
      try {
        yield* this.#database.indexOf(pack);
      } catch (error) {
        this.#noteDamage(error);
      }
    }
    return packs.sort((a, b) => (a.index?.count ?? 0) - (b.index?.count ?? 0));
  }

  #note(id: string, { type, content }: StoredObject): Work {
    return forEachLink(type, content, !this.#cutAt.has(id), (link) => ensureRecord(this.#promised, link, 0));
  }

  #noteDamage(error: unknown): void {
    if (!isAboutData(error)) throw error;
    this.#damage ??= error;
  }
}

/**
 * Gives the commits in an object directory that lack a parent. They are what a lost `shallow` file must have listed.
 * It throws if some commit may be hidden by damage.
 */
export function* findBoundaries(database: ObjectDatabase, files: RepositoryFiles, directory: string): Work<string[]> {
  const boundaries = new Set<string>();
  function* visit(id: string, commit: StoredObject): Work {
    const parents = yield* parentsIn(commit.content);
    for (const parent of parents) if (!(yield* database.has(parent))) boundaries.add(id);
  }
  const packs = yield* database.packs();
  for (const pack of packs) {
    const visits = yield* visitsTo(database, pack, ['commit'], visit);
    for (const each of visits) yield* each;
  }
  const prefixes = yield* awaitOrDropWork(files.namesIn(directory));
  for (const prefix of prefixes) {
    if (!/^[0-9a-f]{2}$/.test(prefix)) continue;
    const names = yield* awaitOrDropWork(files.namesIn(files.join(directory, prefix)));
    for (const rest of names) {
      const isCommit = /^[0-9a-f]{38}$/.test(rest) && (yield* database.findOrThrow(prefix + rest))?.type === 'commit';
      const commit = isCommit && (yield* database.read(prefix + rest));
      if (commit) yield* visit(prefix + rest, commit);
    }
  }
  return [...boundaries];
}
