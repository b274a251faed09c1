// Checks, once the pack is sound, the ids that will be written to refs.

import { awaited, type Work } from '../base/steps.js';
import { quoted } from '../base/text.js';
import { encodeUtf8 } from '../base/utf8.js';
import type { ObjectType } from '../object/header.js';
import { ABSENT, ensureRecord, findRecord, newIdTable } from '../pack/objects/id-table.js';
import { ID_WORDS, idFromHex, idToHex } from '../pack/objects/ids.js';
import { type PackEntries, typeOfEntry } from '../pack/verify/entries.js';
import type { LocalRepository } from './repository/local.js';
import type { Advertisement } from './wire/advertisement.js';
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
  /** Those of them that the server was not told of, because the repository lacks their commits. */
  absentBoundaries: Set<string>;
}

type Asked = Pick<Conversation, 'advertisement' | 'request'>;
type Types = Map<string, ObjectType | undefined>;

/**
 * Gives the ids that isomorphic-git may write to refs. Those are the ones that it asked for and, with `singleBranch`,
 * that of the branch behind a symbolic ref, which it writes without asking for it.
 */
export function idsForRefs({ advertisement: { refs, symrefs }, request }: Asked): Set<string> {
  const ids = new Set(request.wants);
  for (const [name, target] of symrefs) if (ids.has(refs.get(name) as string)) ids.add(refs.get(target) as string);
  return ids;
}

/** Finds out which of these ids the pack has, and their types. */
export function typesIn(entries: PackEntries, ids: Iterable<string>): Types {
  const sought = newIdTable();
  for (const id of ids) ensureRecord(sought, idFromHex(id), 0);
  const types: Types = new Map();
  for (let entry = 0; entry < entries.count; entry++) {
    if (findRecord(sought, entries.ids, ID_WORDS * entry) !== ABSENT)
      types.set(idToHex(entries.ids, ID_WORDS * entry), typeOfEntry(entries, entry));
  }
  return types;
}

/** Throws unless every branch that will be written points at a commit. The server's HEAD may also point at a tag. */
export function* checkBranches(
  asked: Asked,
  { local, typesInPack }: { local: LocalRepository; typesInPack: Types },
): Work {
  const { refs } = asked.advertisement;
  const [written, types] = [idsForRefs(asked), new Map(typesInPack)];
  function* check(name: string, id: string | undefined): Work {
    if (id === undefined || !written.has(id)) return;
    let type = types.get(id);
    // A branch that has not moved was checked when it was fetched, so no pack is opened for it.
    if (!type && (yield* awaited(local.tracking.has(name, id)))) type = 'commit';
    if (!type) {
      const store = yield* awaited(local.store());
      type = (yield* store.find(id))?.type ?? (yield* store.read(id))?.type;
    }
    if (type !== 'commit' && !(type === 'tag' && name === 'HEAD'))
      throw badReply(
        `points ${quoted(encodeUtf8(name))} at ${id}, which is ${type ? `a ${type}` : 'missing'}`,
        'badRef',
      );
    types.set(id, type);
  }
  for (const [name, id] of refs) if (name.startsWith('refs/heads/') && written.has(id)) yield* check(name, id);
  // HEAD comes last, since it nearly always has the id of a branch that has been checked by then.
  yield* check('HEAD', refs.get('HEAD'));
}
