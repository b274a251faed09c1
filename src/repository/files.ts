// Defines the few things that reading a repository needs of a file system. `sha1dc/node` provides them with Node's own
// files, and `protect` with the `fs` that isomorphic-git is given.

import type { Work } from '../base/steps.js';
import type { ByteSource } from '../git/inflate/inflater.js';
import type { BufferPool } from '../pack/data/buffer-pool.js';
import type { PackReader } from '../pack/data/read.js';

type MaybeAsync<T> = T | Promise<T>;

/** A function that throws an `UnreadableError` causes a finding. One that rejects ends the work with that error. */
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
  openIndex(path: string): MaybeAsync<ByteSource | Uint8Array>;
  openPack(path: string, buffers: BufferPool): MaybeAsync<PackReader>;
  /** Whether a few bytes of a pack can be read without reading all of it. */
  canReadPart(): MaybeAsync<boolean>;
}
