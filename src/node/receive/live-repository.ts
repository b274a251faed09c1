// Keeps a repository's objects up to date for a handle that stays open while git adds and repacks.

import type { Work } from '../../base/steps.js';
import type { ObjectDatabase } from '../../repository/objects/object-database.js';
import { Repository } from '../../repository/repository.js';
import { joinPath, statOf } from '../io/paths.js';
import type { DiskFiles } from '../repository/disk-files.js';

/** Gives a text that changes whenever one of these files or folders does. */
function stampOf(paths: string[]): string {
  return paths.map((path) => statOf(path)?.ctimeMs).join();
}

/**
 * A database finds new packs by itself. But it would go on finding the objects of a pack that `git gc` has removed, and
 * would not see a new alternate, so the folders are looked at before each use.
 */
export class LiveRepository extends Repository {
  declare readonly files: DiskFiles;
  #stamps: { alternates?: string; packs?: string } = {};

  /** The files of this machine never make a generator wait, so no other call comes between these steps. */
  override *objects(): Work<ObjectDatabase> {
    const alternates = stampOf([this.pathOf('objects', 'info', 'alternates')]);
    if (alternates !== this.#stamps.alternates) {
      this.forgetObjects();
      this.#stamps = { alternates };
    }
    const database = yield* super.objects();
    const { paths } = yield* this.objectDirectories();
    const packs = stampOf(paths.map((directory) => joinPath(directory, 'pack')));
    if (packs !== this.#stamps.packs) {
      this.files.close();
      yield* database.listAgain();
      this.#stamps.packs = packs;
    }
    return database;
  }
}
