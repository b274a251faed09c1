// Gives the code in src/repository the files of isomorphic-git's `fs`.

import { digestToHex } from '../../base/hex.js';
import { awaited, type Work } from '../../base/steps.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { type ByteSource, inMemory } from '../../git/inflate/inflater.js';
import type { BufferPool } from '../../pack/data/buffer-pool.js';
import { PackReader } from '../../pack/data/read.js';
import type { PackSource } from '../../pack/source/pack-source.js';
import { PackWindow } from '../../pack/source/window.js';
import type { RepositoryFiles } from '../../repository/files.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import type { FsClient } from '../fs/client.js';
import { OpenFile } from '../fs/open-file.js';
import type { SafeWriter } from '../fs/safe-writer.js';
import { pathFrom } from './git-dir.js';

const MOST_OPEN_FILES = 16;
const WINDOW_BYTES = 1 << 20;
const NOTHING = /* @__PURE__ */ new Uint8Array(0);

/** These files read a pack in parts if the `fs` can, and otherwise whole. `close` must be called after their use. */
export class FsFiles implements RepositoryFiles {
  readonly #fs: FsClient;
  readonly #writer: SafeWriter;
  readonly #open = new Map<string, Promise<OpenFile>>();
  /** The indexes that have been read, by their paths. */
  readonly indexes = new Map<string, Uint8Array>();

  constructor(fs: FsClient, writer: SafeWriter) {
    this.#fs = fs;
    this.#writer = writer;
  }

  join(...parts: string[]): string {
    return parts.join('/');
  }

  resolve(folder: string, path: Uint8Array): string {
    return pathFrom(folder, decodeUtf8(path));
  }

  async realFolder(path: string): Promise<string | undefined> {
    return (await this.exists(path)) ? path : undefined;
  }

  async exists(path: string): Promise<boolean> {
    return (await this.#fs.stat(path)) !== undefined;
  }

  namesIn(folder: string): Promise<string[]> {
    return this.#fs.namesIn(folder);
  }

  readFile(path: string): Promise<Uint8Array | undefined> {
    return this.#fs.read(path, { encoding: 'utf8' });
  }

  *withLooseFile<T>(path: string, use: (file: ByteSource) => Work<T>): Work<T> {
    return yield* use(inMemory((yield* awaited(this.#fs.read(path))) ?? NOTHING));
  }

  async openIndex(path: string): Promise<Uint8Array> {
    const index = this.indexes.get(path) ?? (await this.#fs.read(path)) ?? NOTHING;
    this.indexes.set(path, index);
    return index;
  }

  async openPack(path: string, buffers: BufferPool): Promise<PackReader> {
    return new PackReader(await this.sourceOf(path), buffers);
  }

  canReadPart(): Promise<boolean> {
    return this.#writer.canOpen();
  }

  async sourceOf(path: string): Promise<PackSource> {
    if (!(await this.canReadPart())) return inMemory((await this.#fs.read(path)) ?? NOTHING);
    const size = (await this.#fs.stat(path))?.size ?? 0;
    const readInto = async (target: Uint8Array, offset: number): Promise<void> =>
      (await this.#use(path)).readInto(target, offset);
    return new PackWindow({ size, readInto }, WINDOW_BYTES);
  }

  /** Gives a pack's last 20 bytes in hex, or nothing if it is shorter. The `fs` must be able to read a part. */
  async trailerOf(path: string): Promise<string | undefined> {
    const size = (await this.#fs.stat(path))?.size ?? 0;
    if (size < DIGEST_LENGTH) return undefined;
    const trailer = new Uint8Array(DIGEST_LENGTH);
    await (await this.#use(path)).readInto(trailer, size - DIGEST_LENGTH);
    return digestToHex(trailer);
  }

  /** The files can be used again afterwards. */
  async close(): Promise<void> {
    const files = [...this.#open.values()];
    this.#open.clear();
    await Promise.all(files.map((file) => file.then((opened) => opened.close()).catch(() => {})));
  }

  async #use(path: string): Promise<OpenFile> {
    if (!this.#open.has(path)) {
      if (this.#open.size === MOST_OPEN_FILES) await this.close();
      this.#open.set(path, OpenFile.open(this.#fs, path, 'r'));
    }
    return this.#open.get(path) as Promise<OpenFile>;
  }
}
