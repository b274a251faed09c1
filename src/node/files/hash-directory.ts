// Computes the tree id of a directory on disk.

import fs from 'node:fs';
import { sep } from 'node:path';
import { checkFunction } from '../../base/arguments.js';
import { Pace, readStreamOptions } from '../../base/pace.js';
import { decodeExactly } from '../../base/text.js';
import { FileMode } from '../../git/file-mode.js';
import { hashTree, type TreeEntryInput } from '../../git/tree.js';
import { hashObject } from '../../object/hash-object.js';
import { pathFromBytes } from '../../repository/layout/paths.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { asGitSeesIt, readLink } from '../io/links.js';
import { checkPath, isTextAuto, type Path, type TextOptions, type ThreadOptions, withTotal } from '../io/options.js';
import { toPathLike } from '../io/read.js';
import { checkedOutCommit } from '../repository/head.js';
import { ThreadPool } from '../threads/pool.js';
import { fromPortable } from '../threads/portable-error.js';
import { FILE_TASKS } from './file-tasks.js';

export interface DirectoryOptions extends ThreadOptions, TextOptions {
  /** Whether to take a file or to enter a directory. The path is from the top, with '/' between its parts. */
  filter?(relativePath: string, isDirectory: boolean): boolean | Promise<boolean>;
}

interface Place {
  path: Buffer;
  name: Buffer;
  /** These are the entries of the directory that holds this one. */
  siblings: TreeEntryInput[];
}

interface Directory extends Place {
  entries: TreeEntryInput[];
  /** This is the path from the top, with a '/' after each part. */
  prefix: string;
}

/** A Windows path that begins with `\\?\` takes only backslashes. */
const SEPARATOR = Buffer.from(sep);
const DOT_GIT = Buffer.from('.git');
const WORK_PER_ENTRY = 2048;

function pathIn(folder: Buffer, name: Buffer): Buffer {
  return Buffer.concat(folder.at(-1) === SEPARATOR[0] ? [folder, name] : [folder, SEPARATOR, name]);
}

/** On Windows, Node 20 opens a long path only if it is given as text. */
function asTextIfExact(path: Buffer): string | Buffer {
  return decodeExactly(path) ?? path;
}

/** Adds the links and submodules to their directories, and lists the files. Parents come before their children. */
async function walk(
  root: Directory,
  pace: Pace,
  filter: DirectoryOptions['filter'],
): Promise<{ directories: Directory[]; files: Place[] }> {
  const directories = [root];
  const files: Place[] = [];
  for (const directory of directories) {
    const children = fs.readdirSync(asTextIfExact(directory.path), { withFileTypes: true, encoding: 'buffer' });
    const isNested = directory !== root && children.some(({ name }) => name.equals(DOT_GIT));
    const commit = isNested ? await pace.run(checkedOutCommit(pathFromBytes(directory.path))) : undefined;
    if (commit) directory.siblings.push({ mode: FileMode.GITLINK, name: directory.name, id: commit });
    for (const listed of commit ? [] : children) {
      const { name } = listed;
      if (name.equals(DOT_GIT)) continue;
      const place = { path: pathIn(directory.path, name), name, siblings: directory.entries };
      const child = listed.isSymbolicLink() ? asGitSeesIt(listed, asTextIfExact(place.path)) : listed;
      if (!child || (filter && !(await filter(directory.prefix + name, child.isDirectory())))) continue;
      if (child.isDirectory()) directories.push({ ...place, entries: [], prefix: `${directory.prefix}${name}/` });
      else if (child.isFile()) files.push(place);
      else if (child.isSymbolicLink())
        directory.entries.push({
          mode: FileMode.SYMLINK,
          name,
          id: hashObject('blob', readLink(asTextIfExact(place.path))),
        });
    }
    if (pace.advance(0, WORK_PER_ENTRY * children.length)) await pace.rest();
  }
  return { directories, files };
}

async function totalSize(files: Place[], pace: Pace): Promise<number> {
  let total = 0;
  for (const { path } of files) {
    total += fs.lstatSync(asTextIfExact(path)).size;
    if (pace.advance(0, WORK_PER_ENTRY)) await pace.rest();
  }
  return total;
}

/**
 * The id that `git add -A -f && git write-tree` gives a directory, without git. No `.gitignore` or `.gitattributes`
 * is read: `filter` and `text` take their place.
 *
 * @example
 * const id = await hashDirectory('dist', { jobs: 4 });
 */
export async function hashDirectory(path: Path, given: DirectoryOptions = {}): Promise<ObjectId> {
  checkPath(path);
  const options = readStreamOptions(given);
  checkFunction('filter', options.filter);
  const task = { type: 'blob', isTextAuto: isTextAuto(options), listed: true };
  let total: number | undefined;
  const pace = new Pace(withTotal(options, () => total));
  const pool = new ThreadPool(options, pace);
  const root: Directory = {
    path: Buffer.from(toPathLike(path)),
    name: Buffer.alloc(0),
    siblings: [],
    entries: [],
    prefix: '',
  };
  const { directories, files } = await walk(root, pace, options.filter);
  if (options.onProgress) total = await totalSize(files, pace);

  const batch = { ...task, files: files.map((file) => asTextIfExact(file.path)) };
  try {
    await pool.run(FILE_TASKS, batch, files.length, (result, index) => {
      const { path, name, siblings } = files[index];
      if (result.error) throw Object.assign(fromPortable(result.error), { path: path.toString() });
      siblings.push({
        mode: result.executable ? FileMode.EXECUTABLE_FILE : FileMode.REGULAR_FILE,
        name,
        id: result.hex,
      });
    });
  } finally {
    await pool.close();
  }

  for (const { name, entries, siblings } of directories.slice(1).reverse()) {
    if (entries.length > 0) siblings.push({ mode: FileMode.TREE, name, id: hashTree(entries) });
    if (pace.advance(0, WORK_PER_ENTRY * entries.length)) await pace.rest();
  }
  return hashTree(root.entries);
}
