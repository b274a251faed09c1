// Decides how a server's reply changes the boundaries: the commits in the file `shallow`, whose parents may be absent.

import type { Work } from '../../base/steps.js';
import { parentsOf } from '../../repository/connect/graph.js';
import type { Connected } from '../../repository/receive/receive-pack.js';
import type { Advertisement } from '../wire/advertisement.js';
import { badReply } from '../wire/errors.js';
import type { FetchRequest, ShallowLines } from '../wire/upload-pack.js';

export interface Conversation {
  advertisement: Advertisement;
  request: FetchRequest;
  reply: ShallowLines;
  /** As in git, only a clone takes over the boundaries of a server whose own repository is shallow. */
  isClone: boolean;
  /** The repository's boundaries when the request was sent. */
  oldBoundaries: ReadonlySet<string>;
  /** Those of them that the server was not told of. */
  withheld: ReadonlySet<string>;
}

export interface BoundaryChange {
  added: Set<string>;
  lifted: Set<string>;
}

/** Gives the change that the server announces. It throws if the server moves a boundary without being asked. */
export function announcedChange(conversation: Conversation): BoundaryChange {
  const { advertisement, request, reply, isClone, oldBoundaries, withheld } = conversation;
  const isTold = (id: string): boolean => oldBoundaries.has(id) && !withheld.has(id);
  const added = new Set(isClone ? advertisement.shallow : []);
  const moved = reply.shallow.find((id) => !isTold(id) && !added.has(id)) ?? reply.unshallow.find(isTold);
  if (moved && !request.deepens)
    throw badReply(`moves the history's boundary at ${moved}, though no depth was asked for`, 'brokenLink');
  for (const id of reply.shallow) added.add(id);
  for (const id of reply.unshallow) added.delete(id);
  return { added, lifted: new Set(reply.unshallow.filter((id) => oldBoundaries.has(id))) };
}

function refuseBrokenParents({ brokenParents }: Connected): void {
  for (const [id, fault] of brokenParents) {
    const reason =
      fault.problem === 'incomplete'
        ? `the history behind it ${fault.gap}`
        : `does not bring the commit ${id} behind it`;
    throw badReply(`lifts a boundary, but ${reason}`, 'brokenLink');
  }
}

/** Gives nothing if the commit is neither in the pack nor stored. It throws if the object is no commit. */
function* hasCompleteParents(id: string, { history }: Connected): Work<boolean | undefined> {
  const object = yield* history.read(id);
  if (object && object.type !== 'commit') throw badReply(`makes the ${object.type} ${id} a boundary`, 'brokenLink');
  return object && (yield* history.faultsOf(parentsOf(object))).size === 0;
}

/** JGit sends commits from beyond the depth, without their parents. If no want leads to one, it becomes a boundary. */
function* strayCommits({ pack, faultOf, brokenWants }: Connected): Work<string[]> {
  const missing = new Set<string>();
  for (const links of brokenWants.size === 0 ? pack.linksOut() : [])
    for (const link of links) if (link.type === 'commit' && faultOf(link)?.problem === 'missing') missing.add(link.id);
  return missing.size > 0 ? yield* pack.childrenOf(missing) : [];
}

/** Gives the change to make, once connect has answered. It throws if the announced one would break the repository. */
export function* settledChange(
  { request, reply, oldBoundaries, withheld }: Conversation,
  announced: BoundaryChange,
  connected: Connected,
  findStored: (ids: string[]) => Work<Map<string, unknown>>,
): Work<BoundaryChange> {
  refuseBrokenParents(connected);
  const { pack, boundaries } = connected;
  const inReply = new Set(reply.shallow);
  // If the pack relies on an old boundary, that is added too, because `git gc` may drop it before a ref leads there.
  const reliedOn = [...boundaries].filter((id) => pack.typeOf(id));
  const candidates = new Set([...announced.added, ...reliedOn]);
  const stored = yield* findStored([...candidates].filter((id) => !oldBoundaries.has(id)));
  const added = new Set(request.deepens ? yield* strayCommits(connected) : []);
  for (const id of candidates) {
    const type = pack.typeOf(id);
    if (type && type !== 'commit') throw badReply(`makes the ${type} ${id} a boundary`, 'brokenLink');
    // As in isomorphic-git, a stored commit does not become a boundary if the history behind it is here already.
    if (stored.has(id)) {
      if (!(yield* hasCompleteParents(id, connected))) added.add(id);
    }
    // A shallow server advertises the boundaries of all its branches, including those that were not fetched. Git also
    // announces a boundary that is hidden behind another, and never sends it. That one is recorded, as git records it.
    else if (type || inReply.has(id) || oldBoundaries.has(id)) added.add(id);
    yield 0;
  }
  const lifted = new Set(announced.lifted);
  for (const id of withheld)
    if (pack.typeOf(id) === 'commit' && !added.has(id) && (yield* hasCompleteParents(id, connected))) lifted.add(id);
  return { added, lifted };
}
