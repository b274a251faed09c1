// Stands between isomorphic-git and the caller's `fs`, for one call. It shows isomorphic-git no packs, and gives it
// each packed object as if that were loose. It also makes isomorphic-git only add to the git directory. Left alone,
// that writes refs in place, takes some files that it cannot read for absent ones, and deletes the whole directory when
// a clone fails.

import { withCode } from '../../base/errors.js';
import { CorruptObjectError } from '../../git/problems.js';
import { asBuffer, type FsClient, normalized, READDIR_WITH_PACKS } from '../../repository/fs/client.js';
import { indexPathOf } from '../../repository/layout/paths.js';
import type { WriteCheck } from '../objects/write-check.js';
import type { LocalRepository } from '../repository/local.js';

const PASSED_ON = ['mkdir', 'rmdir', 'lstat', 'readlink', 'symlink', 'chmod', 'cp'];

const absentObject = (): Error => withCode('ENOENT', new Error('the repository lacks this object'));

export interface GuardedFsSetup {
  local: LocalRepository;
  writes: WriteCheck;
  isClone: boolean;
  /** Whether the call makes the git directory, so that there is nothing in it to lose. */
  isNew: boolean;
}

/** Its `promises` are the `fs` that isomorphic-git is given. */
export class GuardedFs {
  readonly promises: Record<string, (path: string, ...args: never[]) => Promise<unknown>>;
  /** This is set when a file could not be read, or an object is refused. Isomorphic-git may go on, so nothing more is written. */
  failure: { error: unknown } | undefined;
  /**
   * Between the server's list and the request for a pack, isomorphic-git goes through its refs only to tell the server
   * what it has.
   */
  isGatheringHaves = false;
  readonly #setup: GuardedFsSetup;
  readonly #fs: FsClient;
  readonly #prefix: string;
  readonly #objectsPrefix: string;
  /** Isomorphic-git sees only the packs that have an object which it is to read itself. */
  readonly #shownIndexes = new Set<string>();

  constructor(setup: GuardedFsSetup) {
    const { fs, gitDir } = setup.local.writer;
    this.#setup = setup;
    this.#fs = fs;
    this.#prefix = normalized(gitDir);
    this.#objectsPrefix = `${gitDir}/objects/`;
    this.promises = {
      readFile: (path, options) => this.#readFile(path, options),
      stat: (path) => this.#stat(path),
      readdir: async (path) =>
        this.#nameOf(path) === 'objects/pack' ? [...this.#shownIndexes] : fs.call('readdir', path),
      [READDIR_WITH_PACKS]: (path) => fs.namesIn(path),
      writeFile: (path, content, options) => this.#writeFile(path, content, options),
      unlink: (path) => this.#unlink(path),
    };
    for (const name of PASSED_ON) if (fs.has(name)) this.promises[name] = (...args) => fs.call(name, ...args);
    // Isomorphic-git would remove the git directory of a failed clone with this, whatever that held before.
    if (setup.isClone) this.promises.rm = async () => {};
  }

  /** Gives a path's name within the git directory, or nothing if it lies elsewhere. */
  #nameOf(path: string | undefined): string | undefined {
    const full = typeof path === 'string' ? normalized(path) : '';
    return full !== '' && full.startsWith(this.#prefix) ? full.slice(this.#prefix.length, -1) : undefined;
  }

  /**
   * Gives the id of the loose object that has this path. A pull asks for every commit, and normalizing each path would
   * be slow, so that is done only if the path does not begin as expected.
   */
  #idAt(path: string | undefined): string | undefined {
    const prefix = this.#objectsPrefix;
    const name = path?.startsWith(prefix) ? path.slice(prefix.length - 'objects/'.length) : this.#nameOf(path);
    const [, start, rest] = /^objects\/([0-9a-f]{2})\/([0-9a-f]{38})$/.exec(name ?? '') ?? [];
    return start && start + rest;
  }

  async #readFile(path: string, options: unknown): Promise<unknown> {
    const id = this.#idAt(path);
    if (id) return this.#readObject(id, path, options);
    const name = this.#nameOf(path);
    if (name === undefined) return this.#fs.call('readFile', ...(path === undefined ? [] : [path, options]));
    try {
      return await this.#fs.call('readFile', path, options);
    } catch (error) {
      // A ref that the server is not told of only makes the pack larger.
      const isHarmless = this.isGatheringHaves && !/^(shallow|config)$/.test(name);
      if (!isHarmless && !(await this.#isNoFile(path, error))) this.failure ??= { error };
      throw error;
    }
  }

  /** In search of a ref, isomorphic-git also tries to read folders. */
  async #isNoFile(path: string, error: unknown): Promise<boolean> {
    if (await this.#fs.failedAsAbsent(path, error)) return true;
    return (await this.#fs.stat(path).catch(() => undefined))?.isDirectory?.() === true;
  }

  /** Looking for a loose file in vain takes longer than reading a packed object, so that is saved where it can be. */
  async #readObject(id: string, path: string, options: unknown): Promise<unknown> {
    const { packed } = this.#setup.local;
    const readLoose = (): Promise<unknown> =>
      this.#fs.read(path, options as object).then((bytes) => bytes && asBuffer(bytes));
    const readPacked = (): Promise<unknown> => this.#readPacked(id);
    let file: unknown;
    let failure: { error: unknown } | undefined;
    for (const read of packed.isKnown(id) ? [readPacked, readLoose] : [readLoose, readPacked]) {
      try {
        file ??= await read();
      } catch (error) {
        failure ??= { error };
      }
    }
    if (!file && failure) {
      this.failure ??= failure;
      throw failure.error;
    }
    if (!file) throw absentObject();
    return file;
  }

  async #readPacked(id: string): Promise<ArrayBufferLike | undefined> {
    const { packed, files } = this.#setup.local;
    const object = await packed.read(id);
    if (object?.pack) {
      if (!files.hasVerified(object.pack)) await packed.check(id);
      this.#shownIndexes.add(indexPathOf(object.pack.slice(object.pack.lastIndexOf('/') + 1)));
    }
    return object?.file;
  }

  /**
   * While it gathers the haves, isomorphic-git asks whether an object is stored, so a packed one must seem to have a
   * file. At any other time it asks in order to decide whether to write that file, and gets the truth,
   * unless the file is an attack. The write of that object must be seen, so that it can be refused.
   */
  async #stat(path: string): Promise<unknown> {
    const id = this.#idAt(path);
    if (!id || !this.isGatheringHaves) {
      const stats = await this.#fs.call('stat', path);
      if (id && (await this.#setup.writes.isStoredAttack(path))) throw absentObject();
      return stats;
    }
    const { packed } = this.#setup.local;
    try {
      const stats = packed.isKnown(id) ? undefined : await this.#fs.stat(path);
      if (stats || (await packed.has(id))) return stats ?? { isFile: () => true, isDirectory: () => false };
    } catch (error) {
      // If the server does not hear of an object whose index is damaged, it sends that object again.
      if (!(error instanceof CorruptObjectError)) this.failure ??= { error };
    }
    throw absentObject();
  }

  /** A write that fails half-way must not cut a ref short, so the git directory's files go through the safe writer. */
  async #writeFile(path: string, content: string | Uint8Array, options: unknown): Promise<unknown> {
    const name = this.#nameOf(path);
    const id = this.#idAt(path);
    if (id && !this.failure)
      await this.#setup.writes.check({ gitDir: this.#setup.local.writer.gitDir, id }, content).catch((error) => {
        this.failure ??= { error };
      });
    if (this.failure) throw this.failure.error;
    // We have written the boundaries ourselves, and isomorphic-git would write those that it read before the fetch.
    if (name === 'shallow') return;
    const writeInPlace = (): Promise<unknown> => this.#fs.call('writeFile', path, content, options);
    if (name === undefined || this.#setup.isNew) return writeInPlace();
    if (typeof content === 'string' && (await this.#fs.readText(path)) === content) return;
    const old = await this.#fs.stat(path, 'lstat');
    if (old?.isFile?.() === false) return writeInPlace();
    const mode = old?.mode ?? (options as { mode?: number } | undefined)?.mode;
    return this.#setup.local.writer.replace(path, content, { mode: mode && mode & 0o777, syncs: false });
  }

  async #unlink(path: string): Promise<unknown> {
    if (this.failure) throw this.failure.error;
    return this.#nameOf(path) === 'shallow' ? undefined : this.#fs.call('unlink', path);
  }
}
