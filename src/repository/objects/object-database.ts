// Finds and reads objects, loose or packed, in some object directories.

import { readOptions } from '../../base/options.js';
import { sortedOrder } from '../../base/radix-sort.js';
import { awaitOrDropWork, WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { readLooseFile, readLooseHeader } from '../../git/loose-object.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize, DEFAULT_MAX_SIZE } from '../../git/size-limit.js';
import { digestObject } from '../../object/hash-object.js';
import type { ObjectType } from '../../object/header.js';
import { cacheShares, DEFAULT_CACHE_SIZE } from '../../pack/data/cache-size.js';
import { WORK_PER_ENTRY } from '../../pack/data/read.js';
import { isAboutData, UnreadableError } from '../../pack/fsck/findings.js';
import type { PackIndex } from '../../pack/idx/decode.js';
import { hashInSteps } from '../../pack/objects/hash.js';
import { ID_WORDS, idFromHex, idToHex } from '../../pack/objects/ids.js';
import { ObjectCache, packedType, readPacked } from '../../pack/store/read-packed.js';
import type { Found, ObjectLookup, StoredObject } from '../../pack/store/store.js';
import { asHex } from '../../sha1/digest.js';
import { trustedObjectId } from '../../sha1/object-id.js';
import type { RepositoryFiles } from '../layout/files.js';
import { loosePath } from '../layout/paths.js';
import { aboutFile, PackList, type QuarantinedPack, type StoredPack } from './pack-list.js';
import { type Copy, type PackedCopy, readThinEntry } from './thin-entry.js';

export interface ReadLimits {
  /** The size limit for an object that is read, unless a call gives another. Default: 1 GiB. */
  maxSize?: number;
  maxCacheSize?: number;
}

interface DatabaseSetup {
  files: RepositoryFiles;
  directories: string[];
  limits: ReadLimits;
  leavesOutLoose: boolean;
}

/** This has each id that is still sought, in hex and as words. */
type Sought = Map<string, Int32Array>;
type Answers = Map<string, Found | undefined>;

/** This is the search for a copy of one object that `use` succeeds with. */
interface Search<T> {
  id: string;
  words: Int32Array;
  use(copy: Copy): Work<T>;
  failures: { error: Error; pack?: StoredPack }[];
}

function passOver({ id, failures }: Search<unknown>, error: unknown, path: string, pack?: StoredPack): void {
  if (error instanceof CorruptObjectError) Object.assign(error, { id: trustedObjectId(id) });
  else if (!(error instanceof UnreadableError)) throw error;
  failures.push({ error: aboutFile(path, error), pack });
}

const WORK_PER_PROBE = 256;
const WORK_PER_LISTED_PACK = 4096;
const PROBES_PER_STEP = 32;
const FEWEST_SORTED = 8;

function checkName(id: string, actual: string): void {
  if (actual !== id) throw new CorruptObjectError('hashMismatch', `the content of ${id} hashes to ${actual}`);
}

/** Gives the positions that these ids have in an index. It goes through whichever of the two is the shorter. */
function positionsOf(sought: Sought, index: PackIndex): [id: string, position: number][] {
  const found: [string, number][] = [];
  if (index.count < sought.size) {
    const words = new Int32Array(ID_WORDS);
    for (let position = 0; position < index.count; position++) {
      const id = idToHex(index.readId(position, words));
      if (sought.has(id)) found.push([id, position]);
    }
    return found;
  }
  for (const [id, words] of sought) {
    const position = index.find(words);
    if (position >= 0) found.push([id, position]);
  }
  return found;
}

/**
 * An object database finds objects as git does. If it cannot tell whether it has an object, it throws, and the error's
 * `path` names the file that is at fault.
 */
export class ObjectDatabase implements ObjectLookup {
  readonly #setup: DatabaseSetup;
  readonly #maxSize: number;
  readonly #list: PackList;
  readonly #cache: ObjectCache;
  #isListed = false;

  constructor(setup: DatabaseSetup) {
    // Nothing on Object.prototype may change a limit.
    const { maxSize = DEFAULT_MAX_SIZE, maxCacheSize = DEFAULT_CACHE_SIZE } = readOptions(setup.limits);
    this.#setup = setup;
    this.#maxSize = maxSize;
    this.#list = new PackList({ ...setup, maxCacheSize });
    this.#cache = new ObjectCache(cacheShares(maxCacheSize).recentObjects);
  }

  /** Gives a database that has this pack too. */
  withPack(pack: QuarantinedPack, limits: ReadLimits): ObjectDatabase {
    const database = new ObjectDatabase({ ...this.#setup, limits });
    database.#list.takeOver(this.#list, pack);
    return database;
  }

  /** Whether it has a copy of the object, sound or not. It opens no pack. */
  *has(id: string): Work<boolean> {
    return (yield* this.#fromAnyCopy(id, awaitOrDropWork)) !== undefined;
  }

  /** Gives the first pack that has the object, unless a loose copy is found before. It opens no pack. */
  *packOf(id: string): Work<StoredPack | undefined> {
    const copy = yield* this.#fromAnyCopy<Copy>(id, awaitOrDropWork);
    return copy && 'pack' in copy ? copy.pack : undefined;
  }

  /** Whether one of the indexes that it has opened so far has the object. */
  isInOpenIndex(id: string): boolean {
    const words = idFromHex(id);
    return this.#list.packs.some(({ index }) => index !== undefined && index.find(words) >= 0);
  }

  /** Reads an object, and rehashes it with detection. The caller must not change its content. */
  read(id: string, maxSize = this.#maxSize): Work<StoredObject | undefined> {
    return this.#fromAnyCopy(id, (copy) => this.#readCopy(id, copy, maxSize));
  }

  /** Reads an object as `read` does, but searches no pack. */
  *readLoose(id: string): Work<StoredObject | undefined> {
    const use = (copy: Copy): Work<StoredObject> => this.#readCopy(id, copy, this.#maxSize);
    const search: Search<StoredObject> = { id, words: idFromHex(id), use, failures: [] };
    const object = yield* this.#tryLoose(search);
    if (!object && search.failures.length > 0) throw search.failures[0].error;
    return object;
  }

  /** Finds an object's type from headers alone. It throws if damage may hide the object. */
  findOrThrow(id: string): Work<Found | undefined> {
    return this.#fromAnyCopy(id, (copy) => this.#typeOfCopy(copy));
  }

  /** Finds many objects pack by pack, so that each pack is opened once and read from front to back. An id that damage may hide gets no answer. */
  *findManyUnlessDamaged(ids: string[]): Work<Answers> {
    const sought = new Map(ids.map((id) => [id, idFromHex(id)]));
    const answers: Answers = new Map();
    let isSure = true;
    // After damage, the ids that are left get no answer. `findOrThrow` then looks for other copies of each, or throws for it.
    function* orUnsure(work: Work): Work {
      try {
        yield* work;
      } catch (error) {
        if (!isAboutData(error)) throw error;
        isSure = false;
      }
    }
    if (!this.#isListed) yield* orUnsure(this.listAgain());
    const searched = new Set(this.#list.packs);
    for (const pack of searched) if (sought.size > 0) yield* orUnsure(this.#findInPack(pack, sought, answers));
    for (const id of sought.keys()) yield* orUnsure(this.#findLoose(id, sought, answers));
    if (sought.size > 0) {
      yield WORK_PER_LISTED_PACK * searched.size;
      yield* orUnsure(this.listAgain());
    }
    for (const pack of this.#list.packs)
      if (sought.size > 0 && !searched.has(pack)) yield* orUnsure(this.#findInPack(pack, sought, answers));
    if (isSure) for (const id of sought.keys()) answers.set(id, undefined);
    return answers;
  }

  /** Gives those of these objects that it has. Unlike `findManyUnlessDamaged`, it throws if damage may hide one. */
  *findManyOrThrow(ids: string[]): Work<Map<string, Found>> {
    const answers = ids.length > 1 ? yield* this.findManyUnlessDamaged(ids) : undefined;
    const found = new Map<string, Found>();
    for (const id of ids) {
      const answer = answers?.has(id) ? answers.get(id) : yield* this.findOrThrow(id);
      if (answer) found.set(id, answer);
    }
    return found;
  }

  *packs(): Work<StoredPack[]> {
    if (!this.#isListed) yield* this.listAgain();
    return this.#list.packs;
  }

  /** Catches up with the packs that git has added and removed. */
  *listAgain(): Work {
    yield* this.#list.listAgain();
    this.#isListed = true;
  }

  indexOf(pack: StoredPack): Work<PackIndex> {
    return this.#list.indexOf(pack);
  }

  /** Reads the object at an offset of a pack, if it has one of these types. It is not rehashed. */
  *readAt(pack: StoredPack, offset: number, types: ObjectType[]): Work<StoredObject | undefined> {
    try {
      if (!types.includes(yield* this.#typeOfEntry({ pack, offset }))) return undefined;
      return yield* this.#readEntry({ pack, offset }, DEFAULT_MAX_SIZE);
    } catch (error) {
      throw isAboutData(error) ? aboutFile(pack.file, error) : error;
    }
  }

  *#findLoose(id: string, sought: Sought, answers: Answers): Work {
    yield WORK_PER_ENTRY;
    const [file] = yield* this.#looseCopies(id);
    if (!file) return;
    answers.set(id, yield* this.#typeOfCopy({ file }));
    sought.delete(id);
  }

  *#findInPack(pack: StoredPack, sought: Sought, answers: Answers): Work {
    const index = yield* this.#list.indexOf(pack);
    const found = positionsOf(sought, index);
    yield WORK_PER_PROBE * Math.min(sought.size, index.count);
    const offsets = Float64Array.from(found, ([, position]) => index.offsetAt(position));
    // Sorting has a fixed cost, which most packs of an old repository are too small to repay.
    const order = found.length > FEWEST_SORTED ? yield* sortedOrder(offsets) : found.keys();
    for (const n of order) {
      const [id] = found[n];
      answers.set(id, yield* this.#typeOfCopy({ pack, offset: offsets[n] }));
      sought.delete(id);
      yield WORK_PER_ENTRY;
    }
  }

  *#readCopy(id: string, copy: Copy, maxSize: number): Work<StoredObject> {
    const { files } = this.#setup;
    if ('file' in copy) {
      const object = yield* files.withLooseFile(copy.file, (file) => readLooseFile(file, maxSize));
      checkName(id, `${object.id}`);
      return object;
    }
    const object = yield* this.#readEntry(copy, maxSize);
    // The cache may have the object from a call with a higher limit.
    checkSize(object.content.length, maxSize);
    if (files.hasVerified?.(copy.pack.file)) return object;
    const { type, content } = object;
    checkName(
      id,
      content.length > WORK_BETWEEN_PAUSES
        ? idToHex(yield* hashInSteps(type, content))
        : digestObject(type, content, content.length, asHex),
    );
    return object;
  }

  *#typeOfCopy(copy: Copy): Work<Found> {
    const { files } = this.#setup;
    if ('file' in copy) return yield* files.withLooseFile(copy.file, readLooseHeader);
    return { type: yield* this.#typeOfEntry(copy) };
  }

  *#typeOfEntry(copy: PackedCopy): Work<ObjectType> {
    const opened = yield* this.#list.open(copy.pack);
    try {
      return yield* packedType(opened, copy.offset, opened.types);
    } catch (error) {
      return (yield* this.#readIfThin(copy, DEFAULT_MAX_SIZE, error)).type;
    }
  }

  *#readEntry(copy: PackedCopy, maxSize: number): Work<StoredObject> {
    try {
      return yield* readPacked(yield* this.#list.open(copy.pack), copy.offset, maxSize, this.#cache);
    } catch (error) {
      return yield* this.#readIfThin(copy, maxSize, error);
    }
  }

  /** Throws the error again, unless it says that the entry's base lies outside its pack, and that is allowed. */
  #readIfThin(first: PackedCopy, maxSize: number, error: unknown): Work<StoredObject> {
    const { files } = this.#setup;
    if (!files.followsIsomorphicGit || !(error instanceof CorruptObjectError) || error.problem !== 'missingBase')
      throw error;
    const list = this.#list;
    const cache = this.#cache;
    return readThinEntry(first, {
      open: (pack) => list.open(pack),
      copiesOf: (id) => this.#copiesOf(id),
      *read(copy, outsideBase) {
        if ('file' in copy) return yield* files.withLooseFile(copy.file, (file) => readLooseFile(file, maxSize));
        return yield* readPacked(yield* list.open(copy.pack), copy.offset, maxSize, cache, outsideBase);
      },
    });
  }

  *#copiesOf(id: string): Work<Copy[]> {
    const copies: Copy[] = (yield* this.#looseCopies(id, true)).map((file) => ({ file }));
    const words = idFromHex(id);
    const { packs } = this.#list;
    for (const pack of packs) {
      const index = pack.index ?? (yield* this.#list.indexOf(pack));
      const position = index.find(words);
      if (position >= 0) copies.push({ pack, offset: index.offsetAt(position) });
    }
    yield WORK_PER_PROBE * packs.length;
    return copies;
  }

  /** As git does, it tries another copy if one is damaged or has just been removed. An attack ends the search. */
  *#fromAnyCopy<T>(id: string, use: (copy: Copy) => Work<T>): Work<T | undefined> {
    const list = this.#list;
    const { files } = this.#setup;
    const search: Search<T> = { id, words: idFromHex(id), use, failures: [] };
    // The packs are listed again at the end, since `git gc` may have moved the object meanwhile.
    const { packs } = list;
    let found = (yield* this.#tryPacks(packs, search)) ?? (yield* this.#tryLoose(search));
    if (found !== undefined) return found;
    yield WORK_PER_LISTED_PACK * packs.length;
    found = yield* this.#tryPacks(yield* list.listAgain(packs), search);
    if (found !== undefined) return found;

    // A pack that is no longer listed was removed on purpose, so its failure says nothing.
    const failure = search.failures.find(({ pack }) => !pack || list.packs.includes(pack));
    if (failure?.pack && (yield* awaitOrDropWork(files.mendIndex?.(failure.pack.file)))) {
      list.forget(failure.pack);
      return yield* this.#fromAnyCopy(id, use);
    }
    if (failure) throw failure.error;
    return undefined;
  }

  *#tryPacks<T>(packs: StoredPack[], search: Search<T>): Work<T | undefined> {
    let probes = 0;
    for (const pack of packs) {
      if (++probes % PROBES_PER_STEP === 0) yield WORK_PER_PROBE * PROBES_PER_STEP;
      try {
        const index = pack.index ?? (yield* this.#list.indexOf(pack));
        const position = index.find(search.words);
        if (position < 0) continue;
        const result = yield* search.use({ pack, offset: index.offsetAt(position) });
        this.#list.putFirst(pack);
        return result;
      } catch (error) {
        passOver(search, error, pack.file, pack);
      }
    }
    return undefined;
  }

  *#tryLoose<T>(search: Search<T>): Work<T | undefined> {
    const files = yield* this.#looseCopies(search.id);
    for (const file of files) {
      try {
        return yield* search.use({ file });
      } catch (error) {
        passOver(search, error, file);
      }
    }
    return undefined;
  }

  *#looseCopies(id: string, isSought = !this.#setup.leavesOutLoose): Work<string[]> {
    const { files, directories } = this.#setup;
    const copies: string[] = [];
    for (const directory of isSought ? directories : []) {
      const file = loosePath(files, directory, id);
      if (yield* awaitOrDropWork(files.exists(file))) copies.push(file);
    }
    return copies;
  }
}
