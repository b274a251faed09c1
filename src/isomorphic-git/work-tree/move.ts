// Moves the index and the work tree by a plan. Isomorphic-git's checkout makes the index equal to a tree, so it is given a
// draft of what the index is to become: the planned changes, and every other entry as it is.

import { withCode } from '../../base/errors.js';
import { decodeLatin1, escapeControls } from '../../base/text.js';
import { FileMode } from '../../git/file-mode.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import { codeOf, toBytes } from '../../repository/fs/client.js';
import { parseIndex } from '../../repository/index/parse-index.js';
import type { Session } from '../guard/session.js';
import { type Change, DraftTree, diffTrees, type Entry, foldersOf, isRegular, isSame } from './changes.js';
import type { LocalWork } from './local-work.js';
import { type Plan, planMove } from './plan.js';

/** Isomorphic-git compares each path with each that it is given. For more than this many, looking at all is quicker. */
const MOST_PATHS_NAMED = 500;

/** For each `fs` and git directory, this has the tree that the last move went to, and the tree that its index then held. */
const lastMoves = /* @__PURE__ */ new WeakMap<object, Map<string, { tree: string; indexTree: string }>>();

const MOST_REPOSITORIES_REMEMBERED = 64;

/** Gives the tree that this process has last moved the work tree to, if the index has not changed since. */
export function treeOfLastMove({ repository }: Session, work: LocalWork): string | undefined {
  const move = lastMoves.get(repository.writer.fs.identity)?.get(repository.gitDir);
  return move?.indexTree === work.draft.id ? move.tree : undefined;
}

function rememberMove({ repository: { writer, gitDir } }: Session, tree: string, indexTree: string): void {
  const moves = lastMoves.get(writer.fs.identity) ?? new Map();
  moves.delete(gitDir);
  lastMoves.set(writer.fs.identity, moves.set(gitDir, { tree, indexTree }));
  const [oldest] = moves.keys();
  if (moves.size > MOST_REPOSITORIES_REMEMBERED) moves.delete(oldest);
}

/** Isomorphic-git can change a file's content or mode, and a submodule's commit. Anything else must be removed first. */
function isChangedInPlace({ from, to }: Change): boolean {
  return (isRegular(from) && isRegular(to)) || (from?.mode === FileMode.GITLINK && to?.mode === FileMode.GITLINK);
}

/** Removes these folders if they are empty, the innermost first. */
async function pruneFolders(session: Session, work: LocalWork, folders: Iterable<string>): Promise<void> {
  for (const folder of [...new Set(folders)].sort().reverse()) {
    await session.fs.rmdir(work.onDisk(folder)).catch((error) => {
      // A folder that still holds something is meant to stay, and every `fs` says so in its own way.
      if (codeOf(error) === 'EIO') throw error;
    });
  }
}

/** Gives the removed submodules and the folders of removed files. One that lies behind a link is not ours to remove. */
async function foldersLeftBy(work: LocalWork, removed: Change[]): Promise<string[]> {
  const folders: string[] = [];
  for (const { path, from } of removed)
    if (!(await work.obstacleAbove(path)))
      folders.push(...foldersOf(from?.mode === FileMode.GITLINK ? `${path}/` : path));
  return folders;
}

/** This is one move. Until the index has all its changes it is kept only in a cache, so no failure leaves it half-way. */
class Checkouts {
  readonly #session: Session;
  readonly #all: Change[];
  readonly #cache = {};
  hasWrittenIndex = false;

  constructor(session: Session, all: Change[]) {
    this.#session = session;
    this.#all = all;
  }

  /** Makes the index and the files equal to the draft, from which they differ by these changes. */
  async run(draft: DraftTree, changes: Change[]): Promise<void> {
    const session = this.#session;
    const { onProgress, nonBlocking, batchSize } = session.call;
    if (changes.length === 0 && !onProgress) return;
    const writeFile = (path: string, content: unknown, options: unknown): Promise<unknown> =>
      path === session.repository.pathOf('index')
        ? this.#writeIndex(path, content, options)
        : this.#writeWhole(path, content, options);
    await session.run('checkout', {
      fs: session.fsWith({ readFile: draft.readFile, writeFile }),
      ref: draft.id,
      noUpdateHead: true,
      // A listener of progress counts the paths that are looked at.
      filepaths: onProgress || changes.length > MOST_PATHS_NAMED ? undefined : changes.map(({ path }) => path),
      cache: this.#cache,
      onProgress,
      nonBlocking,
      batchSize,
    });
  }

  async #writeIndex(path: string, content: unknown, options: unknown): Promise<void> {
    const { fs, repository } = this.#session;
    const { entries } = await repository.run(parseIndex(toBytes(content)));
    const index = new Map(entries.map((entry) => [decodeLatin1(entry.path), entry]));
    if (!this.#all.every((change) => isSame(index.get(change.path), change.to))) return;
    await fs.writeFile(path, content, options);
    this.hasWrittenIndex = true;
  }

  /** Half a file would count as local work at the next attempt. What it has replaced is stored. */
  #writeWhole(path: string, content: unknown, options: unknown): Promise<unknown> {
    const { fs } = this.#session;
    return fs.writeFile(path, content, options).catch(async (error) => {
      if (codeOf(error) !== 'ENOENT') await fs.unlink(path).catch(() => {});
      throw error;
    });
  }
}

/** If this fails, the same move can be planned again, and is then finished. It gives the tree that the index holds. */
export async function carryOut(
  session: Session,
  { work, changes, writtenFiles, foldersInTheWay }: Plan,
): Promise<string> {
  const checkouts = new Checkouts(session, changes);
  const removed = changes.filter((change) => change.from && !isChangedInPlace(change));
  const arriving = changes.filter(({ to }) => to);
  const newFiles = new Set(arriving.map(({ path }) => path));
  const newFolders = new Set(arriving.flatMap(({ path }) => foldersOf(path)));
  const leftFolders = await foldersLeftBy(work, removed);
  for (const path of writtenFiles) await session.fs.unlink(work.onDisk(path));
  await pruneFolders(session, work, foldersInTheWay);

  const entries = new Map(work.index);
  for (const { path } of removed) entries.delete(path);
  const isInTheWay = ({ path }: Change): boolean =>
    newFolders.has(path) || foldersOf(`${path}/`).some((each) => newFiles.has(each));
  if (foldersInTheWay.length > 0 || removed.some(isInTheWay)) {
    await checkouts.run(new DraftTree(session, entries), removed);
    await pruneFolders(session, work, [...leftFolders, ...foldersInTheWay]);
  }
  for (const { path, to } of arriving) entries.set(path, to as Entry);
  const draft = new DraftTree(session, entries);
  await checkouts.run(draft, changes);
  // If the ref moved while the index lacked a change, the next commit would undo that change.
  if (changes.length > 0 && !checkouts.hasWrittenIndex)
    throw withCode('ERR_FILE_CHANGED', new Error('the work tree changed while it was checked out; try again'));
  await pruneFolders(
    session,
    work,
    leftFolders.filter((folder) => !newFolders.has(folder) && !newFiles.has(folder)),
  );
  return draft.id;
}

export interface Move {
  oldTree: string;
  newTree: string;
  /** As in git, a true merge is refused if anything is staged. Its result would be mixed with that. */
  isTrueMerge?: boolean;
  dryRun?: unknown;
}

/** Does what `git read-tree -m -u` does, or rejects and changes nothing. The caller moves the ref afterwards. */
export async function moveWorkTree(
  session: Session,
  work: LocalWork,
  { oldTree, newTree, isTrueMerge, dryRun }: Move,
): Promise<void> {
  work.refuse(work.unmerged);
  const changes = await diffTrees(session, work.hasIndex ? oldTree : EMPTY_TREE, newTree);
  if (isTrueMerge) await refuseStaged(work, oldTree, changes);
  const plan = await planMove(work, changes);
  if (!dryRun) rememberMove(session, newTree, await carryOut(session, plan));
}

/** A path that is among the `incoming` changes is left to the plan. */
export async function refuseStaged(work: LocalWork, tree: string, incoming: Change[]): Promise<void> {
  const planned = new Set(incoming.map(({ path }) => path));
  const staged = await work.stagedAgainst(tree);
  work.refuse(staged.map(({ path }) => path).filter((path) => !planned.has(path)));
}

/** Rejects if somebody else has moved the ref since it had the old id. */
export async function checkUnmoved(session: Session, ref: string, ...expected: string[]): Promise<void> {
  if (!expected.includes(await session.run('resolveRef', { ref })))
    throw withCode('ERR_FILE_CHANGED', new Error(`${escapeControls(ref)} was moved during this call; try again`));
}
