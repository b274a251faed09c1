// Stands between a command of isomorphic-git and the caller's `fs`, for one call. It checks each object that is written,
// gives a packed object as if it were loose, and lets nothing change once something has been refused.

import { withCode } from '../../base/errors.js';
import { asBuffer, type FsClient, normalized, READDIR_WITH_PACKS } from '../../repository/fs/client.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import type { FsRepository } from '../repository/fs-repository.js';
import type { WriteCheck } from './write-check.js';

export type FsFunctions = Record<string, (path: string, ...args: unknown[]) => Promise<unknown>>;

export interface GuardSetup {
  fs: FsClient;
  /** Gives the same repository each time. Many commands never need it. */
  open(): Promise<FsRepository>;
  writes: WriteCheck;
  /** Whether an object that has no loose file is read from its pack, and given as if it had one. */
  servesPacks: boolean;
  /** Whether a file of the git directory is written under another name first, so that a failure cannot cut it short. */
  replacesFiles: boolean;
}

/** These are the functions of an `fs` that change something. */
export const CHANGING = ['writeFile', 'unlink', 'mkdir', 'rmdir', 'rm', 'symlink', 'chmod', 'cp', 'rename'];

export const absentObject = (): Error => withCode('ENOENT', new Error('the repository lacks this object'));

/** Its `promises` are the `fs` that isomorphic-git is given. */
export class GuardedFs {
  readonly promises: FsFunctions;
  /** Isomorphic-git may wrap this error in another, or pass over it. So nothing changes once it is set. */
  failure: { error: unknown } | undefined;
  protected readonly fs: FsClient;
  /** These take the place of the functions of the caller's `fs`. */
  protected readonly own: FsFunctions;
  readonly #setup: GuardSetup;
  #servesPacks: boolean;
  /** Isomorphic-git has been told that these objects are absent, though they have files. */
  readonly #unsound = new Set<string>();

  constructor(setup: GuardSetup) {
    const { fs } = setup;
    this.fs = fs;
    this.#setup = setup;
    this.#servesPacks = setup.servesPacks;
    this.own = {
      // Isomorphic-git calls this without a path to see whether it gives a promise. That need not cost an error.
      readFile: async (path, options) => (path === undefined ? undefined : this.#readFile(path, options)),
      stat: (path) => this.stat(path),
      writeFile: (path, content, options) => this.#writeFile(path, content, options),
      [READDIR_WITH_PACKS]: (path) => fs.namesIn(path),
    };
    this.promises = new Proxy<FsFunctions>({}, { get: (_target, name: string) => this.#functionNamed(name) });
  }

  /** An entry of `walk` may still be read after its call has ended. Isomorphic-git then reads the packs itself. */
  stopServing(): void {
    this.#servesPacks = false;
  }

  fail(error: unknown): never {
    this.failure ??= { error };
    throw error;
  }

  /** Gives a path's name within the git directory, or nothing if it lies elsewhere. */
  protected async nameOf(path: string): Promise<string | undefined> {
    const { gitDir } = await this.#setup.open();
    // Isomorphic-git builds an object's path in just this way, and normalizing each would be slow.
    if (path.startsWith(`${gitDir}/objects/`)) return path.slice(gitDir.length + 1);
    const full = normalized(path);
    const prefix = normalized(gitDir);
    return full !== '' && full.startsWith(prefix) ? full.slice(prefix.length, -1) : undefined;
  }

  /**
   * Gives the id under which this path would store a loose object, which `writeObject` lets be any text. A work tree may
   * hold files whose paths look the same, such as a test's repository.
   */
  protected async idAt(path: string): Promise<string | undefined> {
    const name = /[/\\]objects[/\\]..[/\\]/s.test(path) && (await this.nameOf(path));
    const [, start, rest] = /^objects\/(..)\/(.*)$/s.exec(name || '') ?? [];
    return start && start + rest;
  }

  /**
   * The packs are not hidden. So whatever we cannot give, isomorphic-git looks for itself, and the call ends with the
   * result or the error that it would have unprotected. Only an attack is refused.
   */
  protected async readPacked(id: string): Promise<ArrayBufferLike | undefined> {
    try {
      const { packed } = await this.#setup.open();
      return this.#servesPacks ? (await packed.read(id))?.file : undefined;
    } catch (error) {
      if (error instanceof Sha1CollisionError) this.fail(error);
      this.stopServing();
      return undefined;
    }
  }

  /** No copy of an object could be read, and this is the first error. */
  protected refuseUnreadable(error: unknown): never {
    throw error;
  }

  /** Reads any file but that of an object. */
  protected readOther(path: string, options: unknown): Promise<unknown> {
    return this.fs.call('readFile', path, options);
  }

  /** Isomorphic-git does not write an object whose file exists. Unless that file is sound, the write must be seen. */
  protected async stat(path: string): Promise<unknown> {
    const stats = await this.fs.call('stat', path);
    const id = await this.idAt(path);
    if (!id) return stats;
    const { open, writes } = this.#setup;
    if (await writes.isStoredSoundly(await open(), id, path).catch((error) => this.fail(error))) return stats;
    this.#unsound.add(id);
    throw absentObject();
  }

  /** Writes a file that has been checked. */
  protected async write(
    path: string,
    content: string | Uint8Array,
    options: unknown,
    replaces: boolean,
  ): Promise<unknown> {
    const writeInPlace = (): Promise<unknown> => this.fs.call('writeFile', path, content, options);
    if (!replaces || (await this.nameOf(path)) === undefined) return writeInPlace();
    if (typeof content === 'string' && (await this.fs.readText(path)) === content) return;
    const old = await this.fs.stat(path, 'lstat');
    if (old?.isFile?.() === false) return writeInPlace();
    const mode = old?.mode ?? (options as { mode?: number } | undefined)?.mode;
    const { writer } = await this.#setup.open();
    return writer.replace(path, content, { mode: mode && mode & 0o777, syncs: false });
  }

  #functionNamed(name: string): FsFunctions[string] | undefined {
    const { fs, own } = this;
    if (!Object.hasOwn(own, name) && !fs.has(name)) return undefined;
    const call: FsFunctions[string] = Object.hasOwn(own, name) ? own[name] : (...args) => fs.call(name, ...args);
    if (!CHANGING.includes(name)) return call;
    return async (...args) => {
      await this.#setup
        .open()
        .then((repository) => repository.checkUsable())
        .catch((error) => this.fail(error));
      if (this.failure) throw this.failure.error;
      return call(...args);
    };
  }

  async #readFile(path: string, options: unknown): Promise<unknown> {
    const id = this.#servesPacks && (await this.idAt(path));
    if (!id || !/^[0-9a-f]{40}$/.test(id)) return this.readOther(path, options);
    const readLoose = (): Promise<unknown> =>
      this.fs.read(path, options as object).then((file) => file && asBuffer(file));
    const readPacked = (): Promise<unknown> => this.readPacked(id);
    // Looking for a loose file in vain takes longer than reading a packed object, so that is saved where it can be.
    const { packed } = await this.#setup.open();
    const errors: unknown[] = [];
    for (const read of packed.isKnown(id) ? [readPacked, readLoose] : [readLoose, readPacked]) {
      const file = await read().catch((error) => void errors.push(error));
      if (file) return file;
    }
    if (errors.length > 0) this.refuseUnreadable(errors[0]);
    throw absentObject();
  }

  async #writeFile(path: string, content: unknown, options: unknown): Promise<unknown> {
    const { open, writes, replacesFiles } = this.#setup;
    const id = await this.idAt(path);
    if (id) await writes.check(await open(), id, content).catch((error) => this.fail(error));
    if (this.failure) throw this.failure.error;
    return this.write(path, content as Uint8Array, options, replacesFiles || this.#unsound.has(id as string));
  }
}
