// Defines what the check of connectivity knows of objects: their types and their links. It never sees bytes or files, so
// a test can run it on graphs in memory.

import type { Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import type { Found } from '../../pack/store/store.js';

/** A link names an object, with the type that it must have. The link from a ref has no type, since any will do. */
export interface Link {
  id: string;
  type: ObjectType | undefined;
}

export interface GraphObject {
  type: ObjectType;
  /** A commit's tree comes before its parents. */
  links: Link[];
  /** When a commit was made, by its own account. */
  date: number;
  /** Whether git can read all of its links. */
  isParsable(): Work<boolean>;
}

/** These are the objects of the pack that is being received. */
export interface PackGraph {
  /** Gives nothing if the pack lacks the object. */
  typeOf(id: string): ObjectType | undefined;
  read(id: string): Work<GraphObject>;
  /**
   * Gives, in batches, at least every link from an object of the pack to an object outside it. The parents of a boundary
   * may be left out.
   */
  linksOut(): Iterable<Link[]>;
}

/** These are the objects of the repository and its alternates. Each function throws if damage may hide its answer. */
export interface RepositoryGraph {
  has(id: string): Work<boolean>;
  /** Gives those of these objects that are stored. */
  findEach(ids: string[]): Work<Map<string, Found>>;
  read(id: string): Work<GraphObject | undefined>;
  /** Of these absent objects, gives those that a partial clone's remote has promised. */
  findPromised(absent: string[]): Work<Set<string>>;
  /** Whether this is a partial clone, and a promisor pack holds the object. */
  isInPromisorPack(id: string): Work<boolean>;
  /** Whether a whole pack would have to be loaded to read the object. That is so only if the `fs` has no `open`. */
  needsWholePack(id: string): Work<boolean>;
  /** Whether reading this object is likely to cost less than looking up the objects that it names. */
  isCheapToRead(id: string): Work<boolean>;
}

export function isTreeOrBlob({ type }: Link): boolean {
  return type === 'tree' || type === 'blob';
}

/** Gives no links for anything but a commit. */
export function parentsOf({ type, links }: GraphObject): Link[] {
  return type === 'commit' ? links.filter((link) => link.type === 'commit') : [];
}
