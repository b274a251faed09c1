// Wraps the commands of isomorphic-git that fetch.

import { Cancellation, checkSignal, throwIfAborted } from '../base/abort.js';
import { invalidType } from '../base/errors.js';
import type { WebSignal } from '../base/platform-types.js';
import type { CorruptObjectError } from '../git/problems.js';
import { FsClient } from '../repository/fs/client.js';
import { GuardedFs } from './guarded-fs.js';
import { GuardedHttp, type HttpClient, type HttpRequest, type HttpResponse } from './guarded-http.js';
import { type ProtectOptions, toGuardOptions } from './options.js';
import type { Listeners } from './progress.js';
import { findGitDir, type GetConfig } from './repository/git-dir.js';
import { LocalRepository } from './repository/local.js';
import { NewGitDir, NotingClient } from './repository/new-git-dir.js';
import { Overlap } from './repository/overlap.js';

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

const FETCHING = ['clone', 'fetch', 'pull', 'fastForward'] as const;

/** These are the guarded commands, each of which also takes a `signal`. */
type TakingSignal<Git> = {
  [Name in keyof Git & (typeof FETCHING)[number]]: Git[Name] extends (call: infer Arguments) => infer Result
    ? (call: Arguments & { signal?: WebSignal }) => Result
    : unknown;
};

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
  const guardedFs = new GuardedFs({ local, isClone, isNew: newGitDir !== undefined });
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

async function callGuarded(guarded: Guarded, call: Call): Promise<unknown> {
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
    local = await LocalRepository.open({ fs: client, gitDir, signal, maxCacheSize: options.maxCacheSize, onDamage });
    const hasPath = typeof (gitdir ?? dir) === 'string';
    return await callIn({ local, overlap }, guarded, { ...call, ...(hasPath && overrides) }, signal);
  } finally {
    await local?.close();
    overlap?.end();
    cancellation.close();
  }
}

function guardAll(git: Record<string, unknown>, options: ProtectOptions): Record<string, unknown> {
  const guarded = { ...git };
  const getConfig = typeof git.getConfig === 'function' ? (git.getConfig as GetConfig) : undefined;
  for (const name of FETCHING) {
    const command = git[name] as Command | undefined;
    if (command) guarded[name] = (call: Call) => callGuarded({ name, command, getConfig, options }, call);
  }
  // A module's namespace has the whole library once more, as its default export.
  const inner = guarded.default as Record<string, unknown> | null | undefined;
  if (typeof inner === 'object' && inner !== null) guarded.default = inner === git ? guarded : guardAll(inner, options);
  return guarded;
}

/**
 * Gives isomorphic-git with every command that fetches guarded. The server's refs and its pack are verified, with
 * collision detection and git's rules, before any ref moves. If they are hostile or damaged, the call rejects with a
 * `PackRefusedError`. `git` itself is not changed.
 *
 * @example
 * const git = protect(isomorphicGit);
 * await git.clone({ fs, http, dir, url, signal: AbortSignal.timeout(60_000) });
 */
export function protect<Git extends object>(git: Git, options: ProtectOptions = {}): Git & TakingSignal<Git> {
  const commands = git as Record<string, unknown> | undefined;
  if (!commands || !FETCHING.some((name) => typeof commands[name] === 'function'))
    throw invalidType('git', 'the exports of isomorphic-git', git);
  return guardAll(commands, toGuardOptions(options)) as Git & TakingSignal<Git>;
}
