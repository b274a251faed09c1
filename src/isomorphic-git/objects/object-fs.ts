// Stands between a command that does not fetch and the caller's `fs`. It passes on every call as it is, but for those on
// the file of a loose object.

import { withCode } from '../../base/errors.js';
import type { FsClient } from '../../repository/fs/client.js';
import { Repository } from '../../repository/repository.js';
import { Sha1CollisionError } from '../../sha1/collision-error.js';
import type { ProtectOptions } from '../options.js';
import { type FsFiles, readOnlyFiles } from '../repository/fs-files.js';
import { PackedObjects } from '../repository/packed-objects.js';
import { type LoosePlace, WriteCheck } from './write-check.js';

export interface ObjectFsSetup {
  options: ProtectOptions;
  /** A work tree may hold files whose paths look like those of objects, such as a test's repository. */
  isGitDir(path: string): Promise<boolean>;
  /** Whether an object that has no loose file is read from its pack, and given as if it had one. */
  servesPacks: boolean;
}

function placeOf(path: unknown): LoosePlace | undefined {
  const [, gitDir, start, rest] = /^(.*)\/objects\/([0-9a-f]{2})\/([0-9a-f]{38})$/s.exec(`${path}`) ?? [];
  return start ? { gitDir, id: start + rest } : undefined;
}

/** Its `promises` are the `fs` that isomorphic-git is given. `close` must be called when the command has ended. */
export class ObjectFs {
  readonly promises: object;
  /** This is set once an object has been refused. Nothing more is written then, so no ref or index can name it. */
  refusal: { error: unknown } | undefined;
  readonly #fs: FsClient;
  readonly #setup: ObjectFsSetup;
  readonly #writes: WriteCheck;
  #servesPacks: boolean;
  #packs: { gitDir: string; files: FsFiles; objects: PackedObjects } | undefined;

  constructor(fs: FsClient, setup: ObjectFsSetup) {
    this.#fs = fs;
    this.#setup = setup;
    this.#writes = new WriteCheck(fs, setup.options);
    this.#servesPacks = setup.servesPacks;
    const own: Record<string, unknown> = {
      readFile: (...args: unknown[]) => this.#readFile(args),
      stat: (...args: unknown[]) => this.#stat(args),
      writeFile: (...args: unknown[]) => this.#writeFile(args),
    };
    this.promises = new Proxy(own, {
      get: (_own, name: string) =>
        fs.has(name) ? (own[name] ?? ((...args: unknown[]) => fs.call(name, ...args))) : undefined,
    });
  }

  /** An entry of `walk` may still be read afterwards. Isomorphic-git then reads the packs itself. */
  async close(): Promise<void> {
    this.#servesPacks = false;
    await this.#packs?.files.close();
  }

  /** Isomorphic-git calls this without a path to see whether it gives a promise. That need not cost an error. */
  #readFile(args: unknown[]): Promise<unknown> {
    if (args.length === 0) return Promise.resolve();
    const place = this.#servesPacks && placeOf(args[0]);
    return place ? this.#readObject(place, args) : this.#fs.call('readFile', ...args);
  }

  /** Looking for a loose file in vain is slow, so an object that is known to be packed is read from its pack first. */
  async #readObject(place: LoosePlace, args: unknown[]): Promise<unknown> {
    const isPacked = this.#packs?.gitDir === place.gitDir && this.#packs.objects.isKnown(place.id);
    if (isPacked) return (await this.#readPacked(place)) ?? this.#fs.call('readFile', ...args);
    const loose = this.#fs.call('readFile', ...args);
    return (await loose.catch(() => undefined)) ?? (await this.#readPacked(place)) ?? loose;
  }

  /**
   * The packs are not hidden. So whatever we cannot give, isomorphic-git looks for itself, and the call ends with the
   * result or the error that it would have unprotected. Only an attack is refused.
   */
  async #readPacked({ gitDir, id }: LoosePlace): Promise<ArrayBufferLike | undefined> {
    try {
      if (this.#packs?.gitDir !== gitDir && !(await this.#setup.isGitDir(gitDir))) return undefined;
      if (!this.#servesPacks) return undefined;
      if (!this.#packs) {
        const files = readOnlyFiles(this.#fs, gitDir);
        this.#packs = {
          gitDir,
          files,
          objects: new PackedObjects(
            new Repository({ files, gitDir, maxCacheSize: this.#setup.options.maxCacheSize }),
            files,
          ),
        };
      }
      return (await this.#packs.objects.read(id))?.file;
    } catch (error) {
      if (error instanceof Sha1CollisionError) this.#refuse(error);
      this.#servesPacks = false;
      return undefined;
    }
  }

  /** Isomorphic-git does not write an object whose file exists. If that file is an attack, the write must be seen. */
  async #stat(args: unknown[]): Promise<unknown> {
    const stats = await this.#fs.call('stat', ...args);
    const place = placeOf(args[0]);
    if (place && (await this.#setup.isGitDir(place.gitDir)) && (await this.#writes.isStoredAttack(`${args[0]}`)))
      throw withCode('ENOENT', new Error('this object must not be named'));
    return stats;
  }

  async #writeFile(args: unknown[]): Promise<unknown> {
    const place = placeOf(args[0]);
    if (!this.refusal && place && (await this.#setup.isGitDir(place.gitDir)))
      await this.#writes.check(place, args[1]).catch((error) => this.#refuse(error));
    if (this.refusal) throw this.refusal.error;
    return this.#fs.call('writeFile', ...args);
  }

  #refuse(error: unknown): never {
    this.refusal ??= { error };
    throw error;
  }
}
