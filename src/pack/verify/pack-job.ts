// Describes one pack to the verifier: where its bytes are, and how its work may be done.

import type { Work } from '../../base/steps.js';
import type { PackReader } from '../data/read.js';
import type { FsckContext } from '../fsck/context.js';
import type { PackEntries } from './entries.js';
import type { LendReader, ObjectSource } from './object-source.js';

/** This is a pack whose objects have all been through stage 3. */
export interface CheckedPack {
  reader: PackReader;
  entries: PackEntries;
  source: ObjectSource;
}

export interface PackJob {
  reader: PackReader;
  /** Each of these ids must be in the pack or in the store. */
  wants?: string[];
  /** This is given if a repository receives the pack. Stage 4 calls it to check the history behind the pack's links. */
  connect?(pack: CheckedPack, context: FsckContext): Work<ReadonlySet<string>>;
  /** The name that findings give the pack, if it is a file. */
  file?: string;
  /**
   * Takes the entries from an index that lies beside the pack, as read-index.ts does. If this is absent or gives
   * nothing, the pack is scanned. The job brings the function, so that a bundle of `sha1dc/pack` need not hold it.
   */
  readIndex?(declared: number): Work<PackEntries | undefined>;
  /** Whether the pack came from a partial clone's remote, so that its objects may link to absent ones. */
  isPromisor: boolean;
  /** Whether this pack is all that is being verified. If not, the caller runs stage 4, once for all the packs. */
  isAlone?: boolean;
  /** Whether to throw a `PackRefusedError` at the first error, instead of collecting all findings. */
  stopsAtFirstError?: boolean;
  /** Hears how many of the pack's declared objects have been read. */
  onEntryRead?(read: number, declared: number): void;
  /**
   * If this is given, the first stage only finds the entries, and puts its table in shared memory. This function then
   * has several threads check the trailer and resolve all the deltas.
   */
  resolveOnThreads?(entries: PackEntries): Promise<void>;
  /** Marks the objects of an indexed pack that are trusted, and so need not be checked again. */
  findKnown?(ids: Int32Array): Work<Uint8Array | undefined>;
  /** Lends a reader to some work that comes after `reader` has been closed. Without it, `reader` stays in use. */
  reopen?: LendReader;
}
