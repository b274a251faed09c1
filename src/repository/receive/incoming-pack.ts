// Holds a pack while it is downloaded and verified, where git will not see it, and then puts it in place. `protect` and
// `addPack` both store their packs through here.

import type { WebSignal } from '../../base/platform-types.js';
import type { FinishedPack } from '../../pack/finish-pack.js';
import { MemoryStorage, type PackStorage } from '../../pack/source/storage.js';
import { OpenFile } from '../fs/open-file.js';
import type { PreparedFile, SafeWriter } from '../fs/safe-writer.js';
import type { KeepFiles } from './keep-files.js';

/** This storage is a temporary file. */
class TemporaryFile implements PackStorage {
  readonly #writer: SafeWriter;
  readonly path: string;
  readonly #file: OpenFile;
  #buffer = new Uint8Array(0);
  #isMoved = false;

  constructor(writer: SafeWriter, path: string) {
    this.#writer = writer;
    this.path = path;
    this.#file = new OpenFile(writer.fs, path, 'r+');
  }

  write(bytes: Uint8Array, offset: number): Promise<void> {
    return this.#file.write(bytes, offset);
  }

  /** The caller copies the bytes before it asks for more, so one buffer serves for all reads. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    if (this.#buffer.length < length) this.#buffer = new Uint8Array(length);
    const bytes = this.#buffer.subarray(0, length);
    await this.#file.readInto(bytes, offset);
    return bytes;
  }

  async prepare(target: string): Promise<PreparedFile> {
    await this.#file.sync();
    await this.#file.close();
    const moveIntoPlace = (): Promise<void> => {
      this.#isMoved = true;
      return this.#writer.moveIntoPlace(this.path, target);
    };
    return { moveIntoPlace, discard: () => this.discard() };
  }

  /** After an abort, a write may still be under way. The file is then removed now, and again once it is closed. */
  async discard(signal?: WebSignal): Promise<void> {
    if (this.#isMoved) return;
    const remove = (): Promise<void> => this.#writer.discard(this.path);
    await this.#file.close(signal).catch(() => void this.#file.close().then(remove, () => {}));
    await remove();
  }
}

/** An incoming pack is in a temporary file if the `fs` can write parts of one, and otherwise in memory. */
export class IncomingPack {
  readonly storage: TemporaryFile | MemoryStorage;
  readonly #writer: SafeWriter;

  private constructor(writer: SafeWriter, storage: TemporaryFile | MemoryStorage) {
    this.#writer = writer;
    this.storage = storage;
  }

  /** This is where the pack lies, unless it is in memory. */
  get path(): string | undefined {
    return this.storage instanceof TemporaryFile ? this.storage.path : undefined;
  }

  /** `discard` must be called afterwards. */
  static async begin(writer: SafeWriter): Promise<IncomingPack> {
    if (!writer.fs.has('rename') || !(await writer.canOpen())) return new IncomingPack(writer, new MemoryStorage());
    return new IncomingPack(writer, new TemporaryFile(writer, await writer.writeTemporary('pack', new Uint8Array(0))));
  }

  /**
   * Puts the pack in place in git's order: a `.keep` file, the pack, and the index, which makes the pack visible. Files
   * of the same names are replaced, as they may be damaged. Nothing that has got its name is removed after a failure,
   * because another call may have brought the same pack and written refs to it.
   *
   * `beforeRenaming` is awaited once only the renaming is left.
   */
  async install(
    { index, checksum }: FinishedPack,
    keeps: KeepFiles,
    beforeRenaming?: () => Promise<void>,
  ): Promise<void> {
    const writer = this.#writer;
    const storage = this.storage;
    const stem = `${writer.packFolder}/pack-${checksum}`;
    const prepared: PreparedFile[] = [];
    try {
      if (storage instanceof TemporaryFile) prepared.push(await storage.prepare(`${stem}.pack`));
      else prepared.push(await writer.makePackFolder().then(() => writer.prepare(`${stem}.pack`, storage.take())));
      prepared.push(await writer.prepare(`${stem}.idx`, index));
      await keeps.hold(writer, `pack-${checksum}.keep`);
      await beforeRenaming?.();
      while (prepared.length > 0) await prepared.shift()?.moveIntoPlace();
    } finally {
      for (const file of prepared) await file.discard();
    }
  }

  /** Removes the temporary file, unless it has been installed. Once `signal` has aborted, it waits for no write. */
  async discard(signal?: WebSignal): Promise<void> {
    if (this.storage instanceof TemporaryFile) await this.storage.discard(signal);
  }
}
