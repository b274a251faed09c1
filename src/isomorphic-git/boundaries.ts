// Decides how a server's reply changes the file `shallow`.

import type { Work } from '../base/steps.js';
import { parentsIn } from '../pack/objects/links.js';
import type { History } from '../repository/connect/history.js';
import type { ObjectDatabase } from '../repository/object-database.js';
import type { Asked } from './check-refs.js';
import { badReply } from './wire/errors.js';
import type { Boundaries } from './wire/upload-pack.js';

export interface Conversation extends Asked {
  reply: Boundaries;
  /** As in git, only a clone takes over the boundaries of a server whose own repository is shallow. */
  isClone: boolean;
  /** The repository's boundaries before the fetch. */
  before: Set<string>;
  /** Those of them that the server was not told of. */
  withheld: Set<string>;
}

export interface Moves {
  added: Set<string>;
  lifted: Set<string>;
}

/** Gives the moves that the server claims. It throws if the server moves a boundary without being asked. */
export function claimedMoves({ advertisement, request, reply, isClone, before, withheld }: Conversation): Moves {
  const isTold = (id: string): boolean => before.has(id) && !withheld.has(id);
  const added = new Set(isClone ? advertisement.shallow : []);
  const moved = reply.shallow.find((id) => !isTold(id) && !added.has(id)) ?? reply.unshallow.find(isTold);
  if (moved && !request.deepens)
    throw badReply(`moves the history's boundary at ${moved}, though no depth was asked for`, 'brokenLink');
  for (const id of reply.shallow) added.add(id);
  for (const id of reply.unshallow) added.delete(id);
  return { added, lifted: new Set(reply.unshallow.filter((id) => before.has(id))) };
}

/** Gives the parents of a commit that the repository had before the fetch. */
function* storedParentsOf(id: string, database: ObjectDatabase): Work<string[]> {
  const object = yield* database.read(id);
  if (object && object.type !== 'commit') throw badReply(`makes the ${object.type} ${id} a boundary`, 'brokenLink');
  return object ? yield* parentsIn(object.content) : [];
}

function* firstIncomplete(commits: string[], history: History): Work<string | undefined> {
  const standings = yield* history.examine(new Map(commits.map((id) => [id, 'commit'])));
  return commits.find((id) => {
    const standing = standings.get(id);
    return standing !== 'promised' && (!standing || standing.gap || (standing.type ?? 'commit') !== 'commit');
  });
}

/** Gives the parents of the stored commits that stop being boundaries, and throws unless their history is complete. */
export function* parentsOfLifted({ lifted }: Moves, history: History): Work<string[]> {
  const parents: string[] = [];
  for (const id of lifted) {
    const own = yield* storedParentsOf(id, history.database);
    for (const parent of own) parents.push(parent);
  }
  const lacking = yield* firstIncomplete(parents, history);
  if (lacking) throw badReply(`lifts a boundary, but does not bring the commit ${lacking} behind it`, 'brokenLink');
  return parents;
}

/** Gives the moves to make, once the pack is connected. It throws if a boundary is no commit. */
export function* settleMoves({ reply, before, withheld }: Conversation, claimed: Moves, history: History): Work<Moves> {
  const { database } = history;
  const [added, announced] = [new Set<string>(), new Set(reply.shallow)];
  const stored = yield* database.findEach([...claimed.added].filter((id) => !before.has(id)));
  for (const id of claimed.added) {
    const type = history.typeInPack(id);
    if (type && type !== 'commit') throw badReply(`makes the ${type} ${id} a boundary`, 'brokenLink');
    // As in isomorphic-git, a stored commit does not become a boundary if the history behind it is here already.
    if (stored.has(id)) {
      if (yield* firstIncomplete(yield* storedParentsOf(id, database), history)) added.add(id);
    }
    // A shallow server advertises the boundaries of all its branches, including those that were not fetched. Git also
    // announces a boundary that is hidden behind another, and never sends it. That one is recorded, as git records it.
    else if (type || announced.has(id) || before.has(id)) added.add(id);
    yield 0;
  }
  const cameWithParents = (id: string): boolean => history.typeInPack(id) !== undefined && !added.has(id);
  return { added, lifted: new Set([...claimed.lifted, ...[...withheld].filter(cameWithParents)]) };
}
