// Keeps the list of the packs in some object directories, and opens a few of them at a time.

import { awaitOrDropWork, type Work } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import type { ObjectType } from '../../object/header.js';
import { BufferPool } from '../../pack/data/buffer-pool.js';
import { cacheShares } from '../../pack/data/cache-size.js';
import { isAboutData } from '../../pack/fsck/findings.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { indexedPack, type ReadablePack } from '../../pack/store/read-packed.js';
import { type RepositoryFiles, WINDOW_BYTES } from '../layout/files.js';
import { indexPathOf, type ListedPack, packsAmong } from '../layout/paths.js';

/** A pack's index is opened when an object is first sought in it, and the pack itself when one is read from it. */
export interface StoredPack extends ListedPack {
  number: number;
  index?: PackIndex;
}

/** This pack is still a temporary file, and its index is in memory. */
export interface QuarantinedPack {
  file: string;
  index: Uint8Array;
}

export interface OpenPack extends ReadablePack {
  /** The types of the entries that have been looked at, by their offsets. */
  types: Map<number, ObjectType>;
  /** How much of the pack its reader may hold in memory. */
  heldBytes: number;
}

export interface PackListSetup {
  files: RepositoryFiles;
  directories: string[];
  maxCacheSize: number;
}

const MOST_OPEN_PACKS = 16;

/** Opening a file takes about as long as hashing this many bytes. */
const WORK_PER_FILE = 1 << 15;

/** Notes on an error which file it is about, unless it says so already. */
export function aboutFile<E extends Error>(path: string, error: E): E & { path: string } {
  return Object.assign(error, { path: (error as { path?: string }).path ?? path });
}

/** A list passes over an index that has no pack, and a pack that has no index. */
export class PackList {
  /** These are the packs that the last `listAgain` found. */
  packs: StoredPack[] = [];
  readonly #setup: PackListSetup;
  readonly #buffers: BufferPool;
  #nextNumber = 0;
  /** No folder lists these packs. */
  #quarantined: StoredPack[] = [];
  /** The pack that was used longest ago comes first. */
  readonly #open = new Map<StoredPack, OpenPack>();

  constructor(setup: PackListSetup) {
    this.#setup = setup;
    this.#buffers = new BufferPool(cacheShares(setup.maxCacheSize).spareBuffers);
  }

  /** Starts from the packs of another list, whose indexes need not be opened again, and adds one that is in quarantine. */
  takeOver(other: PackList, { file, index }: QuarantinedPack): void {
    this.#nextNumber = other.#nextNumber;
    const number = this.#nextNumber++;
    this.#quarantined = [{ file, number, index: new PackIndex(index), hasIndex: true, isPromisor: false }];
    this.packs = [...this.#quarantined, ...other.packs];
  }

  /** Drops the packs that have gone, and gives all but those that the caller has `searched` already. */
  *listAgain(searched: StoredPack[] = []): Work<StoredPack[]> {
    const { files, directories } = this.#setup;
    const listed: ListedPack[][] = [];
    for (const directory of directories) {
      const folder = files.join(directory, 'pack');
      listed.push(packsAmong(files, folder, yield* awaitOrDropWork(files.namesIn(folder))));
    }
    const before = new Map(this.packs.map((pack) => [pack.file, pack]));
    const isSearched = new Set(searched);
    const stored = listed
      .flat()
      .filter(({ hasIndex }) => hasIndex)
      .map((pack) => Object.assign(before.get(pack.file) ?? { number: this.#nextNumber++ }, pack));
    this.packs = [...this.#quarantined, ...stored];
    return this.packs.filter((pack) => !isSearched.has(pack));
  }

  /** The next object is most often in the same pack as the last. A search that is under way keeps its own order. */
  putFirst(pack: StoredPack): void {
    if (this.packs[0] !== pack && this.packs.includes(pack))
      this.packs = [pack, ...this.packs.filter((other) => other !== pack)];
  }

  /** Makes the next `listAgain` take this pack for a new one. */
  forget(pack: StoredPack): void {
    this.packs = this.packs.filter((other) => other !== pack);
  }

  *indexOf(pack: StoredPack): Work<PackIndex> {
    if (pack.index) return pack.index;
    const path = indexPathOf(pack.file);
    yield WORK_PER_FILE;
    try {
      pack.index ??= new PackIndex(yield* this.#setup.files.openIndex(path));
      return pack.index;
    } catch (error) {
      throw isAboutData(error) ? aboutFile(path, error) : error;
    }
  }

  *open(pack: StoredPack): Work<OpenPack> {
    const opened = this.#open.get(pack) ?? (yield* this.#openAnew(pack));
    this.#open.delete(pack);
    this.#open.set(pack, opened);
    return opened;
  }

  *#openAnew(pack: StoredPack): Work<OpenPack> {
    const { number, file } = pack;
    const index = yield* this.indexOf(pack);
    const { files, maxCacheSize } = this.#setup;
    const reader = yield* files.openPack(file, this.#buffers);
    if (reader.end < 0 || (yield* reader.readTrailer()) !== index.packChecksum) {
      yield* awaitOrDropWork(files.closePack?.(reader));
      throw new CorruptObjectError('badPack', 'the pack does not end in the checksum that its index has');
    }
    const heldBytes = Math.min(reader.source.size, WINDOW_BYTES);
    let room = cacheShares(maxCacheSize).openPacks - heldBytes;
    for (const other of this.#open.values()) room -= other.heldBytes;
    for (const [oldest, opened] of this.#open) {
      if (room >= 0 && this.#open.size < MOST_OPEN_PACKS) break;
      room += opened.heldBytes;
      this.#open.delete(oldest);
      yield* awaitOrDropWork(files.closePack?.(opened.reader));
    }
    return { ...indexedPack(number, reader, index), types: new Map(), heldBytes };
  }
}
