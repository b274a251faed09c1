// Gives the code in src/repository the files of this machine.

import { basename } from 'node:path';
import { withCode } from '../../base/errors.js';
import { awaitOrDropWork, type Work } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';
import { DEFAULT_MAX_SIZE } from '../../git/size-limit.js';
import type { BufferPool } from '../../pack/data/buffer-pool.js';
import type { PackReader } from '../../pack/data/read.js';
import { kindFrom, type PathKind, type RepositoryFiles, WINDOW_BYTES } from '../../repository/layout/files.js';
import { pathFromBytes } from '../../repository/layout/paths.js';
import { orUnreadable } from '../io/errors.js';
import { readWholeFile, sourceOf, withFile } from '../io/file-source.js';
import { FileWindow } from '../io/file-window.js';
import { readLink } from '../io/links.js';
import { PackFileReader } from '../io/pack-file-reader.js';
import { isDirectory, isPresent, joinPath, namesIn, onDisk, pathFrom, realPath, statOf } from '../io/paths.js';
import { closeReadFile, openRegularFile, readAt } from '../io/read.js';
import { LONGEST_TEXT_FILE } from './git-file.js';

/** A repository can have thousands of packs, and many systems let a process open only 256 or 1,024 files. */
const MOST_OPEN_FILES = 32;

/** An index this small is kept in memory. Each lookup asks every index, and most packs from pushes are small. */
const LARGEST_INDEX_IN_MEMORY = 64 << 10;

/** A lookup needs a few bytes from each of a few places, so a larger page would only be copied in vain. */
const INDEX_PAGE_LENGTH = 1 << 12;

export function closedError(message = 'the repository has been closed'): Error {
  return withCode('ERR_READER_CLOSED', new Error(message));
}

/** These files keep a bounded number of descriptors open, until `close` is called. */
export class DiskFiles implements RepositoryFiles {
  /** The open files by their paths. The one that was used longest ago comes first. */
  readonly #open = new Map<string, { fd: number; source: FileWindow }>();
  #lastUsed: { path: string; source: FileWindow } | undefined;

  #isClosedForGood = false;

  readonly followsIsomorphicGit = false;
  readonly join = joinPath;

  resolve(folder: string, path: Uint8Array): string {
    return pathFrom(folder, pathFromBytes(path));
  }

  realFolder(path: string): string | undefined {
    return orUnreadable(() => (isDirectory(path) ? realPath(path) : undefined));
  }

  exists(path: string): boolean {
    return orUnreadable(() => isPresent(path));
  }

  kindOf(path: string, call: 'stat' | 'lstat'): PathKind | undefined {
    return kindFrom(orUnreadable(() => statOf(path, call === 'stat')));
  }

  readLink(path: string): Uint8Array {
    return orUnreadable(() => readLink(onDisk(path)));
  }

  identify(folder: string): string {
    return orUnreadable(() => realPath(folder));
  }

  namesIn(folder: string): string[] {
    return orUnreadable(() => (isDirectory(folder) ? namesIn(folder) : []));
  }

  /**
   * To git, a link that leads nowhere is no file. In place of the list of alternates it is an error here, because the
   * objects that it stands for would go unread.
   */
  readFile(path: string, maxSize = LONGEST_TEXT_FILE): Uint8Array | undefined {
    const isThere = (): boolean => statOf(path, basename(path) !== 'alternates') !== undefined;
    return orUnreadable(() => (isThere() ? readWholeFile(path, maxSize) : undefined));
  }

  readBinaryFile(path: string): Uint8Array | undefined {
    return this.readFile(path, DEFAULT_MAX_SIZE);
  }

  withLooseFile<T>(path: string, use: (file: ByteSource) => Work<T>): Work<T> {
    return withFile(path, (file) => use(sourceOf(file)));
  }

  openIndex(path: string): Work<ByteSource | Uint8Array> {
    return withFile(path, ({ fd, size }) =>
      awaitOrDropWork(
        size > LARGEST_INDEX_IN_MEMORY
          ? this.#reopening(path)
          : orUnreadable(() => readAt(fd, new Uint8Array(size), 0)),
      ),
    );
  }

  openPack(path: string, buffers: BufferPool): Work<PackReader> {
    return awaitOrDropWork(new PackFileReader(this.#reopening(path), buffers));
  }

  /** Unless they are closed for good, the files are opened again when they are next used. */
  close({ forGood = false } = {}): void {
    this.#isClosedForGood ||= forGood;
    for (const { fd } of this.#open.values()) closeReadFile(fd);
    this.#open.clear();
    this.#lastUsed = undefined;
  }

  /** Gives a source that opens its file again if that has been closed to make room for others. */
  #reopening(path: string): ByteSource {
    return { size: this.#use(path).size, bytes: (start, end) => this.#use(path).bytes(start, end) };
  }

  #use(path: string): FileWindow {
    if (this.#lastUsed?.path === path) return this.#lastUsed.source;
    let file = this.#open.get(path);
    if (!file) {
      if (this.#isClosedForGood) throw closedError();
      const opened = orUnreadable(() => openRegularFile(onDisk(path)));
      file = {
        fd: opened.fd,
        source: new FileWindow(opened, WINDOW_BYTES, path.endsWith('.idx') ? INDEX_PAGE_LENGTH : undefined),
      };
    }
    this.#open.delete(path);
    this.#open.set(path, file);
    if (this.#open.size > MOST_OPEN_FILES) {
      const [[oldestPath, oldest]] = this.#open;
      this.#open.delete(oldestPath);
      closeReadFile(oldest.fd);
    }
    this.#lastUsed = { path, source: file.source };
    return file.source;
  }
}

/** Lends files to `use`, and closes them afterwards. */
export async function withDiskFiles<T>(use: (files: DiskFiles) => Promise<T>): Promise<T> {
  const files = new DiskFiles();
  try {
    return await use(files);
  } finally {
    files.close();
  }
}
