// Runs one of isomorphic-git's commands that do not fetch. It needs no quarantine, boundaries or clean-up: the objects
// that it writes are checked, and those that it reads may come from our reader.

import { Pace } from '../../base/pace.js';
import { inMemory } from '../../git/inflate/inflater.js';
import { checksumOf } from '../../pack/data/checksum.js';
import { FsClient, normalized } from '../../repository/fs/client.js';
import type { ProtectOptions } from '../options.js';
import { findGitDir, type GetConfig } from '../repository/git-dir.js';
import { ObjectFs } from './object-fs.js';

interface Call {
  fs: object;
  dir?: string;
  gitdir?: string;
  cache?: unknown;
}

interface Guarded {
  name: string;
  command(call: Call): unknown;
  getConfig: GetConfig | undefined;
  options: ProtectOptions;
}

/**
 * These commands give the same results and files wherever an object comes from. `readObject` does not, since it says how
 * the object is stored. Nor does `stash`, which writes a blob unless it can read that blob's loose file.
 */
const SERVED = /* @__PURE__ */ new Set([
  ...['abortMerge', 'add', 'addNote', 'annotatedTag', 'checkout', 'cherryPick', 'commit', 'findMergeBase'],
  ...['isDescendent', 'listFiles', 'listNotes', 'log', 'merge', 'packObjects', 'push', 'readBlob', 'readCommit'],
  ...['readNote', 'readTag', 'readTree', 'removeNote', 'resetIndex', 'status', 'statusMatrix', 'walk'],
]);

/** It gives what the command gives, so a function that is synchronous stays so. */
export function callOnObjects({ name, command, getConfig, options }: Guarded, call: Call): unknown {
  const { dir, gitdir, cache } = call;
  const client = new FsClient(call.fs);
  let found: ReturnType<typeof findGitDir> | undefined;
  async function isGitDir(path: string): Promise<boolean> {
    if (normalized(path) === normalized(gitdir ?? `${dir}/.git`)) return true;
    found ??= findGitDir(client, { dir, gitdir }, getConfig);
    return normalized(path) === normalized((await found).gitDir);
  }
  // With a cache, isomorphic-git loads each pack only once for any number of calls, which we cannot beat.
  const fs = new ObjectFs(client, { options, isGitDir, servesPacks: SERVED.has(name) && !cache });
  const result = command({ ...call, fs: { promises: fs.promises } });
  return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? settle(result, fs) : result;
}

/** Isomorphic-git may wrap the error of a refused write in another, or pass over it. The caller gets that very error. */
async function settle(result: unknown, fs: ObjectFs): Promise<unknown> {
  await Promise.allSettled([result]);
  await fs.close();
  if (fs.refusal) throw fs.refusal.error;
  return result;
}

/** The result has the bytes that were hashed, with git's header before them. */
export async function hashBlobWithDetection(hashing: Promise<unknown>): Promise<unknown> {
  const result = (await hashing) as { object: Uint8Array };
  await new Pace({}).run(checksumOf(inMemory(result.object), result.object.length));
  return result;
}
