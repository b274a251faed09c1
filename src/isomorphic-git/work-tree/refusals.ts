// Stops `stash`, `clone` and `abortMerge` before they overwrite local work.

import type { Session } from '../guard/session.js';
import { type Change, diffTrees, isSame, treeOf, treeOfHead } from './changes.js';
import { LocalWork } from './local-work.js';

const pathsOf = (changes: Change[]): string[] => changes.map(({ path }) => path);

/** Isomorphic-git applies the change from each parent of a stash to the next, and passes over the stash's own tree. */
async function refuseApplying(session: Session, work: LocalWork): Promise<void> {
  const { repository, call } = session;
  const log = await repository.writer.fs.readText(repository.pathOf('logs/refs/stash'));
  const oid = log?.split('\n').filter(Boolean).reverse()[Number(call.refIdx ?? 0)]?.split(' ')[1];
  const stash = oid && (await session.runIfFound('readCommit', { oid }))?.commit;
  if (!stash) return;
  const trees = await Promise.all(stash.parent.map((parent) => treeOf(session, parent)));
  const advice = '. Isomorphic-git would leave out these changes of a stash that git has made; apply it with git';
  work.refuse(pathsOf(await diffTrees(session, trees[trees.length - 1], stash.tree)), advice);

  const steps = await Promise.all(trees.slice(1).map((tree, n) => diffTrees(session, trees[n], tree)));
  const versions = new Map<string, Change[]>();
  for (const change of steps.flat()) versions.set(change.path, [...(versions.get(change.path) ?? []), change]);
  const blocked = [...work.unmerged];
  for (const [path, changes] of versions) {
    const safe = [changes[0].from, ...changes.map(({ to }) => to)];
    const isIndexSafe = safe.some((entry) => isSame(entry, work.index.get(path)));
    const isFileSafe =
      (await work.obstacleAbove(path)) ||
      (await work.kindOf(path)) === 'folder' ||
      (await work.isExpendable(path, ...safe));
    if (!isIndexSafe || !isFileSafe) blocked.push(path);
  }
  work.refuse(blocked);
}

/** Isomorphic-git leaves a staged file out of a stash if its work file is gone, and then resets the index. */
async function refusePushing(session: Session, work: LocalWork): Promise<void> {
  const blocked: string[] = [];
  for (const { path, to } of await work.stagedAgainst(await treeOfHead(session)))
    if (to && !(await work.kindOf(path))) blocked.push(path);
  work.refuse(blocked);
}

export async function stash(session: Session): Promise<unknown> {
  const { op = 'push', dir } = session.call;
  // It makes folders without waiting for them, so a refusal there would end the process.
  await session.repository.checkUsable();
  if (dir !== undefined && (op === 'apply' || op === 'pop'))
    await refuseApplying(session, await LocalWork.read(session));
  if (dir !== undefined && op === 'push') await refusePushing(session, await LocalWork.read(session));
  return session.runOriginal();
}

export async function clone(session: Session): Promise<unknown> {
  const work = await LocalWork.read(session);
  if (work.hasIndex && !session.call.noCheckout)
    work.refuse(pathsOf(await work.stagedAgainst(await treeOfHead(session))));
  return session.runOriginal();
}

export async function abortMerge(session: Session): Promise<void> {
  const { repository, call } = session;
  const work = await LocalWork.read(session);
  const oid = await session.runIfFound('resolveRef', { ref: call.commit ?? 'HEAD' });
  const staged = oid ? await work.stagedAgainst(await treeOf(session, oid)) : [];
  const isUnderWay = work.unmerged.size > 0 || (await repository.files.exists(repository.pathOf('MERGE_HEAD')));
  if (!isUnderWay) work.refuse(pathsOf(staged), '. No merge has conflicts, so there is none to abort');
  await session.runOriginal();
  // Isomorphic-git keeps the entries that the merge has added, and the next commit would have them. Their files stay.
  const added = pathsOf(staged.filter(({ from }) => !from));
  if (added.length > 0) await session.run('remove', { filepath: added });
}
