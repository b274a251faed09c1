// Stands between isomorphic-git and the caller's `fs`, for one call, so that isomorphic-git too only adds to the git
// directory. Left alone, it writes refs in place, takes some files that it cannot read for absent ones, and deletes the
// whole directory when a clone fails.

import { equalBytes } from '../base/arrays.js';
import type { CorruptObjectError } from '../git/problems.js';
import { asBuffer, type FsClient, normalized, toBytes } from '../repository/fs/client.js';
import { indexPathOf } from '../repository/layout.js';
import { aboutFile, trailerMismatch } from '../repository/pack-list.js';
import { asOwnFault } from '../repository/receiver-store.js';
import { DIGEST_LENGTH } from '../sha1/sizes.js';
import { damageIn } from './repository/indexes.js';
import type { LocalRepository } from './repository/local.js';

const PASSED_ON = ['mkdir', 'rmdir', 'stat', 'lstat', 'readlink', 'symlink', 'chmod', 'cp'];

export interface GuardedFsSetup {
  local: LocalRepository;
  isClone: boolean;
  /** Whether the call makes the git directory, so that there is nothing in it to lose. */
  isNew: boolean;
  /** Hears of an index that cannot be used. */
  onDamage(error: CorruptObjectError): unknown;
}

/** Its `promises` are the `fs` that isomorphic-git is given. */
export class GuardedFs {
  readonly promises: Record<string, (path: string, ...args: never[]) => Promise<unknown>>;
  /** This is set when a file could not be read. Isomorphic-git may go on without it, so nothing more is written. */
  failure: { error: unknown } | undefined;
  /** This is set when isomorphic-git has tried to remove the git directory of a failed clone. */
  wantsRemoval = false;
  readonly #setup: GuardedFsSetup;
  readonly #fs: FsClient;
  readonly #gitDir: string;
  readonly #prefix: string;
  /** The names of the indexes that are damaged beyond mending. */
  readonly #damaged = new Map<string, unknown>();

  constructor(setup: GuardedFsSetup) {
    const { fs, gitDir } = setup.local.writer;
    this.#setup = setup;
    this.#fs = fs;
    this.#gitDir = gitDir;
    this.#prefix = normalized(gitDir);
    this.promises = {
      readFile: (path, options) => this.#readFile(path, options),
      readdir: (path) => this.#readdir(path),
      writeFile: (path, content, options) => this.#writeFile(path, content, options),
      unlink: (path) => this.#unlink(path),
    };
    for (const name of PASSED_ON) if (fs.has(name)) this.promises[name] = (...args) => fs.call(name, ...args);
    if (setup.isClone) this.promises.rm = async () => (this.wantsRemoval = true);
  }

  /** The error of the first index that could not be mended. It may be why isomorphic-git has not found an object. */
  get damage(): unknown {
    return [...this.#damaged.values()][0];
  }

  /** Gives a path's name within the git directory, or nothing if it lies elsewhere. */
  #nameOf(path: string | undefined): string | undefined {
    const full = typeof path === 'string' ? normalized(path) : '';
    return full !== '' && full.startsWith(this.#prefix) ? full.slice(this.#prefix.length, -1) : undefined;
  }

  async #readFile(path: string, options: unknown): Promise<unknown> {
    const name = this.#nameOf(path);
    if (name === undefined) return this.#fs.call('readFile', ...(path === undefined ? [] : [path, options]));
    try {
      const index = /^objects\/pack\/.*\.idx$/.test(name) && (await this.#readIndex(name));
      if (index) return asBuffer(index);
      const content = await this.#fs.call('readFile', path, options);
      if (content && /^objects\/pack\/.*\.pack$/.test(name)) await this.#checkTrailer(name, toBytes(content));
      return content;
    } catch (error) {
      if (!this.#damaged.has(name) && !(await this.#isNoFile(path, error))) this.failure ??= { error };
      throw error;
    }
  }

  /** In search of a ref, isomorphic-git also tries to read folders. */
  async #isNoFile(path: string, error: unknown): Promise<boolean> {
    if (await this.#fs.failedAsAbsent(path, error)) return true;
    return (await this.#fs.stat(path).catch(() => undefined))?.isDirectory?.() === true;
  }

  async #readIndex(name: string): Promise<Uint8Array | undefined> {
    const path = `${this.#gitDir}/${name}`;
    const index = await this.#setup.local.files.indexes.read(path);
    const damage = index && damageIn(index);
    if (!damage) return index;
    const error = asOwnFault(aboutFile(path, damage)) as CorruptObjectError;
    await this.#setup.onDamage(error);
    this.#damaged.set(name, error);
    throw error;
  }

  async #checkTrailer(name: string, pack: Uint8Array): Promise<void> {
    const { indexes } = this.#setup.local.files;
    const path = `${this.#gitDir}/${name}`;
    const index = await indexes.read(indexPathOf(path));
    if (!index || equalBytes(pack.subarray(-DIGEST_LENGTH), index.subarray(-2 * DIGEST_LENGTH, -DIGEST_LENGTH))) return;
    if (!(await indexes.mend(path))) throw asOwnFault(aboutFile(path, trailerMismatch()));
  }

  /** An index with no pack is left out, or isomorphic-git would tell the server that it has those objects. */
  async #readdir(path: string): Promise<unknown> {
    const names = await this.#fs.call<string[] | null>('readdir', path);
    if (!names || this.#nameOf(path) !== 'objects/pack') return names;
    const all = new Set(names);
    const isUsable = (index: string): boolean =>
      all.has(`${index.slice(0, -3)}pack`) && (this.#damaged.size === 0 || !this.#damaged.has(`objects/pack/${index}`));
    return names.filter((name) => !name.endsWith('.idx') || isUsable(name));
  }

  /** A write that fails half-way must not cut a ref short, so the git directory's files go through the safe writer. */
  async #writeFile(path: string, content: string | Uint8Array, options: unknown): Promise<unknown> {
    const name = this.#nameOf(path);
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
