// Turns the folders that a walk has found into trees, once their files have ids.

import type { Steps } from '../../base/steps.js';
import { decodeExactly, fromLatin1 } from '../../base/text.js';
import { isTreeMode } from '../../git/file-mode.js';
import { hashTree } from '../../git/tree.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import { type TreeNode, WORK_PER_ENTRY } from './walk-folder.js';

export interface DirectoryEntry {
  /** This is the path from the top, with '/' between its parts. It is given as bytes if it is not UTF-8. */
  path: string | Uint8Array;
  mode: number;
  id: ObjectId;
}

function toName(byteString: string): string | Uint8Array {
  if (!/[\x80-\xff]/.test(byteString)) return byteString;
  const bytes = fromLatin1(byteString);
  return decodeExactly(bytes) ?? bytes;
}

/** The first folder is the top, and each other comes after the one that holds it. An empty folder gets no id. */
export function* hashFolders(folders: TreeNode[]): Steps<ObjectId> {
  for (const folder of folders.toReversed()) {
    folder.children = folder.children?.filter(({ id }) => id !== undefined) ?? [];
    const entries = folder.children.map(({ mode, name, id }) => ({
      mode: mode as number,
      name: toName(name),
      id: id as string,
    }));
    if (entries.length > 0 || folder === folders[0]) folder.id = hashTree(entries);
    yield WORK_PER_ENTRY * entries.length;
  }
  return folders[0].id as ObjectId;
}

/** Git sorts a folder as if its name ended in a slash. */
function sortKey({ name, mode }: TreeNode): string {
  return isTreeMode(mode as number) ? `${name}/` : name;
}

export function* entriesBelow(root: TreeNode): Generator<DirectoryEntry> {
  const waiting = [root];
  for (let node = waiting.pop(); node; node = waiting.pop()) {
    if (node !== root)
      yield { path: toName(node.path), mode: node.mode as number, id: asObjectId('id', node.id as string) };
    for (const child of node.children?.sort((a, b) => (sortKey(a) < sortKey(b) ? 1 : -1)) ?? []) waiting.push(child);
  }
}
