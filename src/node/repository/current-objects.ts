// Keeps an object database up to date for a handle that stays open while git adds and repacks.

import { runAll, type Steps } from '../../base/steps.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import { withAlternates } from '../../repository/alternates.js';
import { type DatabaseSetup, ObjectDatabase } from '../../repository/object-database.js';
import { asOwnFault, receiverStore } from '../../repository/receiver-store.js';
import { joinPath, statOf } from '../io/paths.js';
import { DiskFiles } from './disk-files.js';

type Settings = Pick<DatabaseSetup, 'maxSize' | 'maxCacheSize'> & { isPartial: boolean };

/** Gives a text that changes whenever one of these files or folders does. */
function stampOf(paths: string[]): string {
  return paths.map((path) => statOf(path)?.ctimeMs).join();
}

/**
 * A database finds new packs by itself. But it would go on finding the objects of a pack that `git gc` has removed, and
 * would not see a new alternate, so the folders are looked at before each use.
 */
export class CurrentObjects {
  readonly #objectDirectory: string;
  readonly #settings: Settings;
  readonly #files = new DiskFiles();
  #directories: string[] = [];
  #database: ObjectDatabase | undefined;
  #stamps: { alternates?: string; packs?: string } = {};

  constructor(gitDir: string, settings: Settings) {
    this.#objectDirectory = joinPath(gitDir, 'objects');
    this.#settings = settings;
  }

  store(): ObjectLookup {
    try {
      return receiverStore(this.#catchUp(), this.#settings);
    } catch (error) {
      throw asOwnFault(error);
    }
  }

  close(): void {
    this.#files.close({ forGood: true });
  }

  /** The files of this machine never make a generator wait, so these steps can be run at once. */
  #catchUp(): ObjectDatabase {
    const files = this.#files;
    const alternates = stampOf([joinPath(this.#objectDirectory, 'info', 'alternates')]);
    if (!this.#database || alternates !== this.#stamps.alternates) {
      // Git only warns of an alternate that is missing. A list that cannot be read is another matter.
      const onDamage = (_: unknown, error?: unknown): void => {
        if (error) throw error;
      };
      const directories = runAll(withAlternates(files, [this.#objectDirectory], onDamage) as Steps<string[]>);
      this.#directories = directories;
      this.#database = new ObjectDatabase({ ...this.#settings, files, directories, checksTrailers: true });
      this.#stamps = { alternates };
    }
    const packs = stampOf(this.#directories.map((directory) => joinPath(directory, 'pack')));
    if (packs !== this.#stamps.packs) {
      files.close();
      runAll(this.#database.listAgain() as Steps);
      this.#stamps.packs = packs;
    }
    return this.#database;
  }
}
