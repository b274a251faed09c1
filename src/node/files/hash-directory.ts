// Computes the tree id of a directory on disk.

import fs from 'node:fs';
import { checkBoolean, checkFunction } from '../../base/arguments.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import { FileMode } from '../../git/file-mode.js';
import type { ScanOptions } from '../../object/scan-content.js';
import type { Repository } from '../../repository/repository.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { withPath } from '../io/errors.js';
import { isTextAuto, type Path, type TextOptions, type ThreadOptions, withTotal } from '../io/options.js';
import { isPresent, joinPath, onDisk, toTextPath } from '../io/paths.js';
import { locateWorkTree } from '../repository/locate.js';
import { ThreadPool } from '../threads/pool.js';
import { fromPortable } from '../threads/portable-error.js';
import { hasCrlfInIndex } from '../working-copy/tracked-files.js';
import { WorkingCopy } from '../working-copy/working-copy.js';
import { WorkingFolder } from '../working-copy/working-folder.js';
import { FILE_TASKS } from './file-tasks.js';
import { type DirectoryEntry, entriesBelow, hashFolders } from './folder-trees.js';
import { FolderWalk, type FoundFile, WORK_PER_ENTRY } from './walk-folder.js';

export interface DirectoryOptions extends ThreadOptions, TextOptions, ScanOptions {
  /** Whether to heed ignore rules, attributes, git's config and the index. By default it does if the folder has a `.git`. */
  workingCopy?: boolean;
  /** Whether to take a file or to enter a directory. The path is from the top, with '/' between its parts. */
  filter?(relativePath: string, isDirectory: boolean): boolean | Promise<boolean>;
  /** Gets every file and folder below the top once all are hashed, in the order of `git ls-tree -r -t`. */
  onEntry?(entry: DirectoryEntry): unknown;
}

/** These let the command report more than the first failure. */
export interface DirectoryListeners {
  /** Gets the error for a file. If it returns, the other files are still read, and the folder gets no id. */
  onFailure(error: Error): void;
  /** This is called for each ignored path and each submodule, whose files are not read. */
  onUnread(): void;
}

async function totalSize(files: FoundFile[], pace: Pace): Promise<number> {
  let total = 0;
  for (const { diskPath } of files) {
    total += fs.lstatSync(onDisk(diskPath)).size;
    if (pace.advance(0, WORK_PER_ENTRY)) await pace.rest();
  }
  return total;
}

/** Gives each file its id and its mode. It returns those that `text=auto` has changed, and that then differ from the index. */
async function hashFiles(
  files: FoundFile[],
  pool: ThreadPool,
  scanContent: boolean,
  onFailure: (error: Error) => void,
): Promise<FoundFile[]> {
  const paths = files.map(({ diskPath }) => onDisk(diskPath));
  const conversions = files.map(({ conversion }) => conversion);
  const changed: FoundFile[] = [];
  const batch = { files: paths, conversions, type: 'blob', scanContent, listed: true };
  await pool.run(FILE_TASKS, batch, files.length, (result, index) => {
    if (result.error) return onFailure(withPath(paths[index], fromPortable(result.error)));
    const { node, entry } = files[index];
    node.id = result.hex;
    node.mode ??= result.executable ? FileMode.EXECUTABLE_FILE : FileMode.REGULAR_FILE;
    if (result.wasTakenForText && entry && entry.id !== result.hex) changed.push(files[index]);
  });
  return changed;
}

/** A file whose indexed blob has CRLF keeps it. Most such files are unchanged, and then that blob need not be read. */
async function restoreCrlf(files: FoundFile[], repository: Repository, pool: ThreadPool, pace: Pace): Promise<void> {
  const asOnDisk = files.map((file) => ({
    ...file,
    node: { ...file.node },
    conversion: { ...file.conversion, lineEndings: undefined },
  }));
  await hashFiles(asOnDisk, pool, false, rethrow);
  for (const [n, { node, entry }] of asOnDisk.entries()) {
    if (entry && (node.id === entry.id || (await pace.run(hasCrlfInIndex(repository, entry)))))
      files[n].node.id = node.id;
  }
}

function rethrow(error: Error): never {
  throw error;
}

function openWorkingCopy(top: string, isWanted: boolean | undefined): WorkingCopy | undefined {
  if (isWanted !== undefined && !checkBoolean('workingCopy', isWanted)) return undefined;
  if (top !== '' && isPresent(joinPath(top, '.git'))) return new WorkingCopy(top, locateWorkTree(top));
  return isWanted ? new WorkingCopy(top, undefined) : undefined;
}

/** Gives nothing if a file has failed. */
export async function hashDirectoryWith(
  path: Path,
  given: DirectoryOptions,
  { onFailure, onUnread }: DirectoryListeners,
): Promise<ObjectId | undefined> {
  const top = toTextPath(path);
  const options = readStreamOptions(given);
  const { filter, onEntry, scanContent = false } = options;
  checkFunction('filter', filter);
  checkFunction('onEntry', onEntry);
  checkBoolean('scanContent', scanContent);
  let total: number | undefined;
  const pace = new Pace(withTotal(options, () => total));
  const pool = new ThreadPool(options, pace);
  const walk = new FolderWalk({
    pace,
    isTextAuto: isTextAuto(options),
    filter,
    expandsSparseFolders: filter !== undefined || onEntry !== undefined,
    onSubmodule: onUnread,
  });
  const copy = openWorkingCopy(top, options.workingCopy);
  try {
    await walk.run(top, copy && (await pace.run(WorkingFolder.atTop(copy, onUnread))));
    if (options.onProgress) total = await totalSize(walk.files, pace);
    const changed = await hashFiles(walk.files, pool, scanContent, onFailure);
    if (walk.files.some(({ node }) => node.id === undefined)) return undefined;
    if (copy?.repository && !isTextAuto(options)) {
      // These bytes have been reported once already.
      const quietPace = new Pace({ signal: options.signal });
      await restoreCrlf(
        changed,
        copy.repository,
        new ThreadPool({ jobs: 1, signal: options.signal }, quietPace),
        quietPace,
      );
    }
  } finally {
    copy?.close();
    await pool.close();
  }
  const id = await pace.run(hashFolders(walk.folders));
  for (const entry of onEntry ? entriesBelow(walk.root) : []) {
    await onEntry?.(entry);
    if (pace.advance(0, WORK_PER_ENTRY)) await pace.rest();
  }
  return id;
}

/**
 * Gives a directory's tree id, without git. For a working copy, that is what `git add -A && git write-tree` would give if
 * git read every file again. Any other directory is taken whole, with its bytes as they are. Nothing is written.
 *
 * @example
 * const id = await hashDirectory('.', { onEntry: ({ path, id }) => console.log(`${id}`, path) });
 */
export async function hashDirectory(path: Path, options: DirectoryOptions = {}): Promise<ObjectId> {
  return (await hashDirectoryWith(path, options, { onFailure: rethrow, onUnread() {} })) as ObjectId;
}
