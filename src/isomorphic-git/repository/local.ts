// Stands for the repository that one call fetches into.

import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { awaited, type Work } from '../../base/steps.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { toSizeLimit } from '../../git/size-limit.js';
import type { Found, ObjectLookup } from '../../pack/store/store.js';
import { withAlternates } from '../../repository/alternates.js';
import { findUnderTips } from '../../repository/find-under-tips.js';
import { checkFormat } from '../../repository/format.js';
import type { FsClient } from '../../repository/fs/client.js';
import { SafeWriter } from '../../repository/fs/safe-writer.js';
import { KeepFiles } from '../../repository/keep-files.js';
import { ObjectDatabase } from '../../repository/object-database.js';
import { blamingRepository, receiverStore } from '../../repository/receiver-store.js';
import { findBoundaries } from '../../repository/scan-objects.js';
import { type Membership, SharedByCalls } from '../../repository/shared-by-calls.js';
import { FsFiles } from './fs-files.js';
import { type BoundaryChanges, ShallowFile } from './shallow-file.js';
import { TrackingRefs } from './tracking-refs.js';

/** This is what the calls that overlap in one repository know of each other. */
interface Overlap {
  callsBegun: number;
  boundaryChanges: BoundaryChanges;
}

const overlaps = /* @__PURE__ */ new SharedByCalls<Overlap>();

/** With no more packs than this, it costs little to look up every link. */
const MOST_PACKS_SEARCHED = 8;

export interface LocalSetup {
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
  readonly tracking: TrackingRefs;
  readonly keeps = new KeepFiles();
  /** The text of the file `config`. */
  readonly config: string;
  readonly #setup: LocalSetup;
  readonly #isPartial: boolean;
  readonly #overlap: Membership<Overlap>;
  #database: Promise<ObjectDatabase> | undefined;

  private constructor(setup: LocalSetup, config: Uint8Array | undefined) {
    const { fs, gitDir, signal } = setup;
    this.#isPartial = checkFormat(gitDir, config).isPartial;
    this.#setup = setup;
    this.#overlap = overlaps.join(fs, gitDir, () => ({ callsBegun: 0, boundaryChanges: new Map() }));
    this.#overlap.value.callsBegun++;
    this.config = config ? decodeUtf8(config) : '';
    this.writer = new SafeWriter(fs, gitDir);
    this.files = new FsFiles(this.writer, signal);
    this.tracking = new TrackingRefs(fs, gitDir);
    this.shallow = new ShallowFile(this.writer, this.#overlap.value.boundaryChanges, () =>
      this.#withObjects((database) => findBoundaries(database, this.files, `${gitDir}/objects`)),
    );
  }

  /** It writes nothing, and rejects if the repository has a format that we cannot use. */
  static async open(setup: LocalSetup): Promise<LocalRepository> {
    return new LocalRepository(setup, await setup.fs.read(`${setup.gitDir}/config`, { encoding: 'utf8' }));
  }

  /** Whether another call in this process has used the repository during this one. */
  get isShared(): boolean {
    return this.#overlap.value.callsBegun > 1;
  }

  /** Gives the repository's objects, with those of its alternates. `tips` are ids that its own refs have. */
  async store(tips: string[] = []): Promise<ObjectLookup> {
    const [database, { files }] = [await this.#objects(), this];
    const store = receiverStore(database, { isPartial: this.#isPartial });
    function* findAll(ids: string[]): Work<Map<string, Found | undefined>> {
      const isAged = (yield* database.packs()).length > MOST_PACKS_SEARCHED && (yield* awaited(files.canReadPart()));
      const known = isAged ? yield* findUnderTips(store, ids, new Set(tips)) : new Map<string, Found>();
      return new Map([...known, ...(yield* database.findAll(ids.filter((id) => !known.has(id))))]);
    }
    return { ...store, findAll };
  }

  /** Whether an index or a loose file has this object. No pack is opened. */
  has(id: string): Promise<boolean> {
    return this.#withObjects((database) => database.has(id));
  }

  /** Closes the packs that are open. Windows cannot replace a file that is open. */
  closePacks(): Promise<void> {
    this.#database = undefined;
    return this.files.closePacks();
  }

  async close(): Promise<void> {
    await this.files.close();
    await this.keeps.release();
    this.#overlap.leave();
  }

  async #withObjects<T>(work: (database: ObjectDatabase) => Work<T>): Promise<T> {
    return new Pace({ signal: this.#setup.signal }).run(blamingRepository(work(await this.#objects())));
  }

  #objects(): Promise<ObjectDatabase> {
    const { files } = this;
    const { gitDir, maxCacheSize } = this.#setup;
    const maxSize = toSizeLimit('maxSize');
    this.#database ??= new Pace({ signal: this.#setup.signal })
      .run(withAlternates(files, [`${gitDir}/objects`]))
      .then((directories) => new ObjectDatabase({ files, directories, maxSize, maxCacheSize, checksTrailers: true }));
    return this.#database;
  }
}
