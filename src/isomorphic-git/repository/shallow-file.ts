// Reads and writes the file `shallow`, which lists the commits whose parents the repository lacks.

import { CorruptObjectError } from '../../git/problems.js';
import type { SafeWriter } from '../../repository/fs/safe-writer.js';
import { parseShallow } from '../../repository/layout.js';

/** For each commit, this says whether it becomes a boundary or stops being one. */
export type BoundaryChanges = Map<string, boolean>;

/** If the file keeps changing after this many writes, somebody else is writing it too, and has the last word. */
const MOST_WRITES = 4;

/** The file is never written from an earlier reading of it, since another fetch or `git gc` may have changed it. */
export class ShallowFile {
  readonly #writer: SafeWriter;
  readonly #path: string;
  readonly #changes: BoundaryChanges;
  readonly #findBoundaries: () => Promise<string[]>;

  /** `changes` is shared by the calls that overlap, so that each also writes what the others have changed. */
  constructor(writer: SafeWriter, changes: BoundaryChanges, findBoundaries: () => Promise<string[]>) {
    this.#writer = writer;
    this.#path = `${writer.gitDir}/shallow`;
    this.#changes = changes;
    this.#findBoundaries = findBoundaries;
  }

  /** A damaged file is made again from the commits. Nobody leaves an empty one on purpose, so that is damaged too. */
  async read(): Promise<string[]> {
    const file = await this.#writer.fs.read(this.#path, { encoding: 'utf8' });
    try {
      if (file?.length !== 0) return file ? parseShallow(file) : [];
    } catch (error) {
      if (!(error instanceof CorruptObjectError)) throw error;
    }
    const boundaries = await this.#findBoundaries();
    await this.#write(boundaries);
    return boundaries;
  }

  async change(ids: string[], isBoundary: boolean): Promise<void> {
    for (const id of ids) this.#changes.set(id, isBoundary);
    if (ids.length > 0) await this.restoreChanges();
  }

  /** Writes the changes that the file lacks. `git gc` drops a new boundary if it runs before a ref leads to that. */
  async restoreChanges(): Promise<void> {
    for (let writes = 0; writes < MOST_WRITES && this.#changes.size > 0; writes++) {
      const boundaries = new Set(await this.read());
      const lacking = [...this.#changes].filter(([id, isBoundary]) => boundaries.has(id) !== isBoundary);
      if (lacking.length === 0) return;
      for (const [id, isBoundary] of lacking) boundaries[isBoundary ? 'add' : 'delete'](id);
      await this.#write([...boundaries]);
    }
  }

  /** Git calls a repository shallow if it has this file at all, so the file goes with the last boundary. */
  #write(ids: string[]): Promise<void> {
    return ids.length === 0
      ? this.#writer.fs.remove(this.#path)
      : this.#writer.replace(this.#path, `${ids.join('\n')}\n`);
  }
}
