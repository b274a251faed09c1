// Keeps the list of the packs in some object directories, and opens a few of them at a time.

import { awaited, type Work } from '../base/steps.js';
import { CorruptObjectError } from '../git/problems.js';
import type { ObjectType } from '../object/header.js';
import { BufferPool } from '../pack/data/buffer-pool.js';
import { cacheShares } from '../pack/data/cache-size.js';
import { isAboutData, UnreadableError } from '../pack/fsck/findings.js';
import { PackIndex } from '../pack/idx/decode.js';
import type { IndexedPack } from '../pack/store/read-packed.js';
import { type RepositoryFiles, WINDOW_BYTES } from './files.js';
import { indexPathOf, type ListedPack, packsAmong } from './layout.js';

/** A pack's index is opened when the pack is listed, and the pack itself only when an object is read from it. */
export interface StoredPack extends ListedPack {
  number: number;
  index: PackIndex;
}

export interface OpenPack extends IndexedPack {
  /** The types of the entries that have been looked at, by their offsets. */
  types: Map<number, ObjectType>;
  /** How much of the pack its reader may hold in memory. */
  heldBytes: number;
}

export interface PackListSetup {
  files: RepositoryFiles;
  directories: string[];
  maxCacheSize: number;
  /** Whether a pack is refused unless it ends as its index says, as git refuses it. Otherwise it is read if it can be. */
  checksTrailers?: boolean;
}

const MOST_OPEN_PACKS = 16;

/** Notes on an error which file it is about. */
export function aboutFile<E extends Error>(path: string, error: E): E & { path: string } {
  return Object.assign(error, { path });
}

export function trailerMismatch(): CorruptObjectError {
  return new CorruptObjectError('badPack', 'the pack does not end in the checksum that its index has');
}

/** A list passes over an index that has no pack, and a pack that has no index. */
export class PackList {
  /** These are the packs that the last `listAgain` found. */
  packs: StoredPack[] = [];
  readonly #setup: PackListSetup;
  readonly #buffers: BufferPool;
  /** Every pack that was listed, by its path. If its index could not be opened, this has the reason instead. */
  #listed = new Map<string, StoredPack | Error>();
  #nextNumber = 0;
  /** The pack that was used longest ago comes first. */
  readonly #open = new Map<StoredPack, OpenPack>();

  constructor(setup: PackListSetup) {
    this.#setup = setup;
    this.#buffers = new BufferPool(cacheShares(setup.maxCacheSize).spareBuffers);
  }

  /** This is why some index cannot be read, if one cannot. An object that seems to be absent may be in its pack. */
  get damage(): Error | undefined {
    for (const pack of this.#listed.values()) if (pack instanceof Error) return pack;
    return undefined;
  }

  /** Drops the packs that have gone, and gives all but those that the caller has `searched` already. */
  *listAgain(searched: StoredPack[] = []): Work<StoredPack[]> {
    const { files, directories } = this.#setup;
    const listed = new Map<string, StoredPack | Error>();
    const known = new Set(searched);
    for (const directory of directories) {
      const folder = files.join(directory, 'pack');
      for (const pack of packsAmong(files, folder, yield* awaited(files.namesIn(folder)))) {
        const before = this.#listed.get(pack.file);
        // A file that could not be read is tried again, but one that is damaged is not.
        const isKnown = before !== undefined && !(before instanceof UnreadableError);
        const now = pack.hasIndex && (isKnown ? before : yield* this.#withIndex(pack));
        if (now) listed.set(pack.file, now);
      }
    }
    this.#listed = listed;
    this.packs = [...listed.values()].filter((pack): pack is StoredPack => !(pack instanceof Error));
    return this.packs.filter((pack) => !known.has(pack));
  }

  /** Makes the next `listAgain` open this pack's index anew. */
  forget(pack: StoredPack): void {
    this.#listed.delete(pack.file);
    this.packs = this.packs.filter((other) => other !== pack);
  }

  isOpen(pack: StoredPack): boolean {
    return this.#open.has(pack);
  }

  *open(pack: StoredPack): Work<OpenPack> {
    const opened = this.#open.get(pack) ?? (yield* this.#openAnew(pack));
    this.#open.delete(pack);
    this.#open.set(pack, opened);
    return opened;
  }

  /** Gives nothing if `git gc` has removed the pack since it was listed. */
  *#withIndex(pack: ListedPack): Work<StoredPack | Error | undefined> {
    const { files } = this.#setup;
    const indexPath = indexPathOf(pack.file);
    try {
      return { ...pack, index: new PackIndex(yield* files.openIndex(indexPath)), number: this.#nextNumber++ };
    } catch (error) {
      if (!isAboutData(error)) throw error;
      const isStillThere = (yield* awaited(files.exists(pack.file))) && (yield* awaited(files.exists(indexPath)));
      return isStillThere ? aboutFile(indexPath, error) : undefined;
    }
  }

  *#openAnew({ number, index, file }: StoredPack): Work<OpenPack> {
    const { files, checksTrailers, maxCacheSize } = this.#setup;
    const reader = yield* files.openPack(file, this.#buffers);
    if (checksTrailers && (reader.end < 0 || (yield* reader.readTrailer()) !== index.packChecksum)) {
      yield* awaited(files.closePack?.(reader));
      throw trailerMismatch();
    }
    const { size } = reader.source;
    const heldBytes = (yield* awaited(files.canReadPart())) ? Math.min(size, WINDOW_BYTES) : size;
    let room = cacheShares(maxCacheSize).openPacks - heldBytes;
    for (const other of this.#open.values()) room -= other.heldBytes;
    for (const [oldest, opened] of this.#open) {
      if (room >= 0 && this.#open.size < MOST_OPEN_PACKS) break;
      room += opened.heldBytes;
      this.#open.delete(oldest);
      yield* awaited(files.closePack?.(opened.reader));
    }
    return { number, index, reader, types: new Map(), heldBytes };
  }
}
