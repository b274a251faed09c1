// Runs one of isomorphic-git's commands that fetch, with a guard around its `http` and another around its `fs`.

import { Cancellation, checkSignal, throwIfAborted } from '../../base/abort.js';
import type { WebSignal } from '../../base/platform-types.js';
import type { CorruptObjectError } from '../../git/problems.js';
import { FsClient } from '../../repository/fs/client.js';
import { WriteCheck } from '../objects/write-check.js';
import type { ProtectOptions } from '../options.js';
import { checkUsable, findGitDir, type GetConfig } from '../repository/git-dir.js';
import { LocalRepository } from '../repository/local.js';
import { NewGitDir, NotingClient } from '../repository/new-git-dir.js';
import { Overlap } from '../repository/overlap.js';
import { GuardedFs } from './guarded-fs.js';
import { GuardedHttp, type HttpClient, type HttpRequest, type HttpResponse } from './guarded-http.js';
import type { Listeners } from './progress.js';

interface Call extends Listeners {
  fs?: object;
  http?: HttpClient;
  dir?: string;
  gitdir?: string;
  ref?: string;
  remoteRef?: string;
  signal?: WebSignal;
}

type Command = (call: Call) => Promise<unknown>;

export const FETCHING = ['clone', 'fetch', 'pull', 'fastForward'] as const;

interface Guarded {
  name: (typeof FETCHING)[number];
  command: Command;
  getConfig: GetConfig | undefined;
  options: ProtectOptions;
}

/** Runs a command with the two guards. If one of them fails, the call rejects with exactly that error. */
async function runCommand(command: Command, call: Call, http: HttpClient, fs: GuardedFs): Promise<unknown> {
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
  { name, command, options }: Guarded,
  call: Call,
  signal: WebSignal,
): Promise<unknown> {
  const { fs, gitDir } = local.writer;
  const isClone = name === 'clone';
  const newGitDir = fs instanceof NotingClient ? await NewGitDir.at(fs, gitDir) : undefined;
  const writes = new WriteCheck(fs, options);
  const guardedFs = new GuardedFs({ local, writes, isClone, isNew: newGitDir !== undefined });
  const guardedHttp = new GuardedHttp({
    ...{ http: call.http as HttpClient, local, options, isClone, signal, listeners: call },
    requestSignal: call.signal ?? options.signal,
    namedRefs: [call.ref, call.remoteRef],
  });
  try {
    const result = await runCommand(command, call, guardedHttp, guardedFs);
    // If `git gc` dropped a new boundary before its ref was written, this puts it back.
    await local.shallow.add();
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

export async function callFetching(guarded: Guarded, call: Call): Promise<unknown> {
  const { name, command, getConfig, options } = guarded;
  const { fs, http, dir, gitdir } = call ?? {};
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
    const { gitDir, overrides } = await findGitDir(client, { dir, gitdir }, getConfig);
    overlap = new Overlap({ fs: client, gitDir });
    const onDamage = ({ problem, message, offset }: CorruptObjectError): unknown =>
      options.onWarning?.({ severity: 'warning', problem, message, offset });
    local = new LocalRepository({ fs: client, gitDir, signal, maxCacheSize: options.maxCacheSize, onDamage });
    await local.run(checkUsable(local));
    const hasPath = typeof (gitdir ?? dir) === 'string';
    return await callIn({ local, overlap }, guarded, { ...call, ...(hasPath && overrides) }, signal);
  } finally {
    await local?.close();
    overlap?.end();
    cancellation.close();
  }
}
