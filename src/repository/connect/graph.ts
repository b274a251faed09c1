// Defines what the check of connectivity knows of objects: their types and their links. It never sees bytes or files, so
// a test can run it on graphs in memory.

import type { Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import type { Found } from '../../pack/store/store.js';
import type { Grafts } from '../refs/grafts.js';

/** A link names an object, with the type that it must have. The link from a ref has no type, since any will do. */
export interface Link {
  id: string;
  type: ObjectType | undefined;
}

export interface GraphObject {
  type: ObjectType;
  /** Gives the links in batches, since one object can have millions. A commit's tree comes before its parents. */
  links(): Iterable<Link[]>;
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
   * Gives, in batches, at least every link from an object of the pack to an object outside it. It includes the parents
   * that grafts give, and may leave out the parents that a boundary or a graft cuts off.
   */
  linksOut(): Iterable<Link[]>;
}

/** These are the objects of the repository and its alternates. Each function throws if damage may hide its answer. */
export interface RepositoryGraph {
  has(id: string): Work<boolean>;
  /** Gives those of these objects that are stored, each with its type. */
  findManyOrThrow(ids: string[]): Work<Map<string, Found>>;
  read(id: string): Work<GraphObject | undefined>;
  /** Of these absent objects, gives those that a partial clone's remote has promised. */
  findPromised(absent: string[]): Work<Set<string>>;
  /** Whether this is a partial clone, and a promisor pack holds the object. */
  isInPromisorPack(id: string): Work<boolean>;
}

/** These say which commits have other parents to git than their own. */
export interface Cuts {
  /** These commits have no parents, whatever a graft says. */
  boundaries: ReadonlySet<string>;
  grafts: Grafts;
}

/** Making and noting a link takes about as long as hashing this many bytes. */
export const WORK_PER_LINK = 128;

export function isTreeOrBlob({ type }: Link): boolean {
  return type === 'tree' || type === 'blob';
}

/** Gives a commit's own parents, each once, and no links for any other object. */
export function parentsOf(object: GraphObject): Link[] {
  const parents = new Map<string, Link>();
  for (const links of object.type === 'commit' ? object.links() : [])
    for (const link of links) if (link.type === 'commit') parents.set(link.id, link);
  return [...parents.values()];
}

/** Gives the parents that git follows from a commit. */
export function parentsUnder({ boundaries, grafts }: Cuts, id: string, commit: GraphObject): Link[] {
  if (boundaries.has(id) || commit.type !== 'commit') return [];
  return grafts.get(id)?.map((parent) => ({ id: parent, type: 'commit' })) ?? parentsOf(commit);
}

/** Gives a commit's tree, or a tag's target. */
export function firstLinkOf(object: GraphObject): Link | undefined {
  const [links] = object.links();
  return links?.[0];
}
