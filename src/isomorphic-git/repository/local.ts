// Stands for the repository that one call fetches into.

import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { awaitOrDropWork, type Work } from '../../base/steps.js';
import { allTips, refSourceOf } from '../../repository/connect/ref-source.js';
import { repositoryGraph } from '../../repository/connect/repository-graph.js';
import { TrustSearch } from '../../repository/connect/trust.js';
import type { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import type { ObjectDatabase } from '../../repository/objects/object-database.js';
import { findBoundaries } from '../../repository/objects/scan-objects.js';
import { KeepFiles } from '../../repository/receive/keep-files.js';
import { rejectingOnDamage } from '../../repository/receive/receiver-store.js';
import { ShallowFile } from '../shallow/shallow-file.js';
import { FsFiles } from './fs-files.js';
import { FsRepository } from './fs-repository.js';
import type { IndexOptions } from './indexes.js';

export interface LocalSetup extends Pick<IndexOptions, 'onDamage'> {
  fs: FsClient;
  gitDir: string;
  signal: WebSignal;
  maxCacheSize: number | undefined;
}

/** `close` must be called once isomorphic-git has written the refs. */
export class LocalRepository extends FsRepository {
  readonly shallow: ShallowFile;
  readonly keeps = new KeepFiles();

  constructor(setup: LocalSetup) {
    const writer = new SafeWriter(setup.fs, setup.gitDir);
    const files = new FsFiles(writer, setup);
    super({ ...setup, writer, files });
    this.shallow = new ShallowFile(writer, () =>
      this.#withObjects((database) => findBoundaries(database, files, this.pathOf('objects'))),
    );
  }

  /** A damaged file is made again. */
  override boundaries(): Work<string[]> {
    return awaitOrDropWork(this.shallow.read());
  }

  /** Gives those of these commits that no ref leads to, or none if that is not certain. An abort does not end it. */
  async findUnreached(ids: string[]): Promise<string[]> {
    const pace = new Pace({});
    const search = new TrustSearch(await pace.run(repositoryGraph(this)), refSourceOf(this, [() => allTips(this)]));
    const unreached: string[] = [];
    for (const id of ids) if (!(await pace.run(rejectingOnDamage(search.searchHistory(id, 0))))) unreached.push(id);
    return search.hasMetDamage ? [] : unreached;
  }

  /** Whether an index or a loose file has this object. No pack is opened. */
  has(id: string): Promise<boolean> {
    return this.#withObjects((database) => database.has(id));
  }

  /** Closes the packs that are open. Windows cannot replace a file that is open. */
  closePacks(): Promise<void> {
    this.forgetObjects();
    return this.files.closePacks();
  }

  override async close(): Promise<void> {
    await super.close();
    await this.shallow.close();
    await this.keeps.release();
  }

  async #withObjects<T>(work: (database: ObjectDatabase) => Work<T>): Promise<T> {
    return this.run(work(await this.run(this.objects())));
  }
}
