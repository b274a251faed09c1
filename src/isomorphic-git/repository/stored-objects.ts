// The objects that a repository has already. Isomorphic-git's own reader would hash a whole pack for the first of them.

import { Pace } from '../../base/pace.js';
import { inMemory } from '../../git/inflate/inflater.js';
import { readLooseFile } from '../../git/loose-object.js';
import { CorruptObjectError } from '../../git/problems.js';
import { toSizeLimit } from '../../git/size-limit.js';
import { PackReader } from '../../pack/data/read.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { idFromHex } from '../../pack/objects/ids.js';
import { ObjectCache, readPacked } from '../../pack/store/read-packed.js';
import type { ObjectStore, StoredObject } from '../../pack/store/store.js';
import type { ObjectId } from '../../sha1/object-id.js';
import type { Files } from './files.js';
import { SparseFile } from './sparse-file.js';

interface Pack {
  file: SparseFile;
  index: PackIndex;
}

export class StoredObjects implements ObjectStore {
  readonly #files: Files;
  readonly #folder: string;
  readonly #cache = new ObjectCache();
  #packs: Promise<Pack[]> | undefined;
  /** The length of each index that could not be read, by its path. */
  readonly #cutIndexes = new Map<string, number>();

  constructor(files: Files, gitDir: string) {
    this.#files = files;
    this.#folder = `${gitDir}/objects`;
  }

  async has(id: ObjectId | string): Promise<boolean> {
    return Boolean((await this.#findPacked(`${id}`)) ?? (await this.#files.stat(this.#loosePath(`${id}`))));
  }

  async read(id: ObjectId | string): Promise<StoredObject | undefined> {
    const found = await this.#findPacked(`${id}`);
    const [pace, maxSize] = [new Pace({}), toSizeLimit('maxSize')];
    if (!found) {
      const file = await this.#files.read(this.#loosePath(`${id}`));
      return file && pace.run(readLooseFile(inMemory(file), maxSize));
    }
    const { pack, number, position } = found;
    const { index, file } = pack;
    const offset = index.offsetAt(position);
    return file.use((source) =>
      pace.run(readPacked({ number, index, reader: new PackReader(source) }, offset, maxSize, this.#cache)),
    );
  }

  /** What a crash left of an index would make isomorphic-git fail on every object. One that has since grown stays. */
  async removeCutIndexes(): Promise<void> {
    await (this.#packs ?? this.#readIndexes());
    for (const [path, length] of this.#cutIndexes)
      if ((await this.#files.stat(path))?.size === length) await this.#files.remove(path);
  }

  #loosePath(id: string): string {
    return `${this.#folder}/${id.slice(0, 2)}/${id.slice(2)}`;
  }

  async #findPacked(id: string): Promise<{ pack: Pack; number: number; position: number } | undefined> {
    this.#packs ??= this.#readIndexes();
    const words = idFromHex(id);
    for (const [number, pack] of (await this.#packs).entries()) {
      const position = pack.index.find(words);
      if (position >= 0) return { pack, number, position };
    }
    return undefined;
  }

  async #readIndexes(): Promise<Pack[]> {
    const folder = `${this.#folder}/pack`;
    const names = await this.#files.namesIn(folder);
    const packs: Pack[] = [];
    for (const name of names.filter((each) => each.endsWith('.pack'))) {
      const indexPath = `${folder}/${name.replace(/pack$/, 'idx')}`;
      const bytes = await this.#files.read(indexPath);
      try {
        if (bytes) packs.push({ file: new SparseFile(this.#files, `${folder}/${name}`), index: new PackIndex(bytes) });
      } catch (error) {
        if (!(error instanceof CorruptObjectError)) throw error;
        this.#cutIndexes.set(indexPath, bytes?.length ?? 0);
      }
    }
    return packs;
  }
}
