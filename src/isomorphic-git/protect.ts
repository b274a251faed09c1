// Wraps the exports of isomorphic-git.

import { invalidType } from '../base/errors.js';
import type { WebSignal } from '../base/platform-types.js';
import { callFetching, FETCHING } from './fetch/call.js';
import { callOnObjects, hashBlobWithDetection } from './objects/call.js';
import { type ProtectOptions, toGuardOptions } from './options.js';
import type { GetConfig } from './repository/git-dir.js';

type Exports = Record<string, unknown>;
type Command = (...args: unknown[]) => Promise<unknown>;

/** These are the commands that fetch, each of which also takes a `signal`. */
type TakingSignal<Git> = {
  [Name in keyof Git & (typeof FETCHING)[number]]: Git[Name] extends (call: infer Arguments) => infer Result
    ? (call: Arguments & { signal?: WebSignal }) => Result
    : unknown;
};

/** A proxy keeps all else that a function has, so even a class that a later isomorphic-git exports still works. */
function guardFunction(name: string, original: Command, git: Exports, options: ProtectOptions): Command {
  const getConfig = typeof git.getConfig === 'function' ? (git.getConfig as GetConfig) : undefined;
  const fetching = FETCHING.find((each) => each === name);
  return new Proxy(original, {
    apply(_target, self, args) {
      const [call, ...rest] = args;
      const command = (changed: unknown): Promise<unknown> => original.call(self, changed, ...rest);
      if (fetching) return callFetching({ name: fetching, command, getConfig, options }, call);
      if (name === 'hashBlob') return hashBlobWithDetection(command(call));
      return call?.fs ? callOnObjects({ name, command, getConfig, options }, call) : original.apply(self, args);
    },
  });
}

function guardAll(git: Exports, options: ProtectOptions): Exports {
  const originals = { ...git };
  const guarded = { ...git };
  for (const [name, value] of Object.entries(originals))
    if (typeof value === 'function') guarded[name] = guardFunction(name, value as Command, originals, options);
  // A module's namespace has the whole library once more, as its default export.
  const inner = guarded.default as Exports | null | undefined;
  if (typeof inner === 'object' && inner !== null) guarded.default = inner === git ? guarded : guardAll(inner, options);
  return guarded;
}

/**
 * Gives isomorphic-git with its commands guarded. What a server sends is verified, with collision detection and git's
 * rules, before any ref moves. If it is hostile or damaged, the call rejects with a `PackRefusedError`. Every object that
 * a command writes is hashed with detection first, and an attack rejects with `Sha1CollisionError`. `git` itself is not
 * changed.
 *
 * @example
 * const git = protect(isomorphicGit);
 * await git.clone({ fs, http, dir, url, signal: AbortSignal.timeout(60_000) });
 */
export function protect<Git extends object>(git: Git, options: ProtectOptions = {}): Git & TakingSignal<Git> {
  const commands = git as Exports | undefined;
  if (!commands || !Object.values(commands).some((value) => typeof value === 'function'))
    throw invalidType('git', 'the exports of isomorphic-git', git);
  return guardAll(commands, toGuardOptions(options)) as Git & TakingSignal<Git>;
}
