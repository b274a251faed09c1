// Keeps an object database up to date for a handle that stays open while git adds and repacks.

import type { Work } from '../../base/steps.js';
import { withAlternates } from '../../repository/objects/alternates.js';
import { ObjectDatabase } from '../../repository/objects/object-database.js';
import { joinPath, statOf } from '../io/paths.js';
import { DiskFiles } from '../repository/disk-files.js';

/** Gives a text that changes whenever one of these files or folders does. */
function stampOf(paths: string[]): string {
  return paths.map((path) => statOf(path)?.ctimeMs).join();
}

/**
 * A database finds new packs by itself. But it would go on finding the objects of a pack that `git gc` has removed, and
 * would not see a new alternate, so the folders are looked at before each use.
 */
export class CurrentObjects {
  readonly files = new DiskFiles();
  readonly #objectDirectory: string;
  readonly #maxCacheSize: number;
  #directories: string[] = [];
  #database: ObjectDatabase | undefined;
  #stamps: { alternates?: string; packs?: string } = {};

  constructor(gitDir: string, maxCacheSize: number) {
    this.#objectDirectory = joinPath(gitDir, 'objects');
    this.#maxCacheSize = maxCacheSize;
  }

  close(): void {
    this.files.close({ forGood: true });
  }

  /** The files of this machine never make a generator wait, so no other call comes between these steps. */
  *catchUp(): Work<ObjectDatabase> {
    const { files } = this;
    const alternates = stampOf([joinPath(this.#objectDirectory, 'info', 'alternates')]);
    if (!this.#database || alternates !== this.#stamps.alternates) {
      // Git only warns of an alternate that is missing. A list that cannot be read is another matter.
      const onDamage = (_: unknown, error?: unknown): void => {
        if (error) throw error;
      };
      const directories = yield* withAlternates(files, [this.#objectDirectory], onDamage);
      this.#directories = directories;
      this.#database = new ObjectDatabase({
        maxCacheSize: this.#maxCacheSize,
        files,
        directories,
        checksTrailers: true,
      });
      this.#stamps = { alternates };
    }
    const packs = stampOf(this.#directories.map((directory) => joinPath(directory, 'pack')));
    if (packs !== this.#stamps.packs) {
      files.close();
      yield* this.#database.listAgain();
      this.#stamps.packs = packs;
    }
    return this.#database;
  }
}
