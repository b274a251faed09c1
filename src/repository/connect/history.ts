// Answers the one question "is the history of this object complete?", as git's connected.c does. Being stored proves
// nothing: a refused push or a pruned shallow branch leaves objects that lack their own links.

import type { Work } from '../../base/steps.js';
import { checkCommit } from '../../git/checker/commit-rules.js';
import type { Report } from '../../git/checker/report.js';
import { checkTag } from '../../git/checker/tag-rules.js';
import { endsLikeTree } from '../../git/checker/tree-rules.js';
import { TreeCursor } from '../../git/tree-cursor.js';
import type { ObjectType } from '../../object/header.js';
import { AS, AS_ANYTHING, ObjectFlags } from '../../pack/fsck/object-flags.js';
import { idFromHex, idToHex } from '../../pack/objects/ids.js';
import { forEachLink } from '../../pack/objects/links.js';
import type { Found, StoredObject } from '../../pack/store/store.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import type { ObjectDatabase } from '../object-database.js';
import { type OwnRefs, Reached } from './reached.js';

/** This has some ids, each with the type that it should have, if that is known. */
export type Links = Map<string, ObjectType | undefined>;

/** An object that is missing has no standing. A `gap` says what is wrong in the history of one that is stored. */
export type Standing = (Found & { gap?: string }) | 'promised';

export interface HistorySetup {
  database: ObjectDatabase;
  refs: OwnRefs;
  /** The parents of these commits are not followed. */
  boundaries: ReadonlySet<string>;
  /**
   * Gives the type of an object that is being received. Its links are not followed, because the caller examines them.
   */
  typeInPack(id: string): ObjectType | undefined;
  /** A partial clone has this. */
  findPromised?(absent: Set<string>): Work<Iterable<string>>;
}

interface Link {
  id: string;
  type: ObjectType | undefined;
  /** This is the link that led to the object which has this one. */
  from?: Link;
}

type Follow = (id: Int32Array, type: ObjectType | undefined, from: Link | undefined) => void;

/** A hostile pack can have millions of links, and each takes memory while it is looked up. */
export const LINKS_PER_BATCH = 1 << 16;
const GIT_RULES = { git: true, strict: false, windows: false, macOS: false, once: true };

export const isContent = (type: ObjectType | undefined): boolean => type === 'tree' || type === 'blob';
const kindOf = (type: ObjectType | undefined): number => (type ? AS[type] : AS_ANYTHING);

function faultOf({ id, type }: Link, found: Found | undefined): string | undefined {
  if (!found) return `lacks the ${type ?? 'object'} ${id}${type === 'commit' ? '; the sender may be shallow' : ''}`;
  return type && found.type && found.type !== type ? `names the ${found.type} ${id} as a ${type}` : undefined;
}

/** Whether git can read all of an object's links. No other rule is applied to what is stored already. */
function* isParsable({ type, content }: StoredObject): Work<boolean> {
  let isSound = true;
  const report: Report = (_problem, _message, _offset, unwaivable = false) => {
    isSound &&= !unwaivable;
    return unwaivable;
  };
  if (type === 'commit') yield* checkCommit(content, GIT_RULES, report);
  if (type === 'tag') yield* checkTag(content, GIT_RULES, report);
  if (type !== 'tree') return isSound;
  const cursor = new TreeCursor(content, true);
  while (cursor.next());
  return endsLikeTree(content) && !cursor.damage;
}

/** This remembers its answers, so it serves for one look at the repository. */
export class History {
  readonly database: ObjectDatabase;
  readonly typeInPack: HistorySetup['typeInPack'];
  /** These objects of the pack are named by stored objects that have been walked. */
  readonly entrances = new Set<string>();
  /**
   * Once some of the pack's objects are known to be incomplete, later questions are answered from stored objects alone.
   */
  trustsPack = true;
  readonly #setup: HistorySetup;
  readonly #reached: Reached;
  /** This marks the links that are known to be complete, and those of the walk that is under way. */
  readonly #followed = new ObjectFlags();
  readonly #gaps = new Map<string, string>();

  constructor(setup: HistorySetup) {
    this.database = setup.database;
    this.typeInPack = setup.typeInPack;
    this.#setup = setup;
    this.#reached = new Reached(setup.database, setup.refs);
  }

  /**
   * Finds these objects, and follows their links up to what the refs lead to, a boundary, or a promise. It is quickest
   * if it is asked about commits before it is asked about trees and blobs.
   */
  *examine(links: Links): Work<Map<string, Standing>> {
    const standings = new Map<string, Standing>();
    const batch = Array.from(links, ([id, type]) => ({ id, type }));
    yield* this.#reached.readTrees(batch.filter(({ type }) => isContent(type)));
    const unknown: string[] = [];
    for (const link of batch) {
      if (yield* this.#isKnownComplete(link)) standings.set(link.id, { type: link.type });
      else unknown.push(link.id);
      yield 0;
    }
    const present = yield* this.#find(unknown);
    for (const [id, found] of present) {
      const type = links.get(id) ?? found.type;
      const isWalked = type !== 'blob' && type === (found.type ?? type) && !this.#completeInPack(id);
      standings.set(id, { type: found.type, gap: isWalked ? yield* this.#gapBehind({ id, type }) : undefined });
    }
    const promised = yield* this.#promisedAmong(unknown.filter((id) => !standings.has(id)));
    for (const id of promised) standings.set(id, 'promised');
    return standings;
  }

  #completeInPack(id: string): ObjectType | undefined {
    return this.trustsPack || id === EMPTY_TREE ? this.typeInPack(id) : undefined;
  }

  /** Most of what a fetch wants are tips that have not moved. No pack is opened for those. */
  *#isKnownComplete({ id, type }: Link): Work<boolean> {
    if (type) return this.#reached.typeOf(id) === type || (this.#followed.flagsOf(idFromHex(id)) & AS[type]) !== 0;
    return !this.#completeInPack(id) && (yield* this.#reached.hasTip(id)) && (yield* this.database.has(id));
  }

  /** Gives those of these objects that are in the pack or the repository. It says nothing of their history. */
  *#find(ids: string[]): Work<Map<string, Found>> {
    const found = new Map<string, Found>();
    const unknown: string[] = [];
    for (const id of ids) {
      const type = this.#reached.typeOf(id) ?? this.#completeInPack(id);
      if (type) found.set(id, { type });
      else unknown.push(id);
    }
    return new Map([...found, ...(yield* this.database.findEach(unknown))]);
  }

  *#promisedAmong(absent: string[]): Work<Set<string>> {
    const { findPromised } = this.#setup;
    return new Set(findPromised && absent.length > 0 ? yield* findPromised(new Set(absent)) : []);
  }

  /** Walks the history of a stored object, and says what is wrong with it first. */
  *#gapBehind(root: Link): Work<string | undefined> {
    const [heads, contents]: Link[][] = [[], []];
    const follow: Follow = (words, type, from) => {
      if (this.#followed.mark(words, 0, kindOf(type)) & kindOf(type)) return;
      (isContent(type) ? contents : heads).push({ id: idToHex(words), type, from });
    };
    follow(idFromHex(root.id), root.type, undefined);
    for (let [headsDone, contentsDone] = [0, 0]; headsDone < heads.length || contentsDone < contents.length; ) {
      const isHead = headsDone < heads.length;
      const batch = isHead ? [heads[headsDone++]] : contents.slice(contentsDone, contentsDone + LINKS_PER_BATCH);
      if (!isHead) contentsDone += batch.length;
      // A commit with a wrong date may be found to be reached only after its links have been taken.
      const links = batch.filter(({ from }) => !from || !this.#reached.has(from.id));
      if (!isHead) yield* this.#reached.readTrees(links);
      const found = yield* this.#find(links.map(({ id }) => id));
      const promised = yield* this.#promisedAmong(links.map(({ id }) => id).filter((id) => !found.has(id)));
      for (const link of links) {
        const gap = promised.has(link.id) ? undefined : yield* this.#visit(link, found.get(link.id), follow);
        yield 0;
        if (!gap) continue;
        for (const { id, type } of [...heads, ...contents]) this.#followed.mark(idFromHex(id), 0, 0, kindOf(type));
        for (let behind = link.from; behind; behind = behind.from) this.#gaps.set(behind.id, gap);
        return gap;
      }
    }
    return undefined;
  }

  /** Says what is wrong with one link. Unless the walk may stop there, it has `follow` take the object's own links. */
  *#visit(link: Link, found: Found | undefined, follow: Follow): Work<string | undefined> {
    const [{ id, type }, { database, boundaries, findPromised }, reached] = [link, this.#setup, this.#reached];
    const fault = faultOf(link, found);
    if (fault || type === 'blob' || this.#gaps.has(id)) return fault ?? this.#gaps.get(id);
    if (this.#completeInPack(id)) return void this.entrances.add(id);
    if (isContent(type) ? reached.has(id) : yield* reached.hasTip(id)) return reached.noteEdge(link);
    if (findPromised && (yield* database.packOf(id))?.isPromisor) return undefined;
    // Where it would take a whole pack to read a tree, that tree is trusted.
    if (type === 'tree' && (yield* database.bytesToLoad(id)) > 0) return undefined;

    const object = yield* database.read(id);
    if (!object || faultOf(link, object)) return faultOf(link, object);
    if (object.type === 'commit' && (yield* reached.leadsTo(id, object.content))) return reached.noteEdge(link);
    if (!(yield* isParsable(object))) return `has the malformed ${object.type} ${id}`;
    yield* forEachLink(object.type, object.content, !boundaries.has(id), (words, as) => follow(words, as, link));
    return undefined;
  }
}
