// Adds the rules of a fetch to the guard around the `fs`. It shows isomorphic-git no packs, and makes it only add to the
// git directory. Left alone, that writes refs in place, and deletes the whole directory when a clone fails.

import { CorruptObjectError } from '../../git/problems.js';
import { indexPathOf } from '../../repository/layout/paths.js';
import { absentObject, GuardedFs } from '../guard/guarded-fs.js';
import type { WriteCheck } from '../guard/write-check.js';
import type { LocalRepository } from '../repository/local.js';

export interface FetchFsSetup {
  local: LocalRepository;
  writes: WriteCheck;
  isClone: boolean;
  /** Whether the call makes the git directory, so that there is nothing in it to lose. */
  isNew: boolean;
}

export class FetchFs extends GuardedFs {
  /**
   * Between the server's list and the request for a pack, isomorphic-git goes through its refs only to tell the server
   * what it has.
   */
  isGatheringHaves = false;
  readonly #local: LocalRepository;
  /** Isomorphic-git sees only the packs that have an object which it is to read itself. */
  readonly #shownIndexes = new Set<string>();

  constructor({ local, writes, isClone, isNew }: FetchFsSetup) {
    const { fs } = local.writer;
    super({ fs, open: async () => local, writes, servesPacks: true, replacesFiles: !isNew });
    this.#local = local;
    this.own.readdir = async (path) =>
      (await this.nameOf(path)) === 'objects/pack' ? [...this.#shownIndexes] : fs.call('readdir', path);
    this.own.unlink = async (path) => ((await this.nameOf(path)) === 'shallow' ? undefined : fs.call('unlink', path));
    // Isomorphic-git would remove the git directory of a failed clone with this, whatever that held before.
    if (isClone) this.own.rm = async () => {};
  }

  protected override async readPacked(id: string): Promise<ArrayBufferLike | undefined> {
    const { packed, files } = this.#local;
    const object = await packed.read(id);
    if (object?.pack) {
      if (!files.hasVerified(object.pack)) await packed.check(id);
      this.#shownIndexes.add(indexPathOf(object.pack.slice(object.pack.lastIndexOf('/') + 1)));
    }
    return object?.file;
  }

  protected override refuseUnreadable(error: unknown): never {
    this.fail(error);
  }

  /** Isomorphic-git passes over some of these errors, and would go on as if the file were absent. */
  protected override async readOther(path: string, options: unknown): Promise<unknown> {
    try {
      return await super.readOther(path, options);
    } catch (error) {
      const name = await this.nameOf(path);
      // A ref that the server is not told of only makes the pack larger.
      const isHarmless = name === undefined || (this.isGatheringHaves && !/^(shallow|config)$/.test(name));
      if (isHarmless || (await this.#isNoFile(path, error))) throw error;
      this.fail(error);
    }
  }

  /** While it gathers the haves, isomorphic-git asks whether an object is stored, so a packed one must seem to have a file. */
  protected override async stat(path: string): Promise<unknown> {
    const id = this.isGatheringHaves && (await this.idAt(path));
    if (!id) return super.stat(path);
    const { packed } = this.#local;
    try {
      const stats = packed.isKnown(id) ? undefined : await this.fs.stat(path);
      if (stats || (await packed.has(id))) return stats ?? { isFile: () => true, isDirectory: () => false };
    } catch (error) {
      // If the server does not hear of an object whose index is damaged, it sends that object again.
      if (!(error instanceof CorruptObjectError)) this.failure ??= { error };
    }
    throw absentObject();
  }

  /** We have written the boundaries ourselves, and isomorphic-git would write those that it read before the fetch. */
  protected override async write(
    path: string,
    content: string | Uint8Array,
    options: unknown,
    replaces: boolean,
  ): Promise<unknown> {
    return (await this.nameOf(path)) === 'shallow' ? undefined : super.write(path, content, options, replaces);
  }

  /** In search of a ref, isomorphic-git also tries to read folders. */
  async #isNoFile(path: string, error: unknown): Promise<boolean> {
    if (await this.fs.failedAsAbsent(path, error)) return true;
    return (await this.fs.stat(path).catch(() => undefined))?.isDirectory?.() === true;
  }
}
