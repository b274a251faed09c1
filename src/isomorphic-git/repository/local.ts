// Reads and writes the repository that a fetch goes into.

import type { Pace } from '../../base/pace.js';
import { CorruptObjectError } from '../../git/problems.js';
import { toSizeLimit } from '../../git/size-limit.js';
import type { FsckOptions } from '../../pack/fsck/options.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import { withAlternates } from '../../repository/alternates.js';
import { readFormatSettings } from '../../repository/config.js';
import { parseShallow } from '../../repository/layout.js';
import { ObjectDatabase } from '../../repository/object-database.js';
import { findPromised } from '../../repository/scan-objects.js';
import type { FsClient } from '../fs/client.js';
import { SafeWriter } from '../fs/safe-writer.js';
import { FsFiles } from './fs-files.js';

/** This is what a fetch reads and writes in a git directory. Isomorphic-git writes the refs itself. */
export class LocalRepository {
  readonly fs: FsClient;
  readonly gitDir: string;
  readonly writer: SafeWriter;
  readonly files: FsFiles;

  constructor(fs: FsClient, gitDir: string) {
    this.fs = fs;
    this.gitDir = gitDir;
    this.writer = new SafeWriter(fs, gitDir);
    this.files = new FsFiles(fs, this.writer);
  }

  /** Opens the objects that the repository has, with those of its alternates. */
  async openDatabase(pace: Pace, { maxCacheSize }: Partial<FsckOptions> = {}): Promise<ObjectDatabase> {
    const directories = await pace.run(withAlternates(this.files, [`${this.gitDir}/objects`]));
    return new ObjectDatabase({ files: this.files, directories, maxSize: toSizeLimit('maxSize'), maxCacheSize });
  }

  /** Makes the verifier's store. In a partial clone, it also knows which absent objects the remote has promised. */
  async storeOf(database: ObjectDatabase): Promise<ObjectLookup> {
    const { isPartial } = readFormatSettings((await this.files.readFile(`${this.gitDir}/config`)) ?? new Uint8Array(0));
    return {
      read: (id) => database.read(id),
      find: (id) => database.find(id),
      findPromised: isPartial ? (ids) => findPromised(database, ids) : undefined,
    };
  }

  /** Gives nothing if the file is damaged. Nobody leaves an empty one on purpose, so that counts as damaged too. */
  async readShallow(): Promise<string[] | undefined> {
    const file = await this.files.readFile(`${this.gitDir}/shallow`);
    try {
      return file === undefined ? [] : file.length === 0 ? undefined : parseShallow(file);
    } catch (error) {
      if (error instanceof CorruptObjectError) return undefined;
      throw error;
    }
  }

  writeShallow(ids: string[]): Promise<void> {
    const path = `${this.gitDir}/shallow`;
    return ids.length === 0 ? this.fs.remove(path) : this.writer.replace(path, `${ids.join('\n')}\n`);
  }

  /** Whether a remote-tracking ref of the server's branch has this id already. */
  async isTracking(branch: string, id: string): Promise<boolean> {
    const remotes = `${this.gitDir}/refs/remotes`;
    for (const remote of await this.fs.namesIn(remotes)) {
      const text = await this.fs.readText(`${remotes}/${remote}/${branch}`).catch(() => undefined);
      if (text?.trim() === id) return true;
    }
    return false;
  }
}
