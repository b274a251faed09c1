// Works out which ids a fetch will write to refs, and checks that those of branches are commits.

import type { Work } from '../../base/steps.js';
import { quoted } from '../../base/text.js';
import { encodeUtf8 } from '../../base/utf8.js';
import type { ObjectType } from '../../object/header.js';
import type { PackGraph } from '../../repository/connect/graph.js';
import type { LocalRepository } from '../repository/local.js';
import type { TrackingTips } from '../repository/tracking-refs.js';
import type { Advertisement } from '../wire/advertisement.js';
import { badReply } from '../wire/errors.js';
import type { FetchRequest } from '../wire/upload-pack.js';

export interface Asked {
  advertisement: Advertisement;
  request: FetchRequest;
}

/**
 * Gives the ids that isomorphic-git may write to refs. Those are the ones that it asked for and, with `singleBranch`,
 * that of the branch behind a symbolic ref, which it writes without asking for it.
 */
export function idsForRefs({ advertisement: { refs, symrefs }, request }: Asked): Set<string> {
  const ids = new Set(request.wants);
  for (const [name, target] of symrefs) if (ids.has(refs.get(name) as string)) ids.add(refs.get(target) as string);
  return ids;
}

/** Gives the server's refs that may be written with these ids, but for such as `refs/pull/1/head`. */
export function namesWith(ids: Set<string>, { refs }: Advertisement): string[] {
  const names: string[] = [];
  for (const [name, id] of refs) if (ids.has(id) && /^(HEAD|refs\/(heads|tags)\/[^^]*)$/.test(name)) names.push(name);
  return names;
}

interface BranchCheck {
  local: LocalRepository;
  tracking(): Work<TrackingTips>;
  pack?: PackGraph;
}

/** Throws unless every branch that will be written points at a commit. The server's HEAD may also point at a tag. */
export function* checkBranches(names: string[], { refs }: Advertisement, check: BranchCheck): Work {
  const { local, tracking, pack } = check;
  const types = new Map<string, ObjectType | undefined>();
  // HEAD comes last, since it nearly always has the id of a branch that has been checked by then.
  for (const name of [
    ...names.filter((each) => each.startsWith('refs/heads/')),
    ...names.filter((each) => each === 'HEAD'),
  ]) {
    const id = refs.get(name) as string;
    let type = types.get(id) ?? pack?.typeOf(id);
    // A branch that has not moved was checked when it was fetched, so no pack is opened for it.
    if (!type && (yield* tracking()).commits.has(id)) type = 'commit';
    type ??= (yield* (yield* local.objects()).findOrThrow(id))?.type;
    if (type !== 'commit' && !(type === 'tag' && name === 'HEAD'))
      throw badReply(
        `points ${quoted(encodeUtf8(name))} at ${id}, which is ${type ? `a ${type}` : 'missing'}`,
        'badRef',
      );
    types.set(id, type);
  }
}
