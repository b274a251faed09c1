// Leaves a merge's conflicts in the index and the work tree, for `abortOnConflict: false`. Left alone, isomorphic-git
// writes every file of the tree, and leaves out of the index what only their side has changed.

import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import { codeOf, normalized } from '../../repository/fs/client.js';
import type { FsFunctions } from '../guard/guarded-fs.js';
import type { Session } from '../guard/session.js';
import { type Change, isSame, treeOfHead } from './changes.js';
import { LocalWork } from './local-work.js';
import { carryOut, moveWorkTree, refuseStaged } from './move.js';
import { planMove } from './plan.js';

/** These are the changes of their side. In `both`, our entry is `from` and theirs is `to`. */
export interface Sides {
  onlyTheirs: Change[];
  both: Change[];
}

interface ConflictedMerge {
  sides: Sides;
  ourTree: string;
  /** Whether our side is checked out, so that the files are to get their side's other changes too. */
  movesFiles: boolean;
  /** Runs the merge, with these functions of the `fs` replaced. */
  run(replaced: FsFunctions): Promise<unknown>;
}

/** Gives functions that pass over each work file which `mayWrite` does not allow. */
function writingOnly(session: Session, work: LocalWork, mayWrite: (path: string) => Promise<boolean>): FsFunctions {
  const { fs, repository } = session;
  const top = normalized(work.onDisk(''));
  const verdicts = new Map<string, Promise<boolean>>();
  async function isAllowed(onDisk: string): Promise<boolean> {
    if (normalized(onDisk).startsWith(normalized(repository.gitDir))) return true;
    // A file is removed and then written, and is judged as it was before.
    const path = normalized(onDisk).slice(top.length, -1);
    if (!verdicts.has(path)) verdicts.set(path, mayWrite(path));
    return verdicts.get(path) as Promise<boolean>;
  }
  return {
    writeFile: async (path, ...rest) => (await isAllowed(path)) && fs.writeFile(path, ...rest),
    unlink: async (path) => (await isAllowed(path)) && fs.unlink(path),
    symlink: async (target, path) => (await isAllowed(`${path}`)) && fs.symlink(target, path),
  };
}

async function refuseWorkOnBoth(session: Session, work: LocalWork, both: Change[]): Promise<void> {
  const staged = new Set((await work.stagedAgainst(await treeOfHead(session))).map(({ path }) => path));
  const blocked: string[] = [];
  for (const { path, from, to } of both) {
    const isClean = !session.call.dir || (!from && !to) || (await work.isExpendable(path, work.index.get(path), from));
    const isOnlyStaged = staged.has(path) && !isSame(work.index.get(path), from) && !isSame(work.index.get(path), to);
    if (isOnlyStaged || !isClean) blocked.push(path);
  }
  work.refuse(blocked);
}

export async function leaveConflicts(
  session: Session,
  { sides, ourTree, movesFiles, run }: ConflictedMerge,
): Promise<void> {
  let work = await LocalWork.read(session);
  if (movesFiles && !work.hasIndex) {
    await moveWorkTree(session, work, { oldTree: EMPTY_TREE, newTree: ourTree });
    work = await LocalWork.read(session);
  }
  await refuseWorkOnBoth(session, work, sides.both);
  const onlyTheirs = movesFiles ? sides.onlyTheirs : [];
  if (movesFiles) await refuseStaged(work, ourTree, onlyTheirs);
  await planMove(work, onlyTheirs);

  // If our side is not checked out, programs use the folder to resolve the merge in, and need all of its files there.
  const both = new Set(sides.both.map(({ path }) => path));
  const mayWrite = async (path: string): Promise<boolean> =>
    both.has(path) || (!movesFiles && work.isExpendable(path, work.index.get(path)));
  try {
    await run(writingOnly(session, work, mayWrite)).catch((error) => {
      if (codeOf(error) !== 'MergeConflictError') throw error;
    });
    if (movesFiles) await carryOut(session, await planMove(await LocalWork.read(session), onlyTheirs));
  } catch (error) {
    if (movesFiles && codeOf(error) !== 'CherryPickLocalChangesError')
      await takeBack(session, work, sides.both).catch(() => {});
    throw error;
  }
}

/** Conflicts would stand in the way of the next attempt. These paths were clean, so nothing is lost. */
async function takeBack(session: Session, work: LocalWork, both: Change[]): Promise<void> {
  const filepaths = both.map(({ path }) => path);
  await session.run('remove', { filepath: filepaths });
  const { id, readFile } = work.draft;
  await session.run('checkout', {
    fs: session.fsWith({ readFile }),
    ref: id,
    filepaths,
    force: true,
    noUpdateHead: true,
  });
}
