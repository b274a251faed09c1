// Checks, once the pack is sound, the ids that will be written outside it: to refs, and to the file `shallow`.

import type { Work } from '../base/steps.js';
import { awaited } from '../base/steps.js';
import { quoted } from '../base/text.js';
import { encodeUtf8 } from '../base/utf8.js';
import type { ObjectType } from '../object/header.js';
import { ABSENT, ensureRecord, findRecord, newIdTable } from '../pack/objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../pack/objects/ids.js';
import { parentsIn } from '../pack/objects/links.js';
import { type PackEntries, typeOfEntry } from '../pack/verify/entries.js';
import type { ObjectDatabase } from '../repository/object-database.js';
import type { LocalRepository } from './repository/local.js';
import { type Advertisement, isBranch } from './wire/advertisement.js';
import { badReply } from './wire/errors.js';
import type { Boundaries, FetchRequest } from './wire/upload-pack.js';

/** This is all that the two sides have said in one fetch, apart from the pack. */
export interface Conversation {
  advertisement: Advertisement;
  request: FetchRequest;
  reply: Boundaries;
  /** As in git, only a clone takes over the boundaries of a server whose own repository is shallow. */
  isClone: boolean;
  /** The repository's boundaries before the fetch. */
  shallowBefore: string[];
}

/**
 * Gives the ids that isomorphic-git may write to refs. Those are the ones that it asked for and, with `singleBranch`,
 * that of the branch behind a symbolic ref, which it writes without asking for it.
 */
export function idsForRefs({ advertisement: { refs, symrefs }, request }: Conversation): Set<string> {
  const ids = new Set(request.wants);
  for (const [name, target] of symrefs) if (ids.has(refs.get(name) as string)) ids.add(refs.get(target) as string);
  return ids;
}

/** Gives the commits whose parents the pack may lack. It throws if the server moves a boundary without being asked. */
export function permittedBoundaries({
  advertisement,
  request,
  reply,
  isClone,
  shallowBefore,
}: Conversation): Set<string> {
  const boundaries = new Set(shallowBefore);
  const moved = reply.shallow.find((id) => !boundaries.has(id)) ?? reply.unshallow.find((id) => boundaries.has(id));
  if (isClone) for (const id of advertisement.shallow) boundaries.add(id);
  if (moved && !request.deepens && !(isClone && advertisement.shallow.includes(moved)))
    throw badReply(`moves the history's boundary at ${moved}, though no depth was asked for`, 'brokenLink');
  for (const id of reply.shallow) boundaries.add(id);
  for (const id of reply.unshallow) boundaries.delete(id);
  return boundaries;
}

/** Finds out which of these ids the pack has, and their types. */
function typesInPack(entries: PackEntries, ids: Iterable<string>): Map<string, ObjectType | undefined> {
  const sought = newIdTable();
  for (const id of ids) ensureRecord(sought, idFromHex(id), 0);
  const types = new Map<string, ObjectType | undefined>();
  for (let entry = 0; entry < entries.count; entry++) {
    if (findRecord(sought, entries.ids, ID_WORDS * entry) !== ABSENT)
      types.set(idToHex(entries.ids, ID_WORDS * entry), typeOfEntry(entries, entry));
  }
  return types;
}

interface Objects {
  entries: PackEntries;
  database: ObjectDatabase;
  local: LocalRepository;
}

/** Throws unless every branch that will be written points at a commit. */
export function* checkBranches(conversation: Conversation, { entries, database, local }: Objects): Work {
  const written = idsForRefs(conversation);
  const branches = [...conversation.advertisement.refs].filter(([name, id]) => isBranch(name) && written.has(id));
  const types = typesInPack(entries, written);
  // HEAD comes last, since it nearly always has the id of a branch that has been checked by then.
  for (const [name, id] of branches.sort(([a], [b]) => Number(a === 'HEAD') - Number(b === 'HEAD'))) {
    let type = types.get(id) ?? (yield* database.find(id))?.type;
    // This `fs` must read a whole pack to tell the type, which a branch that has not moved is not worth.
    if (!type && (yield* awaited(local.isTracking(name.replace('refs/heads/', ''), id)))) type = 'commit';
    type ??= (yield* database.read(id))?.type;
    if (type !== 'commit')
      throw badReply(
        `points ${quoted(encodeUtf8(name))} at ${id}, which is ${type ? `a ${type}` : 'missing'}`,
        'badRef',
      );
    types.set(id, type);
  }
}

/**
 * Gives the repository's boundaries after the fetch. It throws if one is no commit, or is lifted without its parents.
 */
export function* checkBoundaries(conversation: Conversation, { entries, database }: Objects): Work<string[]> {
  const { reply, shallowBefore } = conversation;
  const [before, permitted] = [new Set(shallowBefore), permittedBoundaries(conversation)];
  function* oldParentsOf(id: string): Work<string[] | undefined> {
    const object = yield* database.read(id);
    if (object && object.type !== 'commit') throw badReply(`makes the ${object.type} ${id} a boundary`, 'brokenLink');
    return object && (yield* parentsIn(object.content));
  }

  // A commit that stops being a boundary is not in the pack, so nothing there has asked for its parents.
  const owed: string[] = [];
  for (const id of new Set(reply.unshallow)) {
    const parents = before.has(id) ? yield* oldParentsOf(id) : undefined;
    for (const parent of parents ?? []) owed.push(parent);
  }
  const types = typesInPack(entries, [...permitted, ...owed]);
  for (const id of owed) {
    const found = types.has(id) ? { type: types.get(id) } : yield* database.find(id);
    if (!found || (found.type ?? 'commit') !== 'commit')
      throw badReply(`lifts a boundary, but does not bring the commit ${id} behind it`, 'brokenLink');
  }

  const after: string[] = [];
  const announced = new Set(reply.shallow);
  for (const id of permitted) {
    const type = types.get(id);
    const parents = before.has(id) ? undefined : yield* oldParentsOf(id);
    if (type && type !== 'commit') throw badReply(`makes the ${type} ${id} a boundary`, 'brokenLink');
    if (!type && !parents && !before.has(id)) {
      // A shallow server advertises the boundaries of all its branches, including those that were not fetched.
      if (announced.has(id)) throw badReply(`makes ${id} a boundary, but does not bring it`, 'brokenLink');
      continue;
    }
    // As in isomorphic-git, a commit whose parents were here already does not become a boundary.
    let hasParents = parents !== undefined;
    for (const parent of parents ?? []) hasParents &&= yield* database.has(parent);
    if (!hasParents) after.push(id);
  }
  return after;
}
