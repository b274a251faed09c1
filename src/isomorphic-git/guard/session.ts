// Lets our own code run several of isomorphic-git's commands as parts of one guarded call.

import { codeOf } from '../../repository/fs/client.js';
import type { Call, Command, IsomorphicGit, Results } from '../commands.js';
import type { FsRepository } from '../repository/fs-repository.js';
import type { FsFunctions } from './guarded-fs.js';

export class Session {
  /** The name of the command that was called. */
  readonly name: string;
  readonly git: IsomorphicGit;
  /** These are the caller's arguments, with the guards in place of `fs` and `http`. */
  readonly call: Call;
  readonly repository: FsRepository;
  /** These are the functions of the guarded `fs`. */
  readonly fs: FsFunctions;
  readonly #command: Command;

  constructor(
    { name, git, command }: { name: string; git: IsomorphicGit; command: Command },
    call: Call,
    repository: FsRepository,
  ) {
    this.name = name;
    this.git = git;
    this.call = call;
    this.repository = repository;
    this.fs = (call.fs as { promises: FsFunctions }).promises;
    this.#command = command;
  }

  /** Runs another command on the same repository. */
  run<Name extends keyof Results>(name: Name, args: Call = {}): Promise<Results[Name]> {
    const { fs, dir, gitdir, cache } = this.call;
    return (this.git[name] as Command<Results[Name]>)({ fs, dir, gitdir, cache, ...args });
  }

  /** Runs another command, and gives nothing if that does not find a ref or an object. */
  runIfFound<Name extends keyof Results>(name: Name, args: Call): Promise<Results[Name] | undefined> {
    return this.run(name, args).catch((error) =>
      codeOf(error) === 'NotFoundError' ? undefined : Promise.reject(error),
    );
  }

  /** Runs the command that the caller asked for, with these changes to its arguments. */
  runOriginal<Result = unknown>(changes: Call = {}): Promise<Result> {
    return this.#command({ ...this.call, ...changes }) as Promise<Result>;
  }

  /** Gives the guarded `fs` with some of its functions replaced. */
  fsWith(replaced: FsFunctions): object {
    const get = (own: FsFunctions, name: string): unknown =>
      this.fs[name] && (Object.hasOwn(own, name) ? own[name] : this.fs[name]);
    return { promises: new Proxy(replaced, { get }) };
  }
}

/** A procedure takes the place of one of isomorphic-git's commands. */
export type Procedure = (session: Session) => Promise<unknown>;
