// Gives `checkout` git's two-way merge.

import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import type { Session } from '../guard/session.js';
import { treeOfHead } from './changes.js';
import { LocalWork } from './local-work.js';
import { moveWorkTree, treeOfLastMove } from './move.js';

const MOST_ANCESTORS_SEARCHED = 10_000;
const NO_COMMIT = '0'.repeat(40);

async function hasAncestorWithTree(session: Session, head: string, tree: string): Promise<boolean> {
  const commits = new Set([head]);
  for (const oid of commits) {
    // A shallow clone lacks the parents of its boundaries.
    const found = await session.runIfFound('readCommit', { oid });
    if (found?.commit.tree === tree) return true;
    for (const parent of commits.size < MOST_ANCESTORS_SEARCHED ? (found?.commit.parent ?? []) : [])
      commits.add(parent);
  }
  return false;
}

/**
 * Some programs move a branch with `writeRef`, and then check it out. To git, the old index then looks like staged work,
 * and the checkout would do nothing. So this gives the tree that the files really came from, or refuses.
 */
async function treeOfFiles(session: Session, work: LocalWork, head: string, headTree: string): Promise<string> {
  if (work.index.size === 0) return EMPTY_TREE;
  const staged = await work.stagedAgainst(headTree);
  if (staged.length === 0) return headTree;
  const remembered = treeOfLastMove(session, work);
  if (remembered) return remembered;
  if (!(await hasAncestorWithTree(session, head, work.draft.id))) {
    const advice = '. They are staged, or the branch has moved without its files; to discard them, pass `force: true`';
    work.refuse(
      staged.map(({ path }) => path),
      advice,
    );
  }
  return work.draft.id;
}

export async function checkout(session: Session): Promise<void> {
  const { call, git } = session;
  const { remote = 'origin', noUpdateHead = call.ref === undefined, dryRun } = call;
  const ref = `${call.ref || 'HEAD'}`;
  const local = await (ref === 'HEAD' ? session.run('resolveRef', { ref }) : session.runIfFound('resolveRef', { ref }));
  const oid = local ?? (await session.run('resolveRef', { ref: `${remote}/${ref}` }));
  const commit = noUpdateHead ? undefined : await session.runIfFound('readCommit', { oid });
  const newTree = noUpdateHead ? (await session.runIfFound('readTree', { oid }))?.oid : commit?.commit.tree;
  if (!newTree) throw new git.Errors.CommitNotFetchedError(ref, oid);

  const work = await LocalWork.read(session);
  const head = await session.runIfFound('resolveRef', { ref: 'HEAD' });
  let oldTree = work.hasIndex ? await treeOfHead(session) : EMPTY_TREE;
  const fullRef = local && local === head && (await session.run('expandRef', { ref }));
  const isAtHead =
    fullRef && ['HEAD', (await session.run('currentBranch', { fullname: true })) ?? head].includes(fullRef);
  if (head && (isAtHead || noUpdateHead)) oldTree = await treeOfFiles(session, work, head, oldTree);
  await moveWorkTree(session, work, { oldTree, newTree, dryRun });

  const onPostCheckout = call.onPostCheckout as ((event: object) => unknown) | undefined;
  await onPostCheckout?.({ previousHead: head ?? NO_COMMIT, newHead: commit?.oid ?? oid, type: 'branch' });
  // This makes the branch if only the remote has it, and moves HEAD.
  if (!dryRun) await session.runOriginal({ noCheckout: true });
}
