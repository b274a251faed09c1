// Verifies and stores what one fetch brings.

import { readWord } from '../base/hex.js';
import { runAll } from '../base/steps.js';
import { indexPack } from '../pack/index-pack.js';
import { idToHex } from '../pack/objects/ids.js';
import { forEachLink } from '../pack/objects/links.js';
import type { ProtectOptions } from './options.js';
import type { Progress } from './progress.js';
import type { Files } from './repository/files.js';
import { readShallow, storePack } from './repository/git-dir.js';
import { StoredObjects } from './repository/stored-objects.js';
import type { Reply } from './wire/upload-pack.js';

export interface Received {
  /** As isomorphic-git's result has it; nothing for a pack with no objects. */
  packfile: string | undefined;
  /** What isomorphic-git would write to `shallow`, had it not found the new commits stored already. */
  shallow: string[];
}

async function parentsOf(id: string, store: StoredObjects): Promise<string[] | undefined> {
  const commit = await store.read(id);
  if (commit?.type !== 'commit') return undefined;
  const parents: string[] = [];
  runAll(forEachLink('commit', commit.content, true, (link, type) => type === 'commit' && parents.push(idToHex(link))));
  return parents;
}

async function hasParentsOf(id: string, store: StoredObjects): Promise<boolean> {
  const parents = await parentsOf(id, store);
  return parents !== undefined && (await Promise.all(parents.map((parent) => store.has(parent)))).every(Boolean);
}

export async function receive(
  reply: Reply,
  wants: string[],
  { files, gitDir }: { files: Files; gitDir: string },
  { onWarning, ...options }: ProtectOptions,
  progress: Progress,
): Promise<Received> {
  const store = new StoredObjects(files, gitDir);
  const shallow = new Set(await readShallow(files, gitDir));
  for (const id of reply.shallow) if (!shallow.has(id) && !(await hasParentsOf(id, store))) shallow.add(id);
  // A commit that stops being a boundary is not in the pack, so nothing there would ask for its parents.
  const owed: string[][] = [];
  for (const id of reply.unshallow) if (shallow.delete(id)) owed.push((await parentsOf(id, store)) ?? []);

  const count = readWord(reply.pack, 8) >>> 0;
  const indexed = await indexPack(reply.pack, {
    ...options,
    store,
    shallow,
    wants: [wants, ...owed].flat(),
    onProgress: progress.ofIndexing(count, reply.pack.length),
  });
  await progress.settled();
  for (const finding of indexed.findings) await onWarning?.(finding);
  const packfile = count > 0 ? await storePack(files, gitDir, indexed) : undefined;
  await store.removeCutIndexes();
  return { packfile, shallow: [...shallow] };
}
