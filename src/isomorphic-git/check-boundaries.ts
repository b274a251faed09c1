// Decides which commits of a shallow history may lack their parents, and what the file `shallow` must say afterwards.

import type { Work } from '../base/steps.js';
import type { FsckContext } from '../pack/fsck/context.js';
import { typesFound } from '../pack/fsck/object-flags.js';
import { ID_WORDS, idToHex } from '../pack/objects/ids.js';
import { forEachLink, parentsIn } from '../pack/objects/links.js';
import type { ObjectLookup } from '../pack/store/store.js';
import { type PackEntries, typeOfEntry } from '../pack/verify/entries.js';
import type { ObjectSource } from '../pack/verify/object-source.js';
import { type Conversation, idsForRefs, typesIn } from './check-refs.js';
import { badReply } from './wire/errors.js';

export interface Moved {
  added: string[];
  lifted: string[];
}

/** Gives the commits whose parents the pack may lack. It throws if the server moves a boundary without being asked. */
export function permittedBoundaries(conversation: Conversation): Set<string> {
  const { advertisement, request, reply, isClone, shallowBefore, absentBoundaries } = conversation;
  const boundaries = new Set(shallowBefore.filter((id) => !absentBoundaries.has(id)));
  const moved = reply.shallow.find((id) => !boundaries.has(id)) ?? reply.unshallow.find((id) => boundaries.has(id));
  if (isClone) for (const id of advertisement.shallow) boundaries.add(id);
  if (moved && !request.deepens && !(isClone && advertisement.shallow.includes(moved)))
    throw badReply(`moves the history's boundary at ${moved}, though no depth was asked for`, 'brokenLink');
  for (const id of reply.shallow) boundaries.add(id);
  for (const id of reply.unshallow) boundaries.delete(id);
  return boundaries;
}

/** Gives the parents of a commit that the repository had before the fetch, or nothing if it lacked the commit. */
function* oldParentsOf(id: string, store: ObjectLookup): Work<string[] | undefined> {
  const object = yield* store.read(id);
  if (object && object.type !== 'commit') throw badReply(`makes the ${object.type} ${id} a boundary`, 'brokenLink');
  return object && (yield* parentsIn(object.content));
}

/** Gives the parents of the commits that stop being boundaries. Nothing in the pack has asked for those. */
function* parentsOfLifted({ reply, shallowBefore }: Conversation, store: ObjectLookup): Work<string[]> {
  const before = new Set(shallowBefore);
  const owed: string[] = [];
  for (const id of new Set(reply.unshallow)) {
    const parents = before.has(id) ? yield* oldParentsOf(id, store) : undefined;
    for (const parent of parents ?? []) owed.push(parent);
  }
  return owed;
}

/**
 * JGit may send a commit from beyond the new boundary, without its parent. If no ref leads to such a commit, it is
 * added to `boundaries`. It cannot simply be ignored, because a later fetch trusts every object that is stored.
 */
export function* addStrayBoundaries(
  conversation: Conversation,
  boundaries: Set<string>,
  { source, context, store }: { source: ObjectSource; context: FsckContext; store: ObjectLookup },
): Work {
  const leadsTo = new Map<string, string[]>();
  const lackingParents: string[] = [];
  const canLead = source.types.map((_, entry) => Number(/commit|tag/.test(typeOfEntry(source, entry) ?? '')));
  yield* source.readAgain(canLead, function* (entry, type, content) {
    const id = idToHex(source.ids, ID_WORDS * entry);
    const targets: string[] = [];
    let lacksTarget = false;
    yield* forEachLink(type, content, !boundaries.has(id), (link, linkType) => {
      if (linkType !== 'commit' && linkType !== 'tag') return;
      targets.push(idToHex(link));
      lacksTarget ||= typesFound(context.flags.flagsOf(link)) === 0;
    });
    leadsTo.set(id, targets);
    if (lacksTarget && type === 'commit') lackingParents.push(id);
  });

  // The history behind a commit that the repository has already is complete, so only the pack has to be walked.
  const reached = new Set([...idsForRefs(conversation), ...(yield* parentsOfLifted(conversation, store))]);
  for (const id of reached) {
    for (const target of leadsTo.get(id) ?? []) reached.add(target);
    yield 0;
  }
  for (const id of lackingParents) if (!reached.has(id)) boundaries.add(id);
}

/** Gives the changes to the file `shallow`. It throws if a boundary is no commit, or is lifted without its parents. */
export function* checkBoundaries(
  conversation: Conversation,
  boundaries: Set<string>,
  { entries, store }: { entries: PackEntries; store: ObjectLookup },
): Work<Moved> {
  const { reply, shallowBefore, absentBoundaries } = conversation;
  const [before, announced] = [new Set(shallowBefore), new Set(reply.shallow)];
  const owed = yield* parentsOfLifted(conversation, store);
  const types = typesIn(entries, [...boundaries, ...owed, ...absentBoundaries]);
  for (const id of owed) {
    const found = types.has(id) ? { type: types.get(id) } : yield* store.find(id);
    if (!found || (found.type ?? 'commit') !== 'commit')
      throw badReply(`lifts a boundary, but does not bring the commit ${id} behind it`, 'brokenLink');
  }

  const added: string[] = [];
  for (const id of boundaries) {
    const type = types.get(id);
    if (type && type !== 'commit') throw badReply(`makes the ${type} ${id} a boundary`, 'brokenLink');
    if (before.has(id)) continue;
    const parents = yield* oldParentsOf(id, store);
    // A shallow server advertises the boundaries of all its branches, including those that were not fetched. Git also
    // announces a boundary that is hidden behind another, and never sends it. That one is recorded, as git records it.
    if (!type && !parents && !announced.has(id)) continue;
    // As in isomorphic-git, a commit whose parents were here already does not become a boundary.
    let hasParents = parents !== undefined;
    for (const parent of parents ?? []) hasParents &&= (yield* store.find(parent)) !== undefined;
    if (!hasParents) added.push(id);
  }
  const isLifted = (id: string): boolean => !boundaries.has(id) && (types.has(id) || !absentBoundaries.has(id));
  return { added, lifted: shallowBefore.filter(isLifted) };
}
