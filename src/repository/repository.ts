// Is the one door to a git directory: its objects, refs, boundaries, grafts, config and index are all reached through here.

import { awaitOrDropWork, type Work } from '../base/steps.js';
import { CorruptObjectError } from '../git/problems.js';
import type { PlainFinding } from '../pack/fsck/findings.js';
import { type IndexEntry, type ParsedIndex, parseIndex, refuseIndex } from './index/parse-index.js';
import { joinSplitIndex, sharedIndexName } from './index/split-index.js';
import type { RepositoryFiles } from './layout/files.js';
import { checkFormat, type Format } from './layout/format.js';
import { parseShallow } from './layout/paths.js';
import { withAlternates } from './objects/alternates.js';
import { ObjectDatabase, type ReadLimits } from './objects/object-database.js';
import { aboutFile, type QuarantinedPack } from './objects/pack-list.js';
import { type Grafts, readGrafts } from './refs/grafts.js';
import { RefStore } from './refs/ref-store.js';

export interface RepositorySetup extends ReadLimits {
  files: RepositoryFiles;
  /** This folder has the objects and the config. For a linked work tree, it is the common directory. */
  gitDir: string;
  /** This is given if the config has been read already. */
  format?: Format;
}

export interface ObjectDirectories {
  /** The repository's own comes first, and then its alternates. */
  paths: string[];
  /** These say which alternates are missing or ignored. Git only warns of those. */
  findings: PlainFinding[];
}

const LONGEST_CONFIG = 16 << 20;

/** A repository opens nothing until that is asked for. It keeps its config and its objects, and reads all else anew. */
export class Repository {
  readonly files: RepositoryFiles;
  readonly gitDir: string;
  readonly #setup: RepositorySetup;
  #config: Uint8Array | undefined;
  #format: Format | undefined;
  #directories: ObjectDirectories | undefined;
  #objects: ObjectDatabase | undefined;
  #ownPacks: ObjectDatabase | undefined;

  constructor(setup: RepositorySetup) {
    this.files = setup.files;
    this.gitDir = setup.gitDir;
    this.#setup = setup;
    this.#format = setup.format;
  }

  /** Gives the objects of some folders that need not belong to a git directory, such as the quarantine of git's hooks. */
  static objectsIn(files: RepositoryFiles, directories: string[], limits: ReadLimits): ObjectDatabase {
    return new ObjectDatabase({ files, directories, limits, leavesOutLoose: false });
  }

  pathOf(...parts: string[]): string {
    return this.files.join(this.gitDir, ...parts);
  }

  /** Gives the bytes of the file `config`, and none if that is absent. */
  *config(): Work<Uint8Array> {
    this.#config ??=
      (yield* awaitOrDropWork(this.files.readFile(this.pathOf('config'), LONGEST_CONFIG))) ?? new Uint8Array(0);
    return this.#config;
  }

  /** Throws for a repository that we cannot read in full, or that git would refuse. */
  *format(): Work<Format> {
    this.#format ??= checkFormat(this.files, this.gitDir, yield* this.config());
    return this.#format;
  }

  /** Gives the shared refs, or those in the folder of a linked work tree. */
  *refs(folder?: string): Work<RefStore> {
    const { refsDir, usesReftable } = yield* this.format();
    return new RefStore(this.files, folder ?? refsDir, usesReftable);
  }

  /** Gives the commits in the file `shallow`, whose parents the repository may lack. */
  *boundaries(): Work<string[]> {
    const path = this.pathOf('shallow');
    try {
      return parseShallow((yield* awaitOrDropWork(this.files.readFile(path))) ?? new Uint8Array(0));
    } catch (error) {
      throw error instanceof CorruptObjectError ? aboutFile(path, error) : error;
    }
  }

  grafts(): Work<Grafts> {
    return readGrafts(this.files, this.gitDir);
  }

  /**
   * Gives the entries of the index, or nothing if there is none. A linked work tree has its own, in its `folder`.
   * `onFile` gets each file before it is parsed.
   */
  *index(folder = this.gitDir, onFile?: (path: string, file: Uint8Array) => Work): Work<IndexEntry[] | undefined> {
    const { files } = this;
    const path = files.join(folder, 'index');
    function* read(each: string): Work<ParsedIndex | undefined> {
      const file = yield* awaitOrDropWork(files.readBinaryFile(each));
      if (file && onFile) yield* onFile(each, file);
      return file && (yield* parseIndex(file));
    }
    try {
      const index = yield* read(path);
      const sharedName = sharedIndexName(index?.link);
      if (!index?.link || !sharedName) return index?.entries;
      const shared =
        (yield* read(files.join(folder, sharedName))) ?? refuseIndex(`is split, but ${sharedName} is missing`, 0);
      return joinSplitIndex(index.entries, index.link, shared.entries);
    } catch (error) {
      throw error instanceof CorruptObjectError ? aboutFile(path, error) : error;
    }
  }

  /** It throws if a list of alternates cannot be read. */
  *objectDirectories(): Work<ObjectDirectories> {
    if (this.#directories) return this.#directories;
    const findings: PlainFinding[] = [];
    const paths = yield* withAlternates(this.files, [this.pathOf('objects')], (finding, error) => {
      if (error) throw error;
      findings.push(finding);
    });
    this.#directories ??= { paths, findings };
    return this.#directories;
  }

  /** Gives the objects, with those of the alternates. */
  *objects(): Work<ObjectDatabase> {
    const { paths } = yield* this.objectDirectories();
    this.#objects ??= Repository.objectsIn(this.files, paths, this.#setup);
    return this.#objects;
  }

  /** Gives the objects in the repository's own packs. Those are the ones that isomorphic-git looks for there. */
  ownPacks(): ObjectDatabase {
    const directories = [this.pathOf('objects')];
    this.#ownPacks ??= new ObjectDatabase({
      files: this.files,
      directories,
      limits: this.#setup,
      leavesOutLoose: true,
    });
    return this.#ownPacks;
  }

  /** The next use of the objects will find the alternates and the packs anew. */
  forgetObjects(): void {
    this.#directories = undefined;
    this.#objects = undefined;
    this.#ownPacks = undefined;
  }

  /** Gives a quarantine: this repository with one more pack, which git does not see yet. */
  *withPack(pack: QuarantinedPack, limits: ReadLimits): Work<Repository> {
    const quarantine = new Repository({ ...this.#setup, format: this.#format });
    quarantine.#objects = (yield* this.objects()).withPack(pack, limits);
    quarantine.#directories = this.#directories;
    return quarantine;
  }
}
