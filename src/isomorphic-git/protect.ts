// Wraps the exports of isomorphic-git.

import type { WebSignal } from '../base/platform-types.js';
import { type Call, type Command, checkLibrary, type IsomorphicGit } from './commands.js';
import { callFetching, FETCHING } from './fetch/call.js';
import { callOnObjects, hashBlobWithDetection } from './guard/call.js';
import { type GuardOptions, type ProtectOptions, toGuardOptions } from './options.js';
import { procedureFor } from './procedures.js';

type Exports = Record<string, unknown>;

/** These are the commands that fetch, each of which also takes a `signal`. */
type TakingSignal<Git> = {
  [Name in keyof Git & (typeof FETCHING)[number]]: Git[Name] extends (call: infer Arguments) => infer Result
    ? (call: Arguments & { signal?: WebSignal }) => Result
    : unknown;
};

/** A proxy keeps all else that a function has, so even a class that a later isomorphic-git exports still works. */
function guardFunction(name: string, original: Command, git: IsomorphicGit, options: GuardOptions): Command {
  return new Proxy(original, {
    apply(_target, self, args) {
      const [given, ...rest] = args;
      const command: Command = (changed) => Reflect.apply(original, self, [changed, ...rest]);
      if (name === 'hashBlob') return hashBlobWithDetection(command(given));
      // Isomorphic-git would also find these three on the call's prototype.
      const call: Call = given?.fs ? { ...given, fs: given.fs, dir: given.dir, gitdir: given.gitdir } : {};
      // Without these, a command either needs no repository, or says itself which argument is missing.
      if (!call.fs || (call.gitdir ?? call.dir) === undefined) return Reflect.apply(original, self, args);
      const guarded = { name, command, procedure: procedureFor(name, call, options), git, options };
      return FETCHING.some((each) => each === name) ? callFetching(guarded, call) : callOnObjects(guarded, call);
    },
  });
}

function guardAll(git: Exports, options: GuardOptions): Exports {
  const originals = { ...git } as IsomorphicGit;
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
 * a command writes is hashed with detection and checked first. No command loses local work unless it is given `force`.
 * `git` itself is not changed, and must be version 1.45.7 or later.
 *
 * @example
 * const git = protect(isomorphicGit);
 * await git.clone({ fs, http, dir, url, signal: AbortSignal.timeout(60_000) });
 */
export function protect<Git extends object>(git: Git, options: ProtectOptions = {}): Git & TakingSignal<Git> {
  checkLibrary(git);
  return guardAll(git as Exports, toGuardOptions(options)) as Git & TakingSignal<Git>;
}
