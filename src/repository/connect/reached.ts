// Finds out what the repository's own refs lead to, as far as it is asked. As git does, we take the history of such an
// object to be complete. What is not found here is walked instead, so a wrong date or an unreadable ref only costs
// time.

import { firstWhere } from '../../base/binary-search.js';
import type { Work } from '../../base/steps.js';
import { DIGIT_0, isDigit } from '../../base/text.js';
import { HeaderCursor } from '../../git/header-cursor.js';
import type { ObjectType } from '../../object/header.js';
import { isAboutData } from '../../pack/fsck/findings.js';
import { idToHex } from '../../pack/objects/ids.js';
import { forEachLink, parentsIn } from '../../pack/objects/links.js';
import type { StoredObject } from '../../pack/store/store.js';
import type { ObjectDatabase } from '../object-database.js';
import { CommitReader } from './commit-reader.js';

/** Each of these functions reads the disk as it is when it is called. */
export interface OwnRefs {
  /** Each gives the ids of some refs. The few that are usually enough come first, and the last gives all. */
  tips: (() => Work<Iterable<string>>)[];
  /** Gives the commits in the file `shallow`. */
  boundaries(): Work<string[]>;
}

type Sought = { id: string; type: ObjectType | undefined };

/** Reading a tree costs about as much as looking up this many objects. */
const LOOKUPS_PER_READ = 2;

/** Where packs must be read whole, a small one costs less than the indexes of more than a few others. */
const MOST_PACKS_SEARCHED = 8;
const LARGEST_SMALL_PACK = 4 << 20;

const LONGEST_DATE = 15;

/** A commit whose date cannot be read counts as very old. */
function dateOf(commit: Uint8Array): number {
  const cursor = new HeaderCursor(commit);
  while (!cursor.take('committer ') && cursor.skipLine());
  cursor.seek(0x3e);
  cursor.take('> ');
  let date = 0;
  for (let digits = 0; digits < LONGEST_DATE && isDigit(cursor.peek(digits)); digits++)
    date = 10 * date + cursor.peek(digits) - DIGIT_0;
  return date;
}

/** This remembers all that it has found, so it serves for one look at the repository. */
export class Reached {
  /** Whether damage may have hidden something that a ref leads to. */
  hasMetDamage = false;
  readonly #database: ObjectDatabase;
  readonly #commits: CommitReader;
  readonly #refs: OwnRefs;
  /** These are the tips, and the commits and tags that they are known to lead to. */
  readonly #history = new Set<string>();
  /** These are the entries of their trees, as far as those have been read. */
  readonly #contents = new Map<string, ObjectType>();
  /**
   * These edges, and trees under them, have not been read yet. An edge is a reached parent of a commit that is not
   * reached.
   */
  readonly #toRead: string[] = [];
  /** This has a list for each of `refs.tips` that has been called, of the tips that the walk has not started from. */
  readonly #unwalkedTips: string[][] = [];
  #boundaries: Set<string> | undefined;
  /** The walk goes on from these commits. The newest comes last. */
  readonly #queue: { date: number; parents: string[] }[] = [];
  readonly #queued = new Set<string>();

  constructor(database: ObjectDatabase, refs: OwnRefs) {
    this.#database = database;
    this.#commits = new CommitReader(database);
    this.#refs = refs;
  }

  has(id: string): boolean {
    return this.#history.has(id) || this.#contents.has(id);
  }

  /** Gives a type only for an entry of a tree that `readTrees` has read. Such an object need not be looked up. */
  typeOf(id: string): ObjectType | undefined {
    return this.#contents.get(id);
  }

  /** Reads refs until one has this id, and no object. It also says yes if the id is known to be reached already. */
  *hasTip(id: string): Work<boolean> {
    while (!this.has(id) && this.#unwalkedTips.length < this.#refs.tips.length) {
      const tips = [...(yield* this.#refs.tips[this.#unwalkedTips.length]())];
      this.#unwalkedTips.push(tips);
      for (const tip of tips) this.#history.add(tip);
    }
    return this.has(id);
  }

  /**
   * Walks back from the tips, newest first, as `git rev-list` does. If it is given the commit's content, it gives up
   * once it has passed that commit's date.
   */
  *leadsTo(id: string, commit?: Uint8Array): Work<boolean> {
    if (yield* this.hasTip(id)) return true;
    // Git writes a boundary before the ref that needs it, so the boundaries are read after the refs.
    this.#boundaries ??= new Set(yield* this.#refs.boundaries());
    const [queue, date] = [this.#queue, commit ? dateOf(commit) : 0];
    for (const tips of this.#unwalkedTips) {
      for (const tip of tips.splice(0)) yield* this.#enqueue(tip);
      // At least one step is taken each time, so that a tip with far too early a date is still followed.
      do for (const parent of queue.pop()?.parents ?? []) yield* this.#enqueue(parent);
      while (!this.has(id) && queue.length > 0 && queue[queue.length - 1].date >= date);
      if (this.has(id)) return true;
    }
    return false;
  }

  /** Hears that a walk has stopped at a reached object. If that is a parent, its tree is worth reading. */
  noteEdge({ id, type }: Sought): undefined {
    if (type === 'commit') this.#toRead.push(id);
  }

  /**
   * Looks for these trees and blobs in the trees of the edges. A new tree mostly has the entries of the tree that it
   * replaces, so only the trees that have changed are read.
   */
  *readTrees(links: Sought[]): Work {
    if (this.#toRead.length === 0) return;
    const sought = new Map(links.filter(({ id }) => !this.has(id)).map(({ id, type }) => [id, type]));
    let soughtTrees = [...sought.values()].filter((type) => type === 'tree').length;
    const mostBytes = (yield* this.#database.packs()).length > MOST_PACKS_SEARCHED ? LARGEST_SMALL_PACK : 0;
    let reads = 0;
    // A tree that is not found has to be walked, so any number of reads is worth finding it.
    while (reads < this.#toRead.length && (soughtTrees > 0 || LOOKUPS_PER_READ * reads < sought.size)) {
      const object = yield* this.#unlessDamaged(this.#readIfWithin(mostBytes, this.#toRead[reads++]));
      if (!object) continue;
      yield* forEachLink(object.type, object.content, false, (link, type) => {
        const id = idToHex(link);
        if (this.#contents.has(id) || (type !== 'tree' && type !== 'blob')) return;
        this.#contents.set(id, type);
        if (sought.get(id) === 'tree') soughtTrees--;
        if (!sought.delete(id) && type === 'tree') this.#toRead.push(id);
      });
    }
    this.#toRead.splice(0, reads);
  }

  *#enqueue(first: string): Work {
    const ids = [first];
    for (const id of ids) {
      if (this.#queued.has(id)) continue;
      this.#queued.add(id);
      this.#history.add(id);
      const object = yield* this.#unlessDamaged(this.#commits.read(id));
      if (object?.type === 'tag') yield* forEachLink('tag', object.content, false, (link) => ids.push(idToHex(link)));
      if (object?.type !== 'commit' || this.#boundaries?.has(id)) continue;
      const [queue, date, parents] = [this.#queue, dateOf(object.content), yield* parentsIn(object.content)];
      const place = firstWhere(queue.length, (n) => queue[n].date > date);
      queue.splice(place, 0, { date, parents });
    }
  }

  *#readIfWithin(mostBytes: number, id: string): Work<StoredObject | undefined> {
    const bytes = yield* this.#database.bytesToLoad(id);
    return bytes > mostBytes ? undefined : yield* this.#database.read(id);
  }

  /** Damage that only some other ref leads to must not stop a pack from being received. */
  *#unlessDamaged(reading: Work<StoredObject | undefined>): Work<StoredObject | undefined> {
    try {
      return yield* reading;
    } catch (error) {
      if (!isAboutData(error)) throw error;
      this.hasMetDamage = true;
      return undefined;
    }
  }
}
