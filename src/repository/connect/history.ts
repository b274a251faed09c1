// Has the one walk that answers "is the history of this object complete?". Being stored proves nothing: a refused push or
// a pruned shallow branch leaves objects that lack their own links.
//
// The walk goes depth first, through the pack and the repository as if they were one store. An object is recorded as
// complete only after its last link is. At the first fault, exactly the objects on the path to it are recorded as
// incomplete. No record is ever taken back, so each object is read at most once for each type that it is named as.
//
// If several objects on the path name the same link, only the deepest of them waits for it. The others wait for that
// object in any case. So the walk's memory grows with the number of distinct objects, and not with that of their links.

import type { Work } from '../../base/steps.js';
import type { ObjectType } from '../../object/header.js';
import type { Found } from '../../pack/store/store.js';
import {
  type Cuts,
  firstLinkOf,
  type GraphObject,
  isTreeOrBlob,
  type Link,
  type PackGraph,
  parentsUnder,
  type RepositoryGraph,
  WORK_PER_LINK,
} from './graph.js';
import { LinkStack, OpenLink } from './link-stack.js';
import type { Trust } from './trust.js';

/** A fault says why a link is not complete. A `gap` continues the words "a history that". */
export type Fault =
  { problem: 'missing' } | { problem: 'wrongType'; found: ObjectType } | { problem: 'incomplete'; gap: string };

export interface HistorySetup extends Cuts {
  pack: PackGraph;
  repository: RepositoryGraph;
  trust: Trust;
}

type LinkRecord = 'complete' | Fault | OpenLink;

const MISSING: Fault = { problem: 'missing' };
const CIRCLE: Fault = { problem: 'incomplete', gap: 'leads back to itself through a graft' };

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

function faultIn(record: LinkRecord | undefined): Fault | undefined {
  return record === 'complete' || record instanceof OpenLink ? undefined : record;
}

/** A history keeps its answers, so it serves for one look at the repository. */
export class History {
  readonly #setup: HistorySetup;
  /** The same id may be a sound link as a tree and a broken one as a commit, so each type has records of its own. */
  readonly #records: Record<ObjectType | 'any', Map<string, LinkRecord>> = {
    commit: new Map(),
    tree: new Map(),
    blob: new Map(),
    tag: new Map(),
    any: new Map(),
  };
  readonly #stack = new LinkStack();

  constructor(setup: HistorySetup) {
    this.#setup = setup;
  }

  /** Gives the faults of these links, by their ids. It is quickest if it is asked about commits before trees. */
  *faultsOf(links: Link[]): Work<Map<string, Fault>> {
    const faults = new Map<string, Fault>();
    yield* this.#lookUp(links);
    for (const link of links) {
      const record = this.#recordOf(link);
      if (record instanceof OpenLink) yield* this.#walkFrom(record);
      const fault = this.knownFaultOf(link);
      if (fault) faults.set(link.id, fault);
    }
    return faults;
  }

  /** Gives the fault of a link that `faultsOf` has been asked about. */
  knownFaultOf(link: Link): Fault | undefined {
    return faultIn(this.#recordOf(link));
  }

  /** Gives nothing if neither the pack nor the repository has the object. */
  read(id: string): Work<GraphObject | undefined> {
    const { pack, repository } = this.#setup;
    return pack.typeOf(id) ? pack.read(id) : repository.read(id);
  }

  #recordOf({ id, type }: Link): LinkRecord | undefined {
    return this.#records[type ?? 'any'].get(id);
  }

  #record({ id, type }: Link, record: LinkRecord): void {
    this.#records[type ?? 'any'].set(id, record);
  }

  *#walkFrom(root: OpenLink): Work {
    const stack = this.#stack;
    stack.push(root);
    for (let top = stack.top; top; top = stack.top) {
      const { link } = top;
      if (!top.isFound) yield* this.#lookUp([link]);
      // A link that is on the path comes to the top again only once all of its own links are complete.
      const isNew = this.#recordOf(link) === top && !top.isOnPath;
      const fault = isNew ? yield* this.#visit(top) : this.knownFaultOf(link);
      yield 0;
      if (fault) return this.#failPath(link, fault);
      if (stack.top !== top) continue;
      stack.remove(top);
      this.#record(link, 'complete');
    }
  }

  /** Empties the stack. The links that were only waiting there stay open. */
  #failPath(link: Link, fault: Fault): void {
    const stack = this.#stack;
    const behind = faultBehind(link, fault);
    for (let top = stack.top; top; top = stack.top) {
      if (top.isOnPath) this.#record(top.link, behind);
      stack.remove(top);
    }
    this.#record(link, fault);
  }

  /** Gives the link's fault if that shows at once. Otherwise it puts the links that are still open on the stack. */
  *#visit(open: OpenLink): Work<Fault | undefined> {
    const { repository, trust } = this.#setup;
    const { link } = open;
    const { id } = link;
    if ((yield* trust.knows(link)) || (yield* repository.isInPromisorPack(id))) return undefined;
    const object = yield* this.read(id);
    if (!object) return MISSING;
    // A lookup goes by an index and a header, which may be damaged. Only reading the object proves its type.
    const wrongType = mismatch(link, object);
    if (wrongType) return wrongType;
    if (object.type === 'commit' && (yield* trust.searchHistory(id, object.date))) return undefined;
    if (!(yield* object.isParsable())) return { problem: 'incomplete', gap: `has the malformed ${object.type} ${id}` };

    open.isOnPath = true;
    // A commit's tree is looked up only after its parents have been walked, since it is often found among their trees.
    const isCommit = object.type === 'commit';
    const faultOfTree = isCommit ? this.#waitFor([firstLinkOf(object) as Link]) : undefined;
    if (faultOfTree) return faultOfTree;
    for (const links of isCommit ? [parentsUnder(this.#setup, id, object)] : object.links()) {
      yield* this.#lookUp(links);
      const fault = this.#waitFor(links);
      if (fault) return fault;
    }
    return undefined;
  }

  /** Puts these links on the stack. If one is known to be broken, it gives the fault of the object that has them. */
  #waitFor(links: Link[]): Fault | undefined {
    for (const link of links) {
      const record = this.#recordOf(link) ?? this.#open(link);
      if (record === 'complete') continue;
      if (!(record instanceof OpenLink)) return faultBehind(link, record);
      if (record.isOnPath) return CIRCLE;
      this.#stack.push(record);
    }
    return undefined;
  }

  #open(link: Link): OpenLink {
    const open = new OpenLink(link);
    this.#record(link, open);
    return open;
  }

  /** Looks these links up all together, so that each pack is opened once for them. */
  *#lookUp(links: Link[]): Work {
    const { pack, repository, trust } = this.#setup;
    const fresh = links.filter((link) => {
      const record = this.#recordOf(link);
      return !record || (record instanceof OpenLink && !record.isFound);
    });
    yield WORK_PER_LINK * links.length;
    if (fresh.length === 0) return;
    yield* trust.searchTrees(fresh.filter((link) => isTreeOrBlob(link) && !pack.typeOf(link.id)));
    const sought: Link[] = [];
    for (const link of fresh) {
      // In a partial clone, the entry of a trusted tree may be absent. That will do for a tree, but not for a ref.
      const type = pack.typeOf(link.id) ?? (link.type && trust.typeOfEntry(link.id));
      if (type) this.#noteLookup(link, { type });
      // Most of what a fetch wants are tips that have not moved. No pack is opened to learn their types.
      else if (!link.type && (yield* trust.knows(link))) this.#record(link, 'complete');
      else sought.push(link);
      yield 0;
    }
    const stored = yield* repository.findManyOrThrow(sought.map(({ id }) => id));
    const promised = yield* repository.findPromised(sought.map(({ id }) => id).filter((id) => !stored.has(id)));
    for (const link of sought) {
      // A ref needs its own object, whatever has been promised.
      if (link.type && promised.has(link.id)) this.#record(link, 'complete');
      else this.#noteLookup(link, stored.get(link.id));
    }
  }

  #noteLookup(link: Link, found: Found | undefined): void {
    const settled = mismatch(link, found) ?? (found?.type === 'blob' ? 'complete' : undefined);
    const record = this.#recordOf(link);
    if (settled) this.#record(link, settled);
    else (record instanceof OpenLink ? record : this.#open(link)).isFound = true;
  }
}
