// Reads the refs that one git directory stores, whether as files or as reftables. Damage never makes it throw.

import { type Steps, together, type Work } from '../../base/steps.js';
import { DEFAULT_MAX_SIZE } from '../../git/size-limit.js';
import { findingInFile, UnreadableError, warningAt } from '../../pack/fsck/findings.js';
import { catchable, type RepositoryFiles } from '../layout/files.js';
import { pathFromBytes } from '../layout/paths.js';
import { RefListing } from './listing.js';
import { parsePackedRefs } from './packed-refs.js';
import { isValidName, parseLooseRef, type RefValue, refuseRefs } from './ref.js';
import { type ReflogEntry, type ReflogListener, readReflogFiles } from './reflogs.js';
import { parseReftable, parseReftableLogs } from './reftable.js';

const WORK_PER_FILE = 4096;
const MOST_READS_AT_ONCE = 16;
const MOST_ATTEMPTS = 5;

const BROKEN_LINK: RefValue = { damage: 'is a symbolic link that leads nowhere' };

function required(content: Uint8Array | undefined): Uint8Array {
  if (!content) throw new UnreadableError('No such file or directory');
  return content;
}

type TableParser = (table: Uint8Array, file: string, listing: RefListing) => Steps;

const addRefsOfTable: TableParser = (table, file, { refs }) =>
  parseReftable(table, (name, value, offset) => {
    if (value) refs.set(name, { value, file, offset });
    else refs.delete(name);
  });

/** Each function reads the disk as it is when it is called. */
export class RefStore {
  readonly #files: RepositoryFiles;
  readonly #folder: string;
  readonly #usesReftable: boolean;

  /** `folder` is the one that holds `HEAD`. */
  constructor(files: RepositoryFiles, folder: string, usesReftable: boolean) {
    this.#files = files;
    this.#folder = folder;
    this.#usesReftable = usesReftable;
  }

  /** Gives all refs. Loose ones are read first, because git packs a ref before it removes the ref's file. */
  *list(): Work<RefListing> {
    if (this.#usesReftable) return yield* this.#readTables();
    const listing = yield* this.listLoose('HEAD', 'refs');
    yield* this.#addPacked(listing);
    return listing;
  }

  /** Gives the loose refs that have these names, or lie in the folders of these names. Reftables have none. */
  *listLoose(...first: string[]): Work<RefListing> {
    const listing = new RefListing();
    const seenFolders = new Set<string>();
    for (let names = this.#usesReftable ? [] : first; names.length > 0; ) {
      const folders = yield* this.#addLoose(names, listing);
      const children: string[][] = [];
      for (const folder of folders) children.push(yield* this.#childrenOf(folder, seenFolders, listing));
      names = children.flat();
    }
    return listing;
  }

  /**
   * Gives at least those of these refs that exist. It opens a loose ref by its path, as git does. On a disk that ignores
   * case, that finds `feature/b` in the folder `Feature`, where a listing would not.
   */
  *read(names: string[]): Work<RefListing> {
    if (this.#usesReftable) return yield* this.#readTables();
    const listing = new RefListing();
    yield* this.#addLoose(names, listing);
    const notLoose = new Set(names.filter((name) => !listing.refs.has(name)));
    if (notLoose.size > 0) yield* this.#addPacked(listing, notLoose);
    return listing;
  }

  /** Tells the listener of every entry of every reflog. */
  *readReflogs(listener: ReflogListener): Work {
    if (!this.#usesReftable) return yield* readReflogFiles(this.#files, this.#folder, listener);
    const entries = new Map<string, ReflogEntry>();
    const { findings } = yield* this.#readTables((table, file) =>
      parseReftableLogs(table, (key, name, ids, offset) => {
        if (ids) entries.set(key, { name, ids, file, offset });
        else entries.delete(key);
      }),
    );
    // A table that could not be read may have deleted any entry.
    if (findings.length === 0) for (const entry of entries.values()) listener.onEntry(entry);
    for (const finding of findings)
      listener.onFinding({ ...finding, message: `the reflogs were not checked: ${finding.message}` });
  }

  /** Gives the names of the folders of loose refs under `refs/remotes`, or none if they cannot be listed. */
  *remotes(): Work<string[]> {
    try {
      return yield* catchable(this.#files.namesIn(this.#pathOf('refs/remotes')));
    } catch (error) {
      if (error instanceof UnreadableError) return [];
      throw error;
    }
  }

  #pathOf(name: string): string {
    return this.#files.join(this.#folder, name);
  }

  /** Gives those of the names that are folders. */
  *#addLoose(names: string[], listing: RefListing): Work<string[]> {
    const folders: string[] = [];
    for (let start = 0; start < names.length; start += MOST_READS_AT_ONCE) {
      const batch = names.slice(start, start + MOST_READS_AT_ONCE);
      const values = yield* together(batch.map((name) => this.#orHidden(name, this.#readLoose(name), listing)));
      for (const [n, value] of values.entries()) {
        if (value === 'folder') folders.push(batch[n]);
        else if (value && value !== 'link to no ref')
          listing.refs.set(batch[n], { value, file: this.#pathOf(batch[n]), offset: 0 });
        // The link may have led to a folder of refs.
        if (value === BROKEN_LINK || value === 'link to no ref') listing.hiddenNames.add(batch[n]);
      }
      yield WORK_PER_FILE * batch.length;
    }
    return folders;
  }

  /** Gives nothing if the file is absent, as it is when the ref has just been packed or deleted. */
  *#readLoose(name: string): Work<RefValue | 'folder' | 'link to no ref' | undefined> {
    const files = this.#files;
    const file = this.#pathOf(name);
    let kind = yield* catchable(files.kindOf(file, 'lstat'));
    if (kind === 'link') {
      kind = yield* catchable(files.kindOf(file, 'stat'));
      // Early versions of git stored a symbolic ref as a link whose text is the name of another ref.
      const text = pathFromBytes(yield* catchable(files.readLink(file)));
      const isSymbolicRef = text.startsWith('refs/') && isValidName(text) && (kind === 'file' || name === 'HEAD');
      if (isSymbolicRef) return { target: text };
      // Git passes over a link to a ref beside it that does not exist, and fails any other that leads nowhere.
      const namesRefBeside = !text.includes('/') && isValidName(`refs/${text}`);
      const isBesideNothing = !kind && namesRefBeside && (yield* this.#isGone(name.replace(/[^/]*$/, () => text)));
      if (!kind) return isBesideNothing ? 'link to no ref' : BROKEN_LINK;
    }
    if (!kind) return undefined;
    if (kind === 'folder' && name !== 'HEAD') return 'folder';
    const content = yield* catchable(files.readFile(file));
    return content && parseLooseRef(pathFromBytes(content));
  }

  *#childrenOf(folder: string, seenFolders: Set<string>, listing: RefListing): Work<string[]> {
    const files = this.#files;
    const path = this.#pathOf(folder);
    // A link can lead in a circle, so no folder is read twice.
    function* listOnce(): Work<string[]> {
      const identity = yield* catchable(files.identify(path));
      const isNew = !seenFolders.has(identity);
      seenFolders.add(identity);
      if (!isNew) listing.hiddenNames.add(folder);
      return isNew ? yield* catchable(files.namesIn(path)) : [];
    }
    const names: string[] = [];
    const children = (yield* this.#orHidden(folder, listOnce(), listing)) ?? [];
    for (const child of children) {
      if (child.endsWith('.lock')) continue;
      const message = 'git reads no ref whose name begins with a dot, and git fsck refuses this file';
      if (!child.startsWith('.')) names.push(`${folder}/${child}`);
      else listing.findings.push(warningAt({ file: files.join(path, child), offset: 0 }, 'badRef', message));
    }
    return names;
  }

  *#orHidden<T>(name: string, reading: Work<T>, listing: RefListing): Work<T | undefined> {
    try {
      return yield* reading;
    } catch (error) {
      const finding = findingInFile(error, this.#pathOf(name));
      // Git removes a loose ref when it packs it, and then the folder that has become empty.
      if (yield* this.#isGone(name)) return undefined;
      listing.findings.push(finding);
      listing.hiddenNames.add(name);
      return undefined;
    }
  }

  *#isGone(name: string): Work<boolean> {
    try {
      return (yield* catchable(this.#files.kindOf(this.#pathOf(name), 'lstat'))) === undefined;
    } catch {
      return false;
    }
  }

  /** Adds the packed refs that the listing does not have yet. */
  *#addPacked(listing: RefListing, only?: Set<string>): Work {
    const file = this.#pathOf('packed-refs');
    const { refs, findings } = listing;
    try {
      const kind = yield* catchable(this.#files.kindOf(file, 'lstat'));
      if (!kind) return;
      const content = required(yield* catchable(this.#files.readFile(file, DEFAULT_MAX_SIZE)));
      if (kind === 'link')
        findings.push(
          warningAt({ file, offset: 0 }, 'badRef', 'packed-refs is a symbolic link, which git fsck refuses'),
        );
      yield* parsePackedRefs(content, (name, value, offset) => {
        if (value && (!only || only.has(name)) && !refs.has(name)) refs.set(name, { value, file, offset });
      });
    } catch (error) {
      findings.push(findingInFile(error, file));
      listing.damagedFiles.add(file);
    }
  }

  /** If git merges some of the tables meanwhile, the reading starts again. */
  *#readTables(parse: TableParser = addRefsOfTable): Work<RefListing> {
    for (let attempt = 1, before: string | undefined; ; attempt++) {
      const listing = new RefListing();
      const list = yield* this.#addTables(listing, parse);
      if (listing.findings.length === 0 || list === before || attempt === MOST_ATTEMPTS) return listing;
      before = list;
    }
  }

  /** Later tables override earlier ones. It gives the list of the tables, if that could be read. */
  *#addTables(listing: RefListing, parse: TableParser): Work<string | undefined> {
    const opened = [this.#pathOf('reftable/tables.list')];
    let list: string | undefined;
    try {
      list = pathFromBytes(required(yield* catchable(this.#files.readFile(opened[0]))));
      if (/[/\\\0]/.test(list)) refuseRefs('tables.list is malformed', 0);
      for (const table of new Set(list.split('\n').filter(Boolean))) {
        const file = this.#pathOf(`reftable/${table}`);
        opened.push(file);
        yield* parse(required(yield* catchable(this.#files.readBinaryFile(file))), file, listing);
      }
    } catch (error) {
      listing.findings.push(findingInFile(error, opened[opened.length - 1]));
      // What could not be read may have moved or deleted any ref of the tables before it.
      for (const file of opened) listing.damagedFiles.add(file);
    }
    return list;
  }
}
