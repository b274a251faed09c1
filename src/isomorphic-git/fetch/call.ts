// Runs one of isomorphic-git's commands that fetch, with a guard around its `http` and another around its `fs`.

import { Cancellation, checkSignal, throwIfAborted } from '../../base/abort.js';
import type { WebSignal } from '../../base/platform-types.js';
import type { CorruptObjectError } from '../../git/problems.js';
import { FsClient } from '../../repository/fs/client.js';
import type { Call } from '../commands.js';
import { type Guarded, runGuarded } from '../guard/call.js';
import type { Listeners } from '../guard/progress.js';
import { WriteCheck } from '../guard/write-check.js';
import { findGitDir } from '../repository/git-dir.js';
import { LocalRepository } from '../repository/local.js';
import { NewGitDir, NotingClient } from '../repository/new-git-dir.js';
import { Overlap } from '../repository/overlap.js';
import { FetchFs } from './fetch-fs.js';
import { GuardedHttp, type HttpClient, type HttpRequest, type HttpResponse } from './guarded-http.js';

interface FetchCall extends Call, Listeners {
  http?: HttpClient;
  ref?: string;
  remoteRef?: string;
  signal?: WebSignal;
}

export const FETCHING = ['clone', 'fetch', 'pull', 'fastForward'] as const;

/** Runs a command with the two guards. If one of them fails, the call rejects with exactly that error. */
async function runCommand(
  command: (call: Call) => unknown,
  call: Call,
  http: HttpClient,
  fs: FetchFs,
): Promise<unknown> {
  let failure: { error: unknown } | undefined;
  function request(given: HttpRequest): Promise<HttpResponse> {
    fs.isGatheringHaves = given.method === 'GET';
    return (fs.failure ? Promise.reject(fs.failure.error) : http.request(given)).catch((error) => {
      failure = { error };
      // Isomorphic-git sets a property on every error, which would fail on a reason for an abort such as a string.
      throw Object.isExtensible(error) ? error : new Error('the request failed');
    });
  }
  try {
    return await command({ ...call, http: { request }, fs: { promises: fs.promises } });
  } catch (error) {
    throw (failure ?? fs.failure ?? { error }).error;
  }
}

async function callIn(
  { local, overlap }: { local: LocalRepository; overlap: Overlap },
  guarded: Guarded,
  call: FetchCall,
  signal: WebSignal,
): Promise<unknown> {
  const { name, git, options } = guarded;
  const { fs, gitDir } = local.writer;
  const isClone = name === 'clone';
  const newGitDir = fs instanceof NotingClient ? await NewGitDir.at(fs, gitDir) : undefined;
  const writes = new WriteCheck(git, options);
  const guardedFs = new FetchFs({ local, writes, isClone, isNew: newGitDir !== undefined });
  const guardedHttp = new GuardedHttp({
    http: call.http as HttpClient,
    local,
    options,
    isClone,
    signal,
    listeners: call,
    requestSignal: call.signal ?? options.signal,
    namedRefs: [call.ref, call.remoteRef],
  });
  try {
    const command = (guardedCall: Call): unknown => runGuarded(guarded, guardedCall, async () => local);
    const result = await runCommand(command, call, guardedHttp, guardedFs);
    // If `git gc` dropped a new boundary before its ref was written, this puts it back.
    await local.shallow.add();
    await writes.tellWarnings();
    return name === 'fetch' ? guardedHttp.completeResult(result) : result;
  } catch (error) {
    // An overlapping call may need the same boundary, and not have written its refs yet.
    await local.shallow
      .takeBack(async (ids) => ((await overlap.isShared()) ? [] : local.findUnreached(ids)))
      .catch(() => {});
    await newGitDir?.remove(overlap).catch(() => {});
    throw error;
  }
}

export async function callFetching(guarded: Guarded, call: FetchCall): Promise<unknown> {
  const { name, command, git, options } = guarded;
  const { fs, http } = call;
  // Isomorphic-git says which argument is missing, before it fetches anything.
  if (!fs || !http) return command({ ...call, fs, http });
  checkSignal(call.signal);
  const cancellation = new Cancellation(options.signal, call.signal);
  const { signal } = cancellation;
  let local: LocalRepository | undefined;
  let overlap: Overlap | undefined;
  try {
    throwIfAborted(signal);
    const client = name === 'clone' ? new NotingClient(fs) : new FsClient(fs);
    const gitDir = await findGitDir(git, client, call);
    overlap = new Overlap({ fs: client, gitDir });
    const onDamage = ({ problem, message, offset }: CorruptObjectError): unknown =>
      options.onWarning?.({ severity: 'warning', problem, message, offset });
    local = new LocalRepository({ fs: client, gitDir, signal, maxCacheSize: options.maxCacheSize, onDamage });
    await local.checkUsable();
    return await callIn({ local, overlap }, guarded, call, signal);
  } finally {
    await local?.close();
    overlap?.end();
    cancellation.close();
  }
}
