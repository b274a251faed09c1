// Compares trees file by file, and makes trees that exist only in memory.

import { FileMode, isTreeMode, TYPE_FILE, typeOfMode } from '../../git/file-mode.js';
import { PathTree } from '../../git/tree-paths.js';
import { hashObject } from '../../object/hash-object.js';
import { objectHeader } from '../../object/header.js';
import { uncompressedStream } from '../../pack/data/encode.js';
import { EMPTY_TREE } from '../../pack/verify/check-connectivity.js';
import type { FsFunctions } from '../guard/guarded-fs.js';
import type { Session } from '../guard/session.js';

/** This is a file, a link or a submodule, in a tree or in the index. */
export interface Entry {
  mode: number;
  id: string;
}

export interface Change {
  path: string;
  from: Entry | undefined;
  to: Entry | undefined;
}

export function isSame(a: Entry | undefined, b: Entry | undefined): boolean {
  return a?.id === b?.id && a?.mode === b?.mode;
}

export function isRegular(entry: Entry | undefined): boolean {
  return entry?.mode === FileMode.REGULAR_FILE || entry?.mode === FileMode.EXECUTABLE_FILE;
}

/** Old trees have modes such as 100664, of which git keeps only the kind and one bit. */
function canonicalMode(mode: number): number {
  if (typeOfMode(mode) !== 'blob' || (mode & ~0o7777) !== TYPE_FILE) return mode & ~0o7777;
  return mode & 0o100 ? FileMode.EXECUTABLE_FILE : FileMode.REGULAR_FILE;
}

/** Gives the id of the tree of a commit, or of a tag that leads to one. */
export async function treeOf(session: Session, id: string): Promise<string> {
  return (await session.run('readCommit', { oid: id })).commit.tree;
}

/** An unborn branch has the empty tree. */
export async function treeOfHead(session: Session): Promise<string> {
  const head = await session.runIfFound('resolveRef', { ref: 'HEAD' });
  return head ? treeOf(session, head) : EMPTY_TREE;
}

/** `fs` is given if one of the trees is a draft. Folders that are the same in both are not read. */
export async function diffTrees(
  session: Session,
  oldTree: string,
  newTree: string,
  fs = session.call.fs,
): Promise<Change[]> {
  async function entriesOf(folder: Entry | undefined): Promise<Map<string, Entry>> {
    const { tree } = folder ? await session.run('readTree', { oid: folder.id, fs }) : { tree: [] };
    return new Map(
      tree.map(({ path, mode, oid }) => [path, { mode: canonicalMode(Number.parseInt(mode, 8)), id: oid }]),
    );
  }
  const ifFolder = (entry?: Entry): Entry | undefined => (entry && isTreeMode(entry.mode) ? entry : undefined);
  const ifFile = (entry?: Entry): Entry | undefined => (ifFolder(entry) ? undefined : entry);
  const changes: Change[] = [];
  const folders: Change[] = [
    { path: '', from: { mode: FileMode.TREE, id: oldTree }, to: { mode: FileMode.TREE, id: newTree } },
  ];
  for (const folder of oldTree === newTree ? [] : folders) {
    const [before, after] = await Promise.all([entriesOf(folder.from), entriesOf(folder.to)]);
    for (const name of new Set([...before.keys(), ...after.keys()])) {
      const path = folder.path + name;
      const from = before.get(name);
      const to = after.get(name);
      if (isSame(from, to)) continue;
      if (ifFile(from) || ifFile(to)) changes.push({ path, from: ifFile(from), to: ifFile(to) });
      if (ifFolder(from) || ifFolder(to)) folders.push({ path: `${path}/`, from: ifFolder(from), to: ifFolder(to) });
    }
  }
  return changes;
}

/** A draft is a tree that is never stored. Isomorphic-git reads it through `readFile`, as if it were loose. */
export class DraftTree {
  readonly id: string;
  readonly readFile: FsFunctions[string];

  constructor(session: Session, entries: ReadonlyMap<string, Entry>) {
    const contents = new Map<string, Uint8Array>();
    function keep(content: Uint8Array): string {
      const id = `${hashObject('tree', content)}`;
      contents.set(`/objects/${id.slice(0, 2)}/${id.slice(2)}`, content.slice());
      return id;
    }
    const tree = new PathTree();
    for (const [path, { mode, id }] of entries) tree.add(mode, 'path', path, id);
    this.id = tree.finish(keep, keep);
    const { gitDir } = session.repository;
    this.readFile = async (path, options) => {
      const content = path?.startsWith(gitDir) && contents.get(path.slice(gitDir.length));
      return content
        ? uncompressedStream(content, objectHeader('tree', content.length))
        : session.fs.readFile(path, options);
    };
  }
}

/** Gives the folders that hold a path, the outermost first. */
export function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1)) folders.push(path.slice(0, end));
  return folders;
}

/** Gives each of these paths that lies below another of them, with that other one. No tree can hold both. */
export function findClashes(
  paths: ReadonlySet<string> | ReadonlyMap<string, unknown>,
): { file: string; below: string }[] {
  const clashes: { file: string; below: string }[] = [];
  let lastFolder = '';
  let files: string[] = [];
  for (const below of paths.keys()) {
    // Most paths are in the same folder as the one before.
    const folder = below.slice(0, below.lastIndexOf('/') + 1);
    if (folder !== lastFolder) files = [...foldersOf(below)].filter((each) => paths.has(each));
    lastFolder = folder;
    for (const file of files) clashes.push({ file, below });
  }
  return clashes;
}
