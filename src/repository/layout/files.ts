// Defines the few things that reading a repository needs of a file system. `sha1dc/node` provides them with Node's own
// files, and `protect` with the `fs` that isomorphic-git is given.

import { awaitOrDropWork, type Work } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';
import type { BufferPool } from '../../pack/data/buffer-pool.js';
import type { PackReader } from '../../pack/data/read.js';
import { UnreadableError } from '../../pack/fsck/findings.js';

/** A pack or an index that is read in parts has at most this much of it in memory. */
export const WINDOW_BYTES = 1 << 20;

type MaybeAsync<T> = T | Promise<T>;

/** Anything that is neither a folder nor a symbolic link counts as a file, though reading it may fail. */
export type PathKind = 'file' | 'folder' | 'link';

export function kindFrom(stats?: { isDirectory?(): boolean; isSymbolicLink?(): boolean }): PathKind | undefined {
  return stats && (stats.isSymbolicLink?.() ? 'link' : stats.isDirectory?.() ? 'folder' : 'file');
}

/**
 * A function that throws an `UnreadableError` causes a finding, or a search for another copy of the object. One that
 * rejects ends the work with that error.
 */
export interface RepositoryFiles {
  /**
   * Whether the files are read as isomorphic-git reads and leaves them. A delta's base may then lie outside its pack, and
   * a line of the config may be malformed. To git, both are damage.
   */
  readonly followsIsomorphicGit: boolean;
  join(...parts: string[]): string;
  /** Turns a path that one of git's files holds into text. A relative one starts from `folder`. */
  resolve(folder: string, path: Uint8Array): string;
  /** Gives nothing unless the path is a folder. It gives the same name for every path to that folder, if it can. */
  realFolder(path: string): MaybeAsync<string | undefined>;
  exists(path: string): MaybeAsync<boolean>;
  /** Gives nothing if the path is absent. With `'stat'` a link is followed, and with `'lstat'` it is not. */
  kindOf(path: string, call: 'stat' | 'lstat'): MaybeAsync<PathKind | undefined>;
  readLink(path: string): MaybeAsync<Uint8Array>;
  /** Gives the same text for every path that leads to this folder, if it can. */
  identify(folder: string): MaybeAsync<string>;
  /** Gives no names if the folder is absent. */
  namesIn(folder: string): MaybeAsync<string[]>;
  /** Reads one of git's text files. It gives nothing if the file is absent. A file of over `maxSize` bytes may be refused. */
  readFile(path: string, maxSize?: number): MaybeAsync<Uint8Array | undefined>;
  /** Does the same for a file that is not text. Some kinds of `fs` store the two differently. */
  readBinaryFile(path: string): MaybeAsync<Uint8Array | undefined>;
  /** Lends a loose object's file to some work. */
  withLooseFile<T>(path: string, use: (file: ByteSource) => Work<T>): Work<T>;
  openIndex(path: string): Work<ByteSource | Uint8Array>;
  openPack(path: string, buffers: BufferPool): Work<PackReader>;
  /** Hears that a reader will not be used again. */
  closePack?(reader: PackReader): Promise<void>;
  /** Makes the index of this pack again, and says whether that has changed it. It does so at most once for a pack. */
  mendIndex?(packPath: string): Promise<boolean>;
  /** Whether this pack has just been verified, so that its objects need not be rehashed. */
  hasVerified?(packPath: string): boolean;
}

/** Awaits a call of the files. If that rejects, it throws an `UnreadableError`, which the work can catch. */
export function* catchable<T>(call: MaybeAsync<T>): Work<T> {
  if (!(call instanceof Promise)) return call;
  const [outcome] = yield* awaitOrDropWork(Promise.allSettled([call]));
  if (outcome.status === 'fulfilled') return outcome.value;
  throw new UnreadableError('the file cannot be read', { cause: outcome.reason });
}
