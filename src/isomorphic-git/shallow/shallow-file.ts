// Reads and writes the file `shallow`, which lists the commits whose parents the repository lacks.

import { CorruptObjectError } from '../../git/problems.js';
import { codeOf } from '../../repository/fs/client.js';
import { withLock } from '../../repository/fs/lock-file.js';
import type { PreparedFile, SafeWriter } from '../../repository/fs/safe-writer.js';
import { parseShallow } from '../../repository/layout/paths.js';

const textOf = (ids: string[]): string => `${ids.join('\n')}\n`;

/** Another fetch or `git gc` may change the file at any time, so it is always read again under git's lock. */
export class ShallowFile {
  readonly #writer: SafeWriter;
  readonly #path: string;
  readonly #findBoundaries: () => Promise<string[]>;
  /** These are the boundaries that this call's refs will need. */
  readonly #needed = new Set<string>();
  /** These are the needed boundaries that this call has put in the file. */
  readonly #written = new Set<string>();
  /** This is a copy of the file from before this call added to it. It can be put back on a full disk. */
  #spare: { text: string; file: PreparedFile } | undefined;

  constructor(writer: SafeWriter, findBoundaries: () => Promise<string[]>) {
    this.#writer = writer;
    this.#path = `${writer.gitDir}/shallow`;
    this.#findBoundaries = findBoundaries;
  }

  /** A damaged file is made again from the commits. */
  async read(): Promise<string[]> {
    return (await this.#readIfSound()) ?? this.#locked(() => this.#remove([]));
  }

  /** Writes these boundaries, and again those that it was given before: `git gc` drops one that no ref leads to yet. */
  async add(ids: string[] = []): Promise<void> {
    for (const id of ids) this.#needed.add(id);
    const lackingIn = (present: Set<string>): string[] => [...this.#needed].filter((id) => !present.has(id));
    if (this.#needed.size === 0 || lackingIn(new Set(await this.read())).length === 0) return;
    await this.#locked(async () => {
      const old = await this.#readOrFind();
      const text = textOf(old);
      const lacking = lackingIn(new Set(old));
      if (old.length > 0)
        this.#spare ??= { text, file: await this.#writer.prepare(await this.#target(), text, { syncs: false }) };
      for (const id of lacking) this.#written.add(id);
      await this.#write([...old, ...lacking]);
    });
  }

  async remove(ids: string[]): Promise<void> {
    if (ids.length > 0) await this.#locked(() => this.#remove(ids));
  }

  /** After a failure, a new boundary that no ref leads to would cut short the history that a later fetch brings. */
  async takeBack(findUnreached: (ids: string[]) => Promise<string[]>): Promise<void> {
    if (this.#written.size === 0) return;
    const unreached = await findUnreached([...this.#written]);
    for (const id of unreached) this.#needed.delete(id);
    // A disk that has no room for our lock has none for another fetch's either.
    await this.remove(unreached).catch((error) =>
      /^(ENOSPC|EDQUOT)$/.test(codeOf(error)) ? this.#remove(unreached) : undefined,
    );
    await this.add();
  }

  async close(): Promise<void> {
    await this.#spare?.file.discard();
  }

  /** The file may be a link into a git directory that others share. As git does, we lock and write what it leads to. */
  #target(): Promise<string> {
    return this.#writer.fs.followLinks(this.#path);
  }

  async #locked<T>(work: () => Promise<T>): Promise<T> {
    return withLock(this.#writer, await this.#target(), work);
  }

  /** Nobody leaves an empty file on purpose, so that is damaged too. */
  async #readIfSound(): Promise<string[] | undefined> {
    const file = await this.#writer.fs.read(this.#path, { encoding: 'utf8' });
    try {
      if (file?.length !== 0) return file ? parseShallow(file) : [];
    } catch (error) {
      if (!(error instanceof CorruptObjectError)) throw error;
    }
    return undefined;
  }

  async #readOrFind(): Promise<string[]> {
    return (await this.#readIfSound()) ?? this.#findBoundaries();
  }

  /** This always writes the file, so it repairs a damaged one even when it is given no ids. */
  async #remove(ids: string[]): Promise<string[]> {
    const removed = new Set(ids);
    const kept = (await this.#readOrFind()).filter((id) => !removed.has(id));
    await this.#write(kept);
    return kept;
  }

  /** Git calls a repository shallow if it has this file at all, so the file goes with the last boundary. */
  async #write(ids: string[]): Promise<void> {
    const spare = this.#spare;
    const path = await this.#target();
    if (ids.length === 0) return this.#writer.fs.remove(path);
    if (spare?.text !== textOf(ids)) return this.#writer.replace(path, textOf(ids));
    this.#spare = undefined;
    return spare.file.moveIntoPlace();
  }
}
