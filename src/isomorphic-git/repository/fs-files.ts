// Gives the code in src/repository the files of isomorphic-git's `fs`.

import { withCode } from '../../base/errors.js';
import type { WebSignal } from '../../base/platform-types.js';
import { awaitOrDropWork, type Work } from '../../base/steps.js';
import { escapeControls } from '../../base/text.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { type ByteSource, inMemory } from '../../git/inflate/inflater.js';
import type { BufferPool } from '../../pack/data/buffer-pool.js';
import { PackReader } from '../../pack/data/read.js';
import { UnreadableError } from '../../pack/fsck/findings.js';
import type { PackSource } from '../../pack/source/pack-source.js';
import { PackWindow } from '../../pack/source/window.js';
import { type FsClient, pathFrom, toBytes } from '../../repository/fs/client.js';
import { OpenFile } from '../../repository/fs/open-file.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import { kindFrom, type PathKind, type RepositoryFiles, WINDOW_BYTES } from '../../repository/layout/files.js';
import { indexPathOf } from '../../repository/layout/paths.js';
import { damageIn, Indexes, type IndexOptions } from './indexes.js';
import { likeliestFirst, noteLikelyPack } from './likely-packs.js';

/** A file that was listed a moment ago may have been removed by `git gc`. The object is then looked for elsewhere. */
function* stillThere<T>(path: string, reading: Promise<T | undefined>): Work<T> {
  const result = yield* awaitOrDropWork(reading);
  if (result !== undefined) return result;
  const cause = Object.assign(withCode('ENOENT', new Error(`'${escapeControls(path)}' is missing`)), { path });
  throw new UnreadableError(cause.message, { cause });
}

/** These files read a pack in parts if the `fs` can, and otherwise whole. `close` must be called after their use. */
export class FsFiles implements RepositoryFiles {
  readonly followsIsomorphicGit = true;
  readonly indexes: Indexes;
  /** This is the path of the pack that this call has stored. */
  #newPack: string | undefined;
  readonly #fs: FsClient;
  readonly #writer: SafeWriter;
  readonly #signal: WebSignal | undefined;
  readonly #open = new Set<OpenFile>();
  readonly #fileOf = new WeakMap<PackSource, OpenFile>();
  /** A pack that has to be read whole stays here, so that it is read only once in a call. */
  readonly #whole = new Map<string, Uint8Array>();
  #isClosed = false;

  constructor(writer: SafeWriter, options: IndexOptions = { signal: undefined }) {
    this.#fs = writer.fs;
    this.#writer = writer;
    this.#signal = options.signal;
    this.indexes = new Indexes(writer, (path, use) => this.#withPack(path, use), options);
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

  async kindOf(path: string, call: 'stat' | 'lstat'): Promise<PathKind | undefined> {
    return kindFrom(await this.#fs.stat(path, call));
  }

  async readLink(path: string): Promise<Uint8Array> {
    return toBytes(await this.#fs.call('readlink', path));
  }

  identify(folder: string): Promise<string> {
    return this.#fs.identify(folder);
  }

  async namesIn(folder: string): Promise<string[]> {
    return likeliestFirst(folder, await this.#fs.namesIn(folder));
  }

  readFile(path: string): Promise<Uint8Array | undefined> {
    return this.#fs.read(path, { encoding: 'utf8' });
  }

  readBinaryFile(path: string): Promise<Uint8Array | undefined> {
    return this.#fs.read(path);
  }

  *withLooseFile<T>(path: string, use: (file: ByteSource) => Work<T>): Work<T> {
    return yield* use(inMemory(yield* stillThere(path, this.#fs.read(path))));
  }

  *openIndex(path: string): Work<Uint8Array> {
    const index = yield* stillThere(path, this.indexes.read(path));
    const damage = damageIn(index);
    if (damage) throw damage;
    return index;
  }

  mendIndex(packPath: string): Promise<boolean> {
    return this.indexes.mend(packPath);
  }

  *openPack(path: string, buffers: BufferPool): Work<PackReader> {
    return new PackReader(yield* stillThere(path, this.#openSource(path)), buffers);
  }

  closePack({ source }: Pick<PackReader, 'source'>): Promise<void> {
    return this.#closeFile(this.#fileOf.get(source));
  }

  hasVerified(packPath: string): boolean {
    return packPath === this.#newPack;
  }

  async sizeOf(path: string): Promise<number> {
    return (await this.#fs.stat(path))?.size ?? 0;
  }

  /** Hears that a pack has been stored. It may have replaced a damaged one of the same name. */
  noteNewPack(path: string): void {
    this.indexes.forget(indexPathOf(path));
    this.#whole.delete(path);
    this.#newPack = path;
    noteLikelyPack(path);
  }

  async closePacks(): Promise<void> {
    await Promise.all([...this.#open].map((file) => this.#closeFile(file)));
  }

  /** Work that an abort has left running cannot open a file afterwards. */
  close(): Promise<void> {
    this.#isClosed = true;
    return this.closePacks();
  }

  async #withPack<T>(path: string, use: (source: PackSource) => Promise<T>): Promise<T | undefined> {
    const source = await this.#openSource(path);
    return source && use(source).finally(() => this.closePack({ source }));
  }

  /** Gives nothing if the pack is absent. */
  async #openSource(path: string): Promise<PackSource | undefined> {
    if (!(await this.#writer.canOpen())) {
      const pack = this.#whole.get(path) ?? (await this.#fs.read(path));
      if (pack) this.#whole.set(path, pack);
      return pack && inMemory(pack);
    }
    const stats = await this.#fs.stat(path);
    if (!stats || this.#isClosed) return undefined;
    const file = new OpenFile(this.#fs, path, 'r');
    this.#open.add(file);
    try {
      await file.whenOpen;
    } catch (error) {
      if (await this.#fs.failedAsAbsent(path, error)) return undefined;
      throw error;
    }
    const readInto = (target: Uint8Array, offset: number): Promise<void> => file.readInto(target, offset);
    const source = new PackWindow({ size: stats.size, readInto }, WINDOW_BYTES);
    this.#fileOf.set(source, file);
    return source;
  }

  /** The file was only read, so nothing is lost if closing it fails. */
  async #closeFile(file: OpenFile | undefined): Promise<void> {
    await file?.close(this.#signal).catch(() => {});
    if (file) this.#open.delete(file);
  }
}

/**
 * These files never write, not even to try the `fs`'s `open`. If that is faulty, reading fails, because every object is
 * rehashed.
 */
export function readOnlyFiles(fs: FsClient, gitDir: string): FsFiles {
  return new FsFiles(new SafeWriter(fs, gitDir, { trustsOpen: true }), { isReadOnly: true });
}
