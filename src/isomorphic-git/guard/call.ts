// Runs one of isomorphic-git's commands that do not fetch. It needs no quarantine, boundaries or clean-up: the objects
// that it writes are checked, and those that it reads may come from our reader.

import { Pace } from '../../base/pace.js';
import { inMemory } from '../../git/inflate/inflater.js';
import { checksumOf } from '../../pack/data/checksum.js';
import { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import type { Call, Command, IsomorphicGit } from '../commands.js';
import type { GuardOptions } from '../options.js';
import { readOnlyFiles } from '../repository/fs-files.js';
import { FsRepository } from '../repository/fs-repository.js';
import { findGitDir } from '../repository/git-dir.js';
import { GuardedFs } from './guarded-fs.js';
import { findBadIdentity } from './identities.js';
import { type Procedure, Session } from './session.js';
import { WriteCheck } from './write-check.js';

/** This is one of isomorphic-git's commands, and all that is needed to guard it. */
export interface Guarded {
  name: string;
  command: Command;
  /** This runs in the command's place, if it is given. */
  procedure: Procedure | undefined;
  git: IsomorphicGit;
  options: GuardOptions;
}

/**
 * These commands give the same results and files wherever an object comes from. `readObject` does not, since it says how
 * the object is stored. Nor does `stash`, which writes a blob unless it can read that blob's loose file.
 */
const SERVED = /* @__PURE__ */ new Set(
  `abortMerge add addNote annotatedTag branch checkout cherryPick commit findMergeBase isDescendent listFiles listNotes
  log merge packObjects push readBlob readCommit readNote readTag readTree removeNote resetIndex status statusMatrix
  walk`.split(/\s+/),
);

/** These commands can be repeated after a failure, which must not have cut the index or a ref short. */
const MOVING = ['checkout', 'cherryPick', 'merge'];

async function runProcedure(
  guarded: Guarded,
  procedure: Procedure,
  call: Call,
  repository: Promise<FsRepository>,
): Promise<unknown> {
  try {
    return await procedure(new Session(guarded, call, await repository));
  } catch (error) {
    // Isomorphic-git's errors name the command that was called, and not one that has done a part of its work.
    if (Object.isExtensible(error)) Object.assign(error as object, { caller: `git.${guarded.name}` });
    throw error;
  }
}

/** Runs the procedure if there is one, and otherwise the command. `call` has the guards already. */
export function runGuarded(guarded: Guarded, call: Call, open: () => Promise<FsRepository>): unknown {
  const { command, procedure } = guarded;
  const refusal = findBadIdentity(call);
  if (refusal) return Promise.reject(refusal);
  return procedure ? runProcedure(guarded, procedure, call, open()) : command(call);
}

/** It gives what the command gives, so a function that is synchronous stays so. */
export function callOnObjects(guarded: Guarded, call: Call): unknown {
  const { name, git, options } = guarded;
  const fs = new FsClient(call.fs as object);
  let opening: Promise<FsRepository> | undefined;
  function open(): Promise<FsRepository> {
    opening ??= findGitDir(git, fs, call).then((gitDir) => {
      const writer = new SafeWriter(fs, gitDir);
      return new FsRepository({ writer, files: readOnlyFiles(fs, gitDir), maxCacheSize: options.maxCacheSize });
    });
    return opening;
  }
  const writes = new WriteCheck(git, options);
  // With a cache, isomorphic-git loads each pack only once for any number of calls, which we cannot beat.
  const servesPacks = SERVED.has(name) && !call.cache;
  const guard = new GuardedFs({ fs, open, writes, servesPacks, replacesFiles: MOVING.includes(name) });
  const guardedCall = { ...call, fs: { promises: guard.promises } };
  const result = runGuarded(guarded, guardedCall, open);

  async function settle(): Promise<unknown> {
    const [outcome] = await Promise.allSettled([result]);
    guard.stopServing();
    await opening?.then(
      (repository) => repository.close(),
      () => {},
    );
    if (guard.failure) throw guard.failure.error;
    if (outcome.status === 'fulfilled') await writes.tellWarnings();
    return result;
  }
  return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function' ? settle() : result;
}

/** The result has the bytes that were hashed, with git's header before them. */
export async function hashBlobWithDetection(hashing: Promise<unknown>): Promise<unknown> {
  const result = (await hashing) as { object: Uint8Array };
  await new Pace({}).run(checksumOf(inMemory(result.object), result.object.length));
  return result;
}
