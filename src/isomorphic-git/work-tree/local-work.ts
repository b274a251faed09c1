// Looks at the index and the work tree, to find what exists only there. It changes nothing, and trusts no file's times.

import { Pace } from '../../base/pace.js';
import { decodeLatin1 } from '../../base/text.js';
import { FileMode } from '../../git/file-mode.js';
import { normalizeText } from '../../git/line-endings.js';
import { hashInSteps } from '../../pack/objects/hash.js';
import { idToHex } from '../../pack/objects/ids.js';
import type { FsClient, Stats } from '../../repository/fs/client.js';
import type { IndexEntry } from '../../repository/index/parse-index.js';
import { kindFrom, type PathKind } from '../../repository/layout/files.js';
import type { Session } from '../guard/session.js';
import { type Change, DraftTree, diffTrees, type Entry, findClashes, foldersOf } from './changes.js';

const isFalse = (setting: unknown): boolean => /^(false|no|off|0|)$/i.test(`${setting}`);

/** This is one look at the index and the files. Make another after anything has changed them. */
export class LocalWork {
  /** A path that has a conflict has its first stage here, which is what isomorphic-git takes for it. */
  readonly index = new Map<string, Entry>();
  readonly unmerged = new Set<string>();
  /** Without an index nothing has been checked out yet, so nothing counts as staged. */
  readonly hasIndex: boolean;
  readonly #session: Session;
  readonly #fs: FsClient;
  readonly #stats = new Map<string, Promise<Stats | undefined>>();
  readonly #settings = new Map<string, Promise<unknown>>();
  #draft: DraftTree | undefined;

  private constructor(session: Session, entries: IndexEntry[] | undefined) {
    this.#session = session;
    this.#fs = session.repository.writer.fs;
    this.hasIndex = entries !== undefined;
    for (const entry of entries ?? []) {
      const path = decodeLatin1(entry.path);
      if (entry.stage > 0) this.unmerged.add(path);
      if (!this.index.has(path)) this.index.set(path, entry);
    }
  }

  static async read(session: Session): Promise<LocalWork> {
    const { repository } = session;
    await repository.checkUsable();
    // Isomorphic-git writes the index in place, and `status` does not even wait for that. So the index is read while
    // `listFiles` holds its lock. That is told that there is none, to save it the parsing.
    let entries: IndexEntry[] | undefined;
    async function readFile(path: string, options: unknown): Promise<unknown> {
      if (path !== repository.pathOf('index')) return session.fs.readFile(path, options);
      entries = await repository.run(repository.index());
      return null;
    }
    await session.run('listFiles', { fs: session.fsWith({ readFile }), cache: {} });
    return new LocalWork(session, entries);
  }

  /** Throws the error that says that these paths have local work, if there are any. */
  refuse(paths: Iterable<string>, advice = ''): void {
    const { Errors } = this.#session.git;
    const sorted = [...new Set(paths)].sort();
    if (sorted.length === 0) return;
    const Refusal =
      this.#session.name === 'cherryPick' ? Errors.CherryPickLocalChangesError : Errors.CheckoutConflictError;
    const error = new Refusal(sorted);
    error.message += advice;
    throw error;
  }

  /** Gives the tree that the index holds. */
  get draft(): DraftTree {
    if (!this.#draft) this.refuse(findClashes(this.index).map(({ below }) => below));
    this.#draft ??= new DraftTree(this.#session, this.index);
    return this.#draft;
  }

  /** Gives the changes from this tree to the index. */
  async stagedAgainst(tree: string): Promise<Change[]> {
    if (!this.hasIndex) return [];
    const { id, readFile } = this.draft;
    return diffTrees(this.#session, tree, id, this.#session.fsWith({ readFile }));
  }

  onDisk(path: string): string {
    return `${this.#session.call.dir || '.'}/${path}`;
  }

  async kindOf(path: string): Promise<PathKind | undefined> {
    return kindFrom(await this.#stat(path));
  }

  namesIn(folder: string): Promise<string[]> {
    return this.#fs.namesIn(this.onDisk(folder));
  }

  /** Gives the file or link that stands where a folder of this path would be, if there is one. */
  async obstacleAbove(path: string): Promise<string | undefined> {
    for (const folder of foldersOf(path)) {
      const kind = await this.kindOf(folder);
      if (kind !== 'folder') return kind && folder;
    }
    return undefined;
  }

  /** Whether the work file is what a checkout of this entry would leave. */
  async holds(path: string, entry: Entry | undefined): Promise<boolean> {
    const stats = await this.#stat(path);
    const kind = kindFrom(stats);
    if (!entry || entry.mode === FileMode.GITLINK || !stats || kind === 'folder') return false;
    const hasId = async (content: Uint8Array): Promise<boolean> =>
      idToHex(await new Pace({}).run(hashInSteps('blob', content))) === entry.id;
    const { files } = this.#session.repository;
    if (kind === 'link') return entry.mode === FileMode.SYMLINK && hasId(await files.readLink(this.onDisk(path)));

    // Where there are no symbolic links, a file holds the link's text.
    if (entry.mode === FileMode.SYMLINK && !isFalse(await this.#setting('core.symlinks'))) return false;
    const hasOtherMode = Number(stats.mode) > 0 && ((Number(stats.mode) ^ entry.mode) & 0o100) !== 0;
    if (hasOtherMode && entry.mode !== FileMode.SYMLINK && !isFalse(await this.#setting('core.filemode'))) return false;
    const content = stats.isFile?.() !== false && (await this.#fs.read(this.onDisk(path)));
    if (!content) return false;
    if (await hasId(content)) return true;
    return !isFalse((await this.#setting('core.autocrlf')) ?? false) && hasId(normalizeText(content));
  }

  /** Whether nothing would be lost if this path were overwritten, given that these entries are safe elsewhere. */
  async isExpendable(path: string, ...safe: (Entry | undefined)[]): Promise<boolean> {
    if (await this.obstacleAbove(path)) return false;
    if (!(await this.kindOf(path))) return true;
    for (const entry of safe) if (await this.holds(path, entry)) return true;
    return false;
  }

  #stat(path: string): Promise<Stats | undefined> {
    const stats = this.#stats.get(path) ?? this.#fs.stat(this.onDisk(path), 'lstat');
    this.#stats.set(path, stats);
    return stats;
  }

  #setting(path: string): Promise<unknown> {
    const value = this.#settings.get(path) ?? this.#session.run('getConfig', { path });
    this.#settings.set(path, value);
    return value;
  }
}
