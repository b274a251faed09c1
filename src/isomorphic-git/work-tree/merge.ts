// Runs `merge` and `cherryPick` in git's order: the new commit is made, then the files move, and the branch moves last.

import { decodeExactly } from '../../base/text.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import { codeOf, normalized } from '../../repository/fs/client.js';
import type { Call, MergeResult } from '../commands.js';
import type { FsFunctions } from '../guard/guarded-fs.js';
import type { Session } from '../guard/session.js';
import { functionsWithCuts } from '../merge-base/commands.js';
import { type Change, diffTrees, isRegular, treeOf, treeOfHead } from './changes.js';
import { leaveConflicts, type Sides } from './conflicts.js';
import { LocalWork } from './local-work.js';
import { checkUnmoved, moveWorkTree } from './move.js';
import { skippingUnchangedTrees } from './unchanged-trees.js';

type MergeDriver = (input: unknown) => unknown;

/** A merge that has conflicts is run twice, and the caller's driver is asked only once for each file. */
function remembering(driver: MergeDriver | undefined): MergeDriver | undefined {
  if (!driver) return undefined;
  const answers = new Map<string, unknown>();
  return (input) => {
    const key = JSON.stringify(input);
    if (!answers.has(key)) answers.set(key, driver(input));
    return answers.get(key);
  };
}

/** Isomorphic-git merges files as text, which would replace the bytes that are not UTF-8. */
async function refuseBinaryMerges(session: Session, bothChanged: Change[]): Promise<void> {
  const isText = async (oid: string): Promise<boolean> =>
    decodeExactly((await session.run('readBlob', { oid })).blob) !== undefined;
  const paths: string[] = [];
  for (const { path, from: ours, to: theirs } of bothChanged) {
    if (!ours || !theirs || ours.id === theirs.id || !isRegular(ours) || !isRegular(theirs)) continue;
    if (!(await isText(ours.id)) || !(await isText(theirs.id))) paths.push(path);
  }
  if (paths.length > 0) throw new session.git.Errors.MergeConflictError(paths, paths, [], []);
}

/** Gives the paths whose content the merge has made of both sides, with our entry as `from` and theirs as `to`. */
async function mergedFiles(session: Session, ourTree: string, theirTree: string, result: string): Promise<Change[]> {
  const hasNewContent = ({ from, to }: Change): boolean => from !== undefined && to !== undefined && from.id !== to.id;
  const againstOurs = (await diffTrees(session, ourTree, result)).filter(hasNewContent);
  const againstTheirs =
    againstOurs.length > 0 ? (await diffTrees(session, theirTree, result)).filter(hasNewContent) : [];
  const theirs = new Map(againstTheirs.map(({ path, from }) => [path, from]));
  return againstOurs
    .filter(({ path }) => theirs.has(path))
    .map(({ path, from }) => ({ path, from, to: theirs.get(path) }));
}

async function sidesOf(session: Session, baseTree: string, ourTree: string, theirTree: string): Promise<Sides> {
  const ours = new Map((await diffTrees(session, baseTree, ourTree)).map(({ path, to }) => [path, to]));
  const theirs = await diffTrees(session, baseTree, theirTree);
  return {
    onlyTheirs: theirs.filter(({ path }) => !ours.has(path)),
    both: theirs.filter(({ path }) => ours.has(path)).map(({ path, to }) => ({ path, from: ours.get(path), to })),
  };
}

interface Integration<Result> {
  call: Call;
  /** This is the full name of the ref that is to move. */
  branch: string;
  ours: string;
  theirs: string;
  /** Whether the index and the files are to follow. */
  movesFiles: boolean;
  /** Runs isomorphic-git's command with these changes to its arguments and its `fs`. */
  run(changes: Call, replaced: FsFunctions): Promise<Result>;
  toMergeResult(result: Result): MergeResult;
  findBase(): Promise<string | undefined>;
}

async function integrate<Result>(session: Session, integration: Integration<Result>): Promise<Result> {
  const { call, branch, ours, theirs, movesFiles } = integration;
  const { abortOnConflict = true, dryRun, noUpdateBranch } = call;
  const mergeDriver = remembering(call.mergeDriver as MergeDriver | undefined);
  const run = (aborts: boolean, replaced: FsFunctions = {}): Promise<Result> =>
    integration.run({ mergeDriver, noUpdateBranch: true, abortOnConflict: aborts }, replaced);
  const ourTree = await treeOf(session, ours);
  const theirTree = await treeOf(session, theirs);

  const result = await run(true).catch(async (error) => {
    if (codeOf(error) !== 'MergeConflictError' || abortOnConflict || dryRun) throw error;
    const base = await integration.findBase();
    const sides = await sidesOf(session, base ? await treeOf(session, base) : EMPTY_TREE, ourTree, theirTree);
    await refuseBinaryMerges(session, sides.both);
    await leaveConflicts(session, { sides, ourTree, movesFiles, run: (replaced) => run(false, replaced) });
    throw error;
  });
  // A dry run stores no tree that could be looked at.
  if (dryRun) return result;
  const { oid, mergeCommit, alreadyMerged } = integration.toMergeResult(result);
  const newTree = await treeOf(session, oid);
  if (mergeCommit) await refuseBinaryMerges(session, await mergedFiles(session, ourTree, theirTree, newTree));
  if (noUpdateBranch) return result;

  await checkUnmoved(session, branch, ours, oid);
  // A pull checks its branch out even if nothing is new.
  if (movesFiles && !(alreadyMerged && session.name === 'merge')) {
    const move = {
      oldTree: await treeOfHead(session),
      newTree,
      isTrueMerge: mergeCommit && session.name !== 'cherryPick',
    };
    await moveWorkTree(session, await LocalWork.read(session), move);
    await checkUnmoved(session, branch, ours, oid);
  }
  if (!alreadyMerged) await session.run('writeRef', { ref: branch, value: oid, force: true });
  return result;
}

async function hasWorkTree(session: Session): Promise<boolean> {
  const { dir } = session.call;
  if (!dir || normalized(dir) === normalized(session.repository.gitDir)) return false;
  return (await session.run('getConfig', { path: 'core.bare' })) !== true;
}

/** `call` has the arguments of isomorphic-git's `merge`. With `checksOut`, the files follow any branch, as in a pull. */
export async function merge(session: Session, call: Call = session.call, checksOut = false): Promise<MergeResult> {
  await session.repository.checkUsable();
  const current = await session.run('currentBranch', { fullname: true });
  const name = call.ours === 'HEAD' ? (current ?? 'HEAD') : (call.ours ?? current);
  const branch = typeof name === 'string' && (await session.runIfFound('expandRef', { ref: name }));
  const ours = branch && (await session.runIfFound('resolveRef', { ref: branch }));
  const theirRef = typeof call.theirs === 'string' && (await session.runIfFound('resolveRef', { ref: call.theirs }));
  const theirs = theirRef && (await session.runIfFound('readCommit', { oid: theirRef }))?.oid;
  // Isomorphic-git says what is missing.
  if (!branch || !ours || !theirs) return session.run('merge', { ...call, dryRun: true, abortOnConflict: true });

  const cuts = await functionsWithCuts(session, ours, theirs);
  const isCheckedOut = branch === (current ?? 'HEAD');
  return integrate(session, {
    call,
    branch,
    ours,
    theirs,
    movesFiles: checksOut || (isCheckedOut && (await hasWorkTree(session))),
    run: (changes, replaced) =>
      session.run('merge', {
        ...call,
        ...changes,
        fs: session.fsWith(skippingUnchangedTrees(session, { ...cuts, ...replaced })),
      }),
    toMergeResult: (result) => result,
    findBase: async () => (await session.run('findMergeBase', { oids: [ours, theirs], fs: session.fsWith(cuts) }))[0],
  });
}

export async function cherryPick(session: Session): Promise<string> {
  const { call } = session;
  await session.repository.checkUsable();
  const ours = await session.runIfFound('resolveRef', { ref: 'HEAD' });
  const picked = typeof call.oid === 'string' && (await session.runIfFound('readCommit', { oid: call.oid }));
  // Isomorphic-git says what is missing.
  if (!ours || !picked) return session.runOriginal({ dryRun: true, abortOnConflict: true });
  return integrate(session, {
    call,
    branch: (await session.run('currentBranch', { fullname: true })) ?? 'HEAD',
    ours,
    theirs: picked.oid,
    movesFiles: await hasWorkTree(session),
    run: (changes, replaced) =>
      session.runOriginal<string>({ ...changes, fs: session.fsWith(skippingUnchangedTrees(session, replaced)) }),
    toMergeResult: (oid) => ({ oid, mergeCommit: true }),
    findBase: async () => picked.commit.parent[0],
  });
}
