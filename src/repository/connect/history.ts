// Has the one walk that answers "is the history of this object complete?". Being stored proves nothing: a refused push or
// a pruned shallow branch leaves objects that lack their own links.
//
// The walk goes depth first, through the pack and the repository as if they were one store. An object is recorded as
// complete only after its last link is. At the first fault, exactly the objects on the path to it are recorded as
// incomplete. No record is ever taken back, so each object is read at most once for each type that it is named as.

import type { Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import type { Found } from '../../pack/store/store.js';
import { type GraphObject, isTreeOrBlob, type Link, type PackGraph, parentsOf, type RepositoryGraph } from './graph.js';
import type { Trust } from './trust.js';

/** A fault says why a link is not complete. A `gap` continues the words "a history that". */
export type Fault =
  { problem: 'missing' } | { problem: 'wrongType'; found: ObjectType } | { problem: 'incomplete'; gap: string };

export interface HistorySetup {
  pack: PackGraph;
  repository: RepositoryGraph;
  trust: Trust;
  /** The parents of these commits are not links. */
  boundaries: ReadonlySet<string>;
}

const MISSING: Fault = { problem: 'missing' };

/** Gives the fault of every object that leads to this link. */
function faultBehind({ id, type }: Link, fault: Fault): Fault {
  if (fault.problem === 'incomplete') return fault;
  const hint = type === 'commit' ? '; the sender may be shallow' : '';
  const gap =
    fault.problem === 'missing' ? `lacks the ${type} ${id}${hint}` : `names the ${fault.found} ${id} as a ${type}`;
  return { problem: 'incomplete', gap };
}

function mismatch({ type }: Link, found: Found | undefined): Fault | undefined {
  if (!found) return MISSING;
  return type && found.type && found.type !== type ? { problem: 'wrongType', found: found.type } : undefined;
}

/** The same id may be a sound link as a tree and a broken one as a commit, so each type has records of its own. */
function forEachType<Records>(make: () => Records): (link: Link) => Records {
  const records = { commit: make(), tree: make(), blob: make(), tag: make(), any: make() };
  return ({ type }) => records[type ?? 'any'];
}

/** A history keeps its answers, so it serves for one look at the repository. */
export class History {
  readonly #setup: HistorySetup;
  readonly #complete = forEachType(() => new Set<string>());
  readonly #faults = forEachType(() => new Map<string, Fault>());
  /** This has the objects that have been looked up, until the walk comes to them. It says nothing of their history. */
  readonly #lookedUp = forEachType(() => new Map<string, Found | 'promised' | undefined>());

  constructor(setup: HistorySetup) {
    this.#setup = setup;
  }

  /** Gives the faults of these links, by their ids. It is quickest if it is asked about commits before trees. */
  *faultsOf(links: Link[]): Work<Map<string, Fault>> {
    const faults = new Map<string, Fault>();
    yield* this.#lookUp(links);
    for (const link of links) {
      const fault = yield* this.#walkFrom(link);
      // An object that is named with the wrong type is refused even if nothing leads there, so that fault must be kept.
      if (fault && faults.get(link.id)?.problem !== 'wrongType') faults.set(link.id, fault);
    }
    return faults;
  }

  /** Gives nothing if neither the pack nor the repository has the object. */
  read(id: string): Work<GraphObject | undefined> {
    const { pack, repository } = this.#setup;
    return pack.typeOf(id) ? pack.read(id) : repository.read(id);
  }

  *#walkFrom(root: Link): Work<Fault | undefined> {
    const path: { link: Link; unfollowed: Link[] }[] = [];
    let link: Link | undefined = root;
    do {
      if (!link) {
        const [finished] = path.splice(-1);
        this.#complete(finished.link).add(finished.link.id);
      } else if (!this.#complete(link).has(link.id)) {
        const step: Link[] | Fault = this.#faults(link).get(link.id) ?? (yield* this.#visit(link));
        yield 0;
        if (!Array.isArray(step)) {
          const behind = faultBehind(link, step);
          this.#faults(link).set(link.id, step);
          for (const each of path) this.#faults(each.link).set(each.link.id, behind);
          return this.#faults(root).get(root.id);
        }
        path.push({ link, unfollowed: step });
      }
      link = path[path.length - 1]?.unfollowed.pop();
    } while (path.length > 0);
    return undefined;
  }

  /** Gives a link's own fault, or else the further links that must be complete for it to be. The last is taken first. */
  *#visit(link: Link): Work<Link[] | Fault> {
    const { pack, repository, trust, boundaries } = this.#setup;
    const { id, type } = link;
    if (!this.#lookedUp(link).has(id)) yield* this.#lookUp([link]);
    const found = this.#lookedUp(link).get(id);
    this.#lookedUp(link).delete(id);
    if (found === 'promised') return [];
    const fault = mismatch(link, found);
    if (fault) return fault;
    if ((type ?? found?.type) === 'blob' || (yield* trust.knows(link)) || (yield* repository.isInPromisorPack(id)))
      return [];
    // Where the `fs` has no `open`, a stored tree is taken to be complete, rather than loading its whole pack. This is
    // the one case in which being stored is enough, and the manual states it.
    if (type === 'tree' && !pack.typeOf(id) && (yield* repository.needsWholePack(id))) return [];

    const object = yield* this.read(id);
    if (!object) return MISSING;
    // The lookup may have given no type, so the type is checked again.
    const wrongType = mismatch(link, object);
    if (wrongType) return wrongType;
    if (object.type === 'commit' && (yield* trust.searchHistory(id, object.date))) return [];
    if (!(yield* object.isParsable())) return { problem: 'incomplete', gap: `has the malformed ${object.type} ${id}` };
    const links = object.type === 'commit' && boundaries.has(id) ? object.links.filter(isTreeOrBlob) : object.links;
    // A commit's tree is looked up only after its parents have been walked, since it is often found among their trees.
    yield* this.#lookUp(links.length > 1 && object.type === 'commit' ? parentsOf(object) : links);
    return [...links];
  }

  /** Looks these links up all together, so that each pack is opened once for them. */
  *#lookUp(links: Link[]): Work {
    const { pack, repository, trust } = this.#setup;
    const isNew = (link: Link): boolean =>
      !this.#complete(link).has(link.id) && !this.#faults(link).has(link.id) && !this.#lookedUp(link).has(link.id);
    const fresh = links.filter(isNew);
    yield* trust.searchTrees(fresh.filter((link) => isTreeOrBlob(link) && !pack.typeOf(link.id)));
    const sought: Link[] = [];
    for (const link of fresh) {
      // In a partial clone, the entry of a trusted tree may be absent. That will do for a tree, but not for a ref.
      const type = pack.typeOf(link.id) ?? (link.type && trust.typeOfEntry(link.id));
      // Most of what a fetch wants are tips that have not moved. No pack is opened to learn their types.
      if (type || (!link.type && (yield* trust.knows(link)))) this.#lookedUp(link).set(link.id, { type });
      else sought.push(link);
      yield 0;
    }
    const stored = yield* repository.findEach(sought.map(({ id }) => id));
    const promised = yield* repository.findPromised(sought.map(({ id }) => id).filter((id) => !stored.has(id)));
    // A ref needs its own object, whatever has been promised.
    for (const link of sought)
      this.#lookedUp(link).set(link.id, link.type && promised.has(link.id) ? 'promised' : stored.get(link.id));
  }
}
