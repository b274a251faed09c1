// Holds a pack while it is downloaded and verified, where neither git nor isomorphic-git will see it.

import type { FinishedPack } from '../../pack/finish-pack.js';
import { MemoryStorage, type PackStorage, PIECE_LENGTH } from '../../pack/source/storage.js';
import { OpenFile } from '../fs/open-file.js';
import type { LocalRepository } from './local.js';

/** This storage is a temporary file, which is made when the first bytes come. */
class TemporaryFile implements PackStorage {
  readonly #local: LocalRepository;
  #made: Promise<{ path: string; file: OpenFile }> | undefined;
  #isClosed = false;
  readonly #buffer = new Uint8Array(PIECE_LENGTH);

  constructor(local: LocalRepository) {
    this.#local = local;
  }

  async write(bytes: Uint8Array, offset: number): Promise<void> {
    await (await this.#open()).file.write(bytes, offset);
  }

  /** The caller copies the bytes before it asks for more, so one buffer serves for all reads. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    const bytes = this.#buffer.subarray(0, length);
    await (await this.#open()).file.readInto(bytes, offset);
    return bytes;
  }

  async moveTo(target: string): Promise<void> {
    const { path, file } = await this.#open();
    await file.sync();
    this.#isClosed = true;
    await file.close();
    await this.#local.writer.moveIntoPlace(path, target);
    this.#made = undefined;
  }

  async discard(): Promise<void> {
    const made = await this.#made?.catch(() => undefined);
    if (!made) return;
    if (!this.#isClosed) await made.file.close().catch(() => {});
    await this.#local.writer.discard(made.path);
  }

  #open(): Promise<{ path: string; file: OpenFile }> {
    const { fs, writer } = this.#local;
    this.#made ??= writer.writeTemporary('pack', new Uint8Array(0)).then(async (path) => {
      try {
        return { path, file: await OpenFile.open(fs, path, 'r+') };
      } catch (error) {
        await writer.discard(path);
        throw error;
      }
    });
    return this.#made;
  }
}

/** An incoming pack is in a temporary file if the `fs` can write parts of one, and otherwise in memory. */
export class IncomingPack {
  readonly storage: TemporaryFile | MemoryStorage;
  readonly #local: LocalRepository;

  private constructor(local: LocalRepository, storage: TemporaryFile | MemoryStorage) {
    this.#local = local;
    this.storage = storage;
  }

  static async begin(local: LocalRepository): Promise<IncomingPack> {
    const canUseFile = local.fs.has('rename') && (await local.writer.canOpen());
    return new IncomingPack(local, canUseFile ? new TemporaryFile(local) : new MemoryStorage());
  }

  /**
   * Puts the pack and then its index in place, since it is the index that makes a pack visible. Files of the same names
   * are replaced, as they may be damaged. It returns the pack's path in the git directory.
   */
  async install({ index, checksum }: FinishedPack): Promise<string> {
    const { fs, gitDir, writer } = this.#local;
    const name = `objects/pack/pack-${checksum}`;
    const [packPath, indexPath] = [`${gitDir}/${name}.pack`, `${gitDir}/${name}.idx`];
    const wasThere = (await fs.stat(indexPath)) !== undefined;
    try {
      if (this.storage instanceof TemporaryFile) await this.storage.moveTo(packPath);
      else await writer.replace(packPath, this.storage.take());
      await writer.replace(indexPath, index);
    } catch (error) {
      if (!wasThere) for (const path of [indexPath, packPath]) await writer.discard(path);
      throw error;
    }
    return `${name}.pack`;
  }

  /** Removes the temporary file, unless it has been installed. */
  async discard(): Promise<void> {
    if (this.storage instanceof TemporaryFile) await this.storage.discard();
  }
}
