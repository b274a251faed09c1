// Stands for the repository that one call fetches into.

import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { awaited, type Work } from '../../base/steps.js';
import { repositoryGraph } from '../../repository/connect/repository-graph.js';
import { TrustSearch } from '../../repository/connect/trust.js';
import type { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import { withAlternates } from '../../repository/objects/alternates.js';
import { ObjectDatabase } from '../../repository/objects/object-database.js';
import { findBoundaries } from '../../repository/objects/scan-objects.js';
import { KeepFiles } from '../../repository/receive/keep-files.js';
import type { Destination } from '../../repository/receive/receive-pack.js';
import { blamingRepository } from '../../repository/receive/receiver-store.js';
import { alternateTips } from '../../repository/refs/alternate-tips.js';
import { readGrafts } from '../../repository/refs/grafts.js';
import type { RefSource, Tips } from '../../repository/refs/ref-source.js';
import { ShallowFile } from '../shallow/shallow-file.js';
import { FsFiles } from './fs-files.js';
import { readUsableConfig } from './git-dir.js';
import type { IndexOptions } from './indexes.js';
import { LocalRefs } from './local-refs.js';
import { PackedObjects } from './packed-objects.js';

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
    const { files } = this;
    const { gitDir, maxCacheSize } = this.#setup;
    if (this.#database) return this.#database;
    const directories = yield* withAlternates(files, [`${gitDir}/objects`]);
    this.#database ??= new ObjectDatabase({
      files,
      directories,
      maxCacheSize,
      checksTrailers: true,
      readsThinPacks: true,
    });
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
    const { fs, gitDir } = this.#setup;
    const refs = this.#refSource([
      () => awaited(localRefs.tracking(names)),
      () => awaited(localRefs.all()),
      () => alternateTips(this.files, gitDir, (alternate) => awaited(new LocalRefs(fs, alternate).all())),
    ]);
    return { database: () => this.database(), refs, isPartial: this.#isPartial, keeps: this.keeps };
  }

  /** Gives those of these commits that no ref leads to, or none if that is not certain. An abort does not end it. */
  async findUnreached(ids: string[]): Promise<string[]> {
    const pace = new Pace({});
    const refs = this.#refSource([() => awaited(this.readRefs().all())]);
    const search = new TrustSearch(repositoryGraph(await pace.run(this.database())), refs);
    const unreached: string[] = [];
    for (const id of ids) if (!(await pace.run(blamingRepository(search.searchHistory(id, 0))))) unreached.push(id);
    return search.hasMetDamage ? [] : unreached;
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

  #refSource(tips: (() => Work<Tips>)[]): RefSource {
    return {
      tips,
      boundaries: () => awaited(this.shallow.read()),
      grafts: () => readGrafts(this.files, this.#setup.gitDir),
    };
  }
}
