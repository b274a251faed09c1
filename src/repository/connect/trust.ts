// Searches for the objects that the repository's refs lead to. As git does, we trust the history of such an object to be
// complete. This is the only place for shortcuts. An object that the search misses is walked instead, so a wrong date or
// an unreadable ref only costs time.

import { firstWhere } from '../../base/binary-search.js';
import type { Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import { isAboutData } from '../../pack/fsck/findings.js';
import {
  type Cuts,
  firstLinkOf,
  type GraphObject,
  isTreeOrBlob,
  type Link,
  parentsUnder,
  type RepositoryGraph,
  WORK_PER_LINK,
} from './graph.js';
import type { RefSource } from './ref-source.js';

/** Each function may say no of a trusted object, but never yes of another. */
export interface Trust {
  /** Whether a ref names this object, or a search has found it. No object is read for this. */
  knows(link: Link): Work<boolean>;
  /** Searches the history of the refs for a commit that has this date. */
  searchHistory(id: string, date: number): Work<boolean>;
  /** Looks for these trees and blobs in the trees of the trusted commits that have been found so far. */
  searchTrees(links: Link[]): Work;
  /** Gives the type of an object that `searchTrees` has come across. Such an object need not be looked up. */
  typeOfEntry(id: string): ObjectType | undefined;
}

/** Reading a tree costs about as much as looking up this many objects. */
const LOOKUPS_PER_READ = 2;

/** The queue holds the parents of each commit in it. Following no more than this many keeps it small. */
const MOST_PARENTS_FOLLOWED = 64;

/** A search keeps all that it has found, so it serves for one look at the repository. */
export class TrustSearch implements Trust {
  /** Whether damage may have hidden a ref, or something that a ref leads to. */
  hasMetDamage = false;
  readonly #repository: RepositoryGraph;
  readonly #refs: RefSource;
  /** The refs that have been read name these ids. Such an object is trusted only if it is stored. */
  readonly #tips = new Set<string>();
  /** These are the tips that the search has not started from yet, in one list for each group of refs that has been read. */
  readonly #unsearchedTips: string[][] = [];
  /** The search of the history has read these objects. */
  readonly #trusted = new Set<string>();
  /** These are the entries of the trusted trees that have been read. */
  readonly #entries = new Map<string, ObjectType>();
  /** The search of the history goes on from these commits. The newest comes last. */
  readonly #queue: { date: number; parents: string[] }[] = [];
  readonly #queued = new Set<string>();
  /** These are the commits that the walk has stopped at, and the trees in them, that `searchTrees` has not read yet. */
  readonly #unreadForTrees: string[] = [];
  #cuts: Cuts | undefined;

  constructor(repository: RepositoryGraph, refs: RefSource) {
    this.#repository = repository;
    this.#refs = refs;
  }

  typeOfEntry(id: string): ObjectType | undefined {
    return this.#entries.get(id);
  }

  *knows(link: Link): Work<boolean> {
    const { id } = link;
    if (link.type && this.#entries.has(id)) return true;
    // A ref rarely names a tree or a blob, so no refs are read for one.
    const isTrusted =
      this.#trusted.has(id) || (!isTreeOrBlob(link) && (yield* this.#isTip(id)) && (yield* this.#repository.has(id)));
    if (isTrusted && link.type === 'commit') this.#unreadForTrees.push(id);
    return isTrusted;
  }

  /** Goes back from the tips, newest first, as `git rev-list` does, and gives up once it has passed `date`. */
  *searchHistory(id: string, date: number): Work<boolean> {
    if (yield* this.knows({ id, type: 'commit' })) return true;
    while (yield* this.#readMoreTips());
    // Git writes a boundary before the ref that needs it, so the boundaries are read after all the refs.
    this.#cuts ??= { boundaries: new Set(yield* this.#refs.boundaries()), grafts: yield* this.#refs.grafts() };
    const queue = this.#queue;
    for (const tips of this.#unsearchedTips) {
      for (const tip of tips.splice(0)) yield* this.#enqueue(tip);
      // At least one step is taken each time, so that a tip with far too early a date is still followed.
      do for (const parent of queue.pop()?.parents ?? []) yield* this.#enqueue(parent);
      while (!this.#trusted.has(id) && queue.length > 0 && queue[queue.length - 1].date >= date);
      if (this.#trusted.has(id)) return yield* this.knows({ id, type: 'commit' });
    }
    return false;
  }

  /** A new tree mostly has the entries of the tree that it replaces, so only the trees that have changed are read. */
  *searchTrees(links: Link[]): Work {
    const unread = this.#unreadForTrees;
    if (unread.length === 0) return;
    const sought = new Map(links.filter(({ id }) => !this.#entries.has(id)).map(({ id, type }) => [id, type]));
    let soughtTrees = [...sought.values()].filter((type) => type === 'tree').length;
    let reads = 0;
    // A tree that is not found has to be walked, so any number of reads is worth finding it.
    while (reads < unread.length && (soughtTrees > 0 || LOOKUPS_PER_READ * reads < sought.size)) {
      const object = yield* this.#unlessDamaged(this.#repository.read(unread[reads++]));
      for (const batch of object?.links() ?? []) {
        for (const { id, type } of batch.filter(isTreeOrBlob)) {
          if (this.#entries.has(id)) continue;
          this.#entries.set(id, type as ObjectType);
          if (sought.get(id) === 'tree') soughtTrees--;
          if (!sought.delete(id) && type === 'tree') unread.push(id);
        }
        yield WORK_PER_LINK * batch.length;
      }
    }
    unread.splice(0, reads);
  }

  /** Reads refs, the likeliest first, until one has this id. */
  *#isTip(id: string): Work<boolean> {
    while (!this.#tips.has(id) && (yield* this.#readMoreTips()));
    return this.#tips.has(id);
  }

  /** Says whether there were any refs left to read. */
  *#readMoreTips(): Work<boolean> {
    const read = this.#refs.tips[this.#unsearchedTips.length];
    if (!read) return false;
    const { ids, hasMetDamage } = yield* read();
    this.hasMetDamage ||= hasMetDamage;
    this.#unsearchedTips.push([...ids]);
    for (const id of ids) this.#tips.add(id);
    return true;
  }

  /** Reads an object that a ref leads to. A tag is followed at once, and a commit takes its place in the queue. */
  *#enqueue(first: string): Work {
    const queue = this.#queue;
    const ids = [first];
    for (const id of ids) {
      if (this.#queued.has(id)) continue;
      this.#queued.add(id);
      const object = yield* this.#unlessDamaged(this.#repository.read(id));
      if (!object) continue;
      this.#trusted.add(id);
      const target = object.type === 'tag' && firstLinkOf(object);
      if (target) ids.push(target.id);
      const parents = parentsUnder(this.#cuts as Cuts, id, object)
        .slice(0, MOST_PARENTS_FOLLOWED)
        .map((link) => link.id);
      if (parents.length === 0) continue;
      const place = firstWhere(queue.length, (n) => queue[n].date > object.date);
      queue.splice(place, 0, { date: object.date, parents });
    }
  }

  /** Damage that only some other ref leads to must not stop a pack from being received. */
  *#unlessDamaged(reading: Work<GraphObject | undefined>): Work<GraphObject | undefined> {
    try {
      return yield* reading;
    } catch (error) {
      if (!isAboutData(error)) throw error;
      this.hasMetDamage = true;
      return undefined;
    }
  }
}
