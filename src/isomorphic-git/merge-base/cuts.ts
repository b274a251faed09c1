// Finds where the history can be cut without changing the merge base of two commits. Isomorphic-git's own search reads
// every commit, but stops at the boundaries of a shallow clone.

import { firstWhere } from '../../base/binary-search.js';
import type { Work } from '../../base/steps.js';

export interface CommitNode {
  date: number;
  /** A real boundary has none. */
  parents: string[];
}

interface Painted extends CommitNode {
  /** This has a bit for each side that is known to lead here. */
  sides: number;
  isQueued: boolean;
}

const BOTH = 3;

/**
 * Paints down from both commits, newest first, as git's `paint_down_to_common` does. It ends when each commit that only one
 * side is known to lead to has passed its paint on. Wrong dates can only make it paint more.
 */
function* paint(tips: string[], read: (id: string) => Work<CommitNode>): Work<Map<string, Painted>> {
  const painted = new Map<string, Painted>();
  const queue: Painted[] = [];
  let oneSided = 0;
  function* add(id: string, sides: number): Work {
    const commit = painted.get(id) ?? { ...(yield* read(id)), sides: 0, isQueued: false };
    painted.set(id, commit);
    if ((commit.sides | sides) === commit.sides) return;
    if (commit.isQueued) oneSided--;
    else
      queue.splice(
        firstWhere(queue.length, (n) => queue[n].date >= commit.date),
        0,
        commit,
      );
    commit.isQueued = true;
    commit.sides |= sides;
    if (commit.sides !== BOTH) oneSided++;
  }
  for (const [n, id] of tips.entries()) yield* add(id, 1 << n);
  while (oneSided > 0) {
    const commit = queue.pop() as Painted;
    commit.isQueued = false;
    if (commit.sides !== BOTH) oneSided--;
    for (const parent of commit.parents) yield* add(parent, commit.sides);
    yield 0;
  }
  return painted;
}

/** Gives the first commits on each way down from the tip that both sides lead to. */
function firstCommon(tip: string, painted: Map<string, Painted>): Set<string> {
  const cuts = new Set<string>();
  const reached = new Set([tip]);
  for (const id of reached) {
    const { sides, parents } = painted.get(id) as Painted;
    if (sides === BOTH) cuts.add(id);
    else for (const parent of parents) reached.add(parent);
  }
  return cuts;
}

/**
 * Each merge base is a cut that both sides reach. So if they share exactly one, that is the only merge base, with or
 * without the cuts. Otherwise this gives no cuts.
 */
export function* findCuts(ours: string, theirs: string, read: (id: string) => Work<CommitNode>): Work<string[]> {
  const painted = yield* paint([ours, theirs], read);
  const ourCuts = firstCommon(ours, painted);
  const theirCuts = firstCommon(theirs, painted);
  const all = new Set([...ourCuts, ...theirCuts]);
  return ourCuts.size + theirCuts.size - all.size === 1 ? [...all] : [];
}
