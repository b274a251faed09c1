// Isomorphic-git moves refs as soon as `http.request` resolves, so that is where the pack is verified. We then store
// it with our index, and hand on a reply that has no objects left to index.

import { invalidType } from '../base/errors.js';
import { longestPack } from '../pack/verify-pack.js';
import { type ProtectOptions, toGuardOptions } from './options.js';
import { type Listeners, Progress } from './progress.js';
import { type Received, receive } from './receive.js';
import { Files } from './repository/files.js';
import { findGitDir, readShallow, writeShallow } from './repository/git-dir.js';
import { chunksOf } from './wire/chunks.js';
import { readReply, wantsOf, withoutObjects } from './wire/upload-pack.js';

interface Request {
  method?: string;
  body?: unknown;
}

interface Response {
  statusCode: number;
  headers?: unknown;
  body?: unknown;
}

interface Call extends Listeners {
  fs?: object;
  http?: { request(request: Request): Promise<Response> };
  dir?: string;
  gitdir?: string;
}

type Command = (call: Call) => Promise<unknown>;

const FETCHING = ['clone', 'fetch', 'pull', 'fastForward'] as const;

async function callGuarded(name: string, command: Command, call: Call, options: ProtectOptions): Promise<unknown> {
  const { fs, http } = call ?? {};
  // Isomorphic-git says what is missing, before it fetches anything.
  if (!fs || !http) return command({ ...call, fs, http });
  const files = new Files(fs);
  const gitDir = await findGitDir(files, call);
  // A clone that fails removes the git directory, even one that was there before. So then it is not told.
  const hidesFailure = name === 'clone' && (await files.stat(`${gitDir}/HEAD`)) !== undefined;
  let received: Received | undefined;
  let fail!: (error: unknown) => void;
  const failure = new Promise<never>((_, reject) => {
    fail = reject;
  });

  const verifyReply = async (body: unknown, wants: string[]): Promise<Uint8Array> => {
    const progress = new Progress(call);
    const reply = await readReply(body, longestPack(options.maxTotalSize), (text) => progress.take(text)).finally(() =>
      progress.endOfText(),
    );
    received = await receive(reply, wants, { files, gitDir }, options, progress);
    return withoutObjects(reply);
  };
  const request = async (given: Request): Promise<Response> => {
    // Only the list of refs is got, and only a reply of status 200 is ever read as a pack.
    if (given.method === 'GET') return http.request(given);
    const sent: Uint8Array[] = [];
    for await (const chunk of chunksOf(given.body)) sent.push(chunk);
    const response = await http.request(Array.isArray(given.body) ? given : { ...given, body: sent });
    const { statusCode, headers } = response;
    if (statusCode !== 200) return response;
    try {
      return { ...response, statusCode, headers, body: [await verifyReply(response.body, wantsOf(sent))] };
    } catch (error) {
      if (!hidesFailure) throw error;
      fail(error);
      return new Promise(() => {});
    }
  };

  const result = await Promise.race([command({ ...call, http: { request } }), failure]);
  if (!received) return result;
  const { shallow, packfile } = received;
  if (shallow.length > 0 && `${await readShallow(files, gitDir)}` !== `${shallow}`)
    await writeShallow(files, gitDir, shallow);
  return name === 'fetch' && packfile ? { ...(result as object), packfile } : result;
}

function guardAll<Git extends object>(git: Git, options: ProtectOptions): Git {
  const guarded: Record<string, unknown> = { ...(git as Record<string, unknown>) };
  for (const name of FETCHING) {
    const command = (git as Record<string, Command | undefined>)[name];
    if (command) guarded[name] = (call: Call) => callGuarded(name, command, call, options);
  }
  // A module's namespace has the whole library once more.
  const inner = guarded.default;
  if (typeof inner === 'object' && inner !== null) guarded.default = inner === git ? guarded : guardAll(inner, options);
  return guarded as Git;
}

/**
 * Gives isomorphic-git with every call that fetches guarded: a pack is verified, with collision detection and git's
 * rules, before any ref moves. A hostile or damaged one rejects with `PackRefusedError`. `git` itself is not changed.
 *
 * @example
 * const git = protect(isomorphicGit);
 * await git.clone({ fs, http, dir, url });
 */
export function protect<Git extends object>(git: Git, options: ProtectOptions = {}): Git {
  const commands = git as Record<string, unknown> | undefined;
  if (!FETCHING.some((name) => typeof commands?.[name] === 'function'))
    throw invalidType('git', 'the exports of isomorphic-git', git);
  return guardAll(git, toGuardOptions(options));
}
