// Wraps the commands of isomorphic-git that fetch.

import { Cancellation, checkSignal, throwIfAborted } from '../base/abort.js';
import { invalidType } from '../base/errors.js';
import type { WebSignal } from '../base/platform-types.js';
import { FsClient } from './fs/client.js';
import { GuardedHttp, type HttpClient, type HttpRequest, type HttpResponse } from './guarded-http.js';
import { type ProtectOptions, toGuardOptions } from './options.js';
import type { Listeners } from './progress.js';
import { findGitDir, type GetConfig } from './repository/git-dir.js';
import { LocalRepository } from './repository/local.js';

interface Call extends Listeners {
  fs?: object;
  http?: HttpClient;
  dir?: string;
  gitdir?: string;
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

/**
 * Runs a command with the guarded client. If that client fails, the call rejects with exactly the client's error.
 *
 * When a clone fails, isomorphic-git deletes the git directory, even if it existed before. To protect an existing
 * repository, `hidesFailure` makes the call reject without passing the error through isomorphic-git.
 */
function runCommand(command: Command, call: Call, http: HttpClient, hidesFailure: boolean): Promise<unknown> {
  return new Promise((resolve, reject) => {
    let failure: { error: unknown } | undefined;
    const request = (given: HttpRequest): Promise<HttpResponse> =>
      http.request(given).catch((error) => {
        failure = { error };
        if (hidesFailure) return new Promise(() => reject(error));
        // Isomorphic-git sets a property on every error, which would fail on a reason for an abort such as a string.
        throw Object.isExtensible(error) ? error : new Error('the request failed');
      });
    Promise.resolve(command({ ...call, http: { request } })).then(resolve, (error) =>
      reject(failure ? failure.error : error),
    );
  });
}

async function callGuarded({ name, command, getConfig, options }: Guarded, call: Call): Promise<unknown> {
  const { fs, http, dir, gitdir, signal } = call ?? {};
  // Isomorphic-git says which argument is missing, before it fetches anything.
  if (!fs || !http) return command({ ...call, fs, http });
  checkSignal(signal);
  const cancellation = new Cancellation(options.signal, signal);
  try {
    throwIfAborted(cancellation.signal);
    const client = new FsClient(fs);
    const { gitDir, overrides } = await findGitDir(client, { dir, gitdir }, getConfig);
    const local = new LocalRepository(client, gitDir);
    const isClone = name === 'clone';
    const guarded = new GuardedHttp({
      ...{ http, local, options, isClone, listeners: call },
      signal: cancellation.signal,
      requestSignal: signal ?? options.signal,
    });
    const hidesFailure = isClone && (await client.stat(`${gitDir}/HEAD`)) !== undefined;
    const hasPath = typeof (gitdir ?? dir) === 'string';
    const result = await runCommand(command, { ...call, ...(hasPath && overrides) }, guarded, hidesFailure);
    if (!guarded.received) return result;
    const { shallow, packfile } = guarded.received;
    // Isomorphic-git finds the new commits stored already, and so leaves out a boundary that it would otherwise write.
    if (shallow.length > 0 && `${await local.readShallow()}` !== `${shallow}`) await local.writeShallow(shallow);
    return name === 'fetch' && packfile ? { ...(result as object), packfile } : result;
  } finally {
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
