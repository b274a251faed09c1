// Stands for the repository of one call, on the `fs` that the caller gave isomorphic-git.

import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import type { Work } from '../../base/steps.js';
import type { SafeWriter } from '../../repository/fs/safe-writer.js';
import { rejectingOnDamage } from '../../repository/receive/receiver-store.js';
import { Repository } from '../../repository/repository.js';
import type { FsFiles } from './fs-files.js';
import { checkUsable } from './git-dir.js';
import { PackedObjects } from './packed-objects.js';

export interface FsRepositorySetup {
  writer: SafeWriter;
  files: FsFiles;
  maxCacheSize: number | undefined;
  signal?: WebSignal;
}

/** `close` must be called when the call has ended. */
export class FsRepository extends Repository {
  declare readonly files: FsFiles;
  readonly writer: SafeWriter;
  readonly packed: PackedObjects;
  readonly #signal: WebSignal | undefined;
  #whenUsable: Promise<void> | undefined;

  constructor({ writer, files, maxCacheSize, signal }: FsRepositorySetup) {
    super({ files, gitDir: writer.gitDir, maxCacheSize });
    this.writer = writer;
    this.packed = new PackedObjects(this, files);
    this.#signal = signal;
  }

  /** Rejects if isomorphic-git would corrupt this repository by writing to it. */
  checkUsable(): Promise<void> {
    this.#whenUsable ??= this.run(checkUsable(this));
    return this.#whenUsable;
  }

  /** Runs some work that reads the repository, until the call is aborted. */
  run<T>(work: Work<T>): Promise<T> {
    return new Pace({ signal: this.#signal }).run(rejectingOnDamage(work));
  }

  close(): Promise<void> {
    return this.files.close();
  }
}
