// Defines the few things that reading a repository needs of a file system. `sha1dc/node` provides them with Node's own
// files, and `protect` with the `fs` that isomorphic-git is given.

import type { Work } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';
import type { BufferPool } from '../../pack/data/buffer-pool.js';
import type { PackReader } from '../../pack/data/read.js';

/** A pack or an index that is read in parts has at most this much of it in memory. */
export const WINDOW_BYTES = 1 << 20;

type MaybeAsync<T> = T | Promise<T>;

/**
 * A function that throws an `UnreadableError` causes a finding, or a search for another copy of the object. One that
 * rejects ends the work with that error.
 */
export interface RepositoryFiles {
  join(...parts: string[]): string;
  /** Turns a path that one of git's files holds into text. A relative one starts from `folder`. */
  resolve(folder: string, path: Uint8Array): string;
  /** Gives nothing unless the path is a folder. It gives the same name for every path to that folder, if it can. */
  realFolder(path: string): MaybeAsync<string | undefined>;
  exists(path: string): MaybeAsync<boolean>;
  /** Gives no names if the folder is absent. */
  namesIn(folder: string): MaybeAsync<string[]>;
  /** Reads one of git's small files. It gives nothing if the file is absent. */
  readFile(path: string): MaybeAsync<Uint8Array | undefined>;
  /** Lends a loose object's file to some work. */
  withLooseFile<T>(path: string, use: (file: ByteSource) => Work<T>): Work<T>;
  openIndex(path: string): Work<ByteSource | Uint8Array>;
  openPack(path: string, buffers: BufferPool): Work<PackReader>;
  /** Hears that a reader will not be used again. */
  closePack?(reader: PackReader): Promise<void>;
  /** Makes the index of this pack again, and says whether that has changed it. It does so at most once for a pack. */
  mendIndex?(packPath: string): Promise<boolean>;
  /** Whether a few bytes of a pack can be read without reading all of it. */
  canReadPart(): MaybeAsync<boolean>;
  /** This is asked only if packs must be read whole. It gives the pack's length, or 0 if it is in memory already. */
  bytesToLoad?(packPath: string): Promise<number>;
}
