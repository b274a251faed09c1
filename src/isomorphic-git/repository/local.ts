// Stands for the repository that one call fetches into.

import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { awaited, type Work } from '../../base/steps.js';
import { withAlternates } from '../../repository/alternates.js';
import { type OwnRefs, Reached } from '../../repository/connect/reached.js';
import type { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import { KeepFiles } from '../../repository/keep-files.js';
import { ObjectDatabase } from '../../repository/object-database.js';
import type { Destination } from '../../repository/receive-pack.js';
import { blamingRepository } from '../../repository/receiver-store.js';
import { findBoundaries } from '../../repository/scan-objects.js';
import { FsFiles } from './fs-files.js';
import { readUsableConfig } from './git-dir.js';
import type { IndexOptions } from './indexes.js';
import { LocalRefs } from './local-refs.js';
import { PackedObjects } from './packed-objects.js';
import { ShallowFile } from './shallow-file.js';

export interface LocalSetup extends Pick<IndexOptions, 'onDamage'> {
  fs: FsClient;
  gitDir: string;
  signal: WebSignal;
  maxCacheSize: number | undefined;
}

/** Objects are looked at only when they are needed. `close` must be called once isomorphic-git has written the refs. */
export class LocalRepository {
  readonly writer: SafeWriter;
  readonly files: FsFiles;
  readonly shallow: ShallowFile;
  readonly keeps = new KeepFiles();
  /** The text of the file `config`. */
  readonly config: string;
  readonly #setup: LocalSetup;
  readonly #isPartial: boolean;
  #database: ObjectDatabase | undefined;
  #packed: PackedObjects | undefined;

  private constructor(setup: LocalSetup, config: { text: string; isPartial: boolean }) {
    const { fs, gitDir } = setup;
    this.#isPartial = config.isPartial;
    this.#setup = setup;
    this.config = config.text;
    this.writer = new SafeWriter(fs, gitDir);
    this.files = new FsFiles(this.writer, setup);
    this.shallow = new ShallowFile(this.writer, () =>
      this.#withObjects((database) => findBoundaries(database, this.files, `${gitDir}/objects`)),
    );
  }

  /** It writes nothing, and rejects if the repository has a format that we cannot use. */
  static async open(setup: LocalSetup): Promise<LocalRepository> {
    return new LocalRepository(setup, await readUsableConfig(setup.fs, setup.gitDir));
  }

  /** Gives the repository's objects, with those of its alternates. */
  *database(): Work<ObjectDatabase> {
    const [{ files }, { gitDir, maxCacheSize }] = [this, this.#setup];
    if (this.#database) return this.#database;
    const directories = yield* withAlternates(files, [`${gitDir}/objects`]);
    this.#database ??= new ObjectDatabase({ files, directories, maxCacheSize, checksTrailers: true });
    return this.#database;
  }

  get packed(): PackedObjects {
    this.#packed ??= new PackedObjects(this.files, this.#setup.gitDir, this.#setup.maxCacheSize);
    return this.#packed;
  }

  readRefs(): LocalRefs {
    return new LocalRefs(this.#setup.fs, this.#setup.gitDir);
  }

  /** The refs that track the server's `names` are the first to be asked what they lead to. */
  asDestination(localRefs: LocalRefs, names: string[]): Destination {
    const refs = this.#ownRefs(
      () => localRefs.tracking(names),
      () => localRefs.all(),
    );
    return { database: () => this.database(), refs, isPartial: this.#isPartial, keeps: this.keeps };
  }

  /** Gives those of these commits that no ref leads to, or none if that is not certain. An abort does not end it. */
  async findUnreached(ids: string[]): Promise<string[]> {
    const pace = new Pace({});
    const reached = new Reached(
      await pace.run(this.database()),
      this.#ownRefs(() => this.readRefs().all()),
    );
    const unreached: string[] = [];
    for (const id of ids) if (!(await pace.run(blamingRepository(reached.leadsTo(id))))) unreached.push(id);
    return reached.hasMetDamage ? [] : unreached;
  }

  /** Runs some work that reads the repository, until the call is aborted. */
  run<T>(work: Work<T>): Promise<T> {
    return new Pace({ signal: this.#setup.signal }).run(blamingRepository(work));
  }

  /** Whether an index or a loose file has this object. No pack is opened. */
  has(id: string): Promise<boolean> {
    return this.#withObjects((database) => database.has(id));
  }

  /** Closes the packs that are open. Windows cannot replace a file that is open. */
  closePacks(): Promise<void> {
    this.#database = this.#packed = undefined;
    return this.files.closePacks();
  }

  async close(): Promise<void> {
    await this.files.close();
    await this.shallow.close();
    await this.keeps.release();
  }

  async #withObjects<T>(work: (database: ObjectDatabase) => Work<T>): Promise<T> {
    return this.run(work(await this.run(this.database())));
  }

  #ownRefs(...tips: (() => Promise<Set<string>>)[]): OwnRefs {
    return { tips: tips.map((read) => () => awaited(read())), boundaries: () => awaited(this.shallow.read()) };
  }
}
