// Decides what `git add -A` takes from one folder of a working copy.

import type { Work } from '../../base/steps.js';
import { decodeExactly, fromLatin1 } from '../../base/text.js';
import { FileMode, isLinkMode } from '../../git/file-mode.js';
import type { IndexEntry } from '../../repository/index/parse-index.js';
import { unsupported } from '../../repository/layout/format.js';
import type { Repository } from '../../repository/repository.js';
import type { Conversion } from '../convert/conversion.js';
import { type Listed, lookUp } from '../io/list-folder.js';
import { fromByteString, toByteString } from '../io/paths.js';
import type { Attributes } from './attributes.js';
import { chooseConversion } from './choose-conversion.js';
import type { IgnoreRules } from './ignore-rules.js';
import type { RuleFile } from './path-pattern.js';
import { LONGEST_RULE_FILE, readRuleFile } from './setting-files.js';
import { expandSparseFolder, readIndexedText, sparseFolderEntry, TrackedFiles } from './tracked-files.js';
import { foldCase } from './wildcard.js';
import type { WorkingCopy } from './working-copy.js';

/** This is something that goes into the tree. */
export interface Chosen {
  name: string;
  /** This is missing if the index's entry is kept as it is, whatever the disk holds. */
  listed?: Listed;
  entry?: IndexEntry;
  /** A folder that is to be entered has this. */
  folder?: WorkingFolder;
}

interface Shared {
  copy: WorkingCopy;
  sparseRules: IgnoreRules | undefined;
  /** Whether a file that is on disk counts even though the index says to skip it. */
  heedsPresentFiles: boolean;
  trustsExecutableBit: boolean;
  hasLinks: boolean;
  precomposes: boolean;
  onIgnored(): void;
}

interface Place {
  /** This is the path from the top, with a slash after each part. */
  prefix: string;
  entries: IndexEntry[];
  isIgnored: boolean;
  isInSparseCheckout: boolean;
  /** These are the rules of the folders above. */
  ignoreRules: IgnoreRules;
  attributes: Attributes | undefined;
}

function precomposed(name: string): string {
  const text = /[\x80-\xff]/.test(name) ? decodeExactly(fromLatin1(name)) : undefined;
  return text === undefined ? name : toByteString(text.normalize('NFC'));
}

export class WorkingFolder {
  readonly #shared: Shared;
  readonly #place: Place;
  #ignoreRules!: IgnoreRules;
  #attributes!: Attributes;

  private constructor(shared: Shared, place: Place) {
    this.#shared = shared;
    this.#place = place;
  }

  static *atTop(copy: WorkingCopy, onIgnored: () => void): Work<WorkingFolder> {
    const { settings, repository, location } = copy;
    const shared = {
      copy,
      sparseRules: copy.sparseRules(),
      heedsPresentFiles:
        settings.flag('core', 'sparseCheckout') && !settings.flag('sparse', 'expectFilesOutsideOfPatterns'),
      trustsExecutableBit: settings.flag('core', 'fileMode', true) && process.platform !== 'win32',
      hasLinks: settings.flag('core', 'symlinks', true),
      // Git heeds this setting only on macOS.
      precomposes: process.platform === 'darwin' && settings.flag('core', 'precomposeUnicode'),
      onIgnored,
    };
    return new WorkingFolder(shared, {
      prefix: '',
      entries: (repository && (yield* repository.index(location?.gitDir))) ?? [],
      isIgnored: false,
      isInSparseCheckout: false,
      ignoreRules: copy.ignoreRules(),
      attributes: undefined,
    });
  }

  /** Git takes such a folder for an ordinary one, even if it has a `.git`. */
  get hasTrackedFiles(): boolean {
    return this.#place.entries.length > 0;
  }

  /** Gives the id of the folder's tree, if a sparse index has only that. */
  get sparseTreeId(): string | undefined {
    return sparseFolderEntry(this.#place.entries, this.#place.prefix)?.id;
  }

  /** `diskPath` is missing for a folder that only the index has. */
  *choose(diskPath: string | undefined, listing: Listed[]): Work<Chosen[]> {
    const { copy } = this.#shared;
    const { prefix, entries, ignoreRules, attributes } = this.#place;
    const whole = sparseFolderEntry(entries, prefix);
    const all = whole ? yield* expandSparseFolder(copy.repository as Repository, whole) : entries;
    const tracked = new TrackedFiles(all, prefix);
    const found = this.#byName(diskPath, listing, tracked);
    const ignoreFile = this.#place.isIgnored ? undefined : yield* this.#ruleFile('.gitignore', found, tracked);
    const attributesFile = yield* this.#ruleFile('.gitattributes', found, tracked);
    this.#ignoreRules = ignoreRules.with(ignoreFile, prefix);
    this.#attributes = attributes ? attributes.with(attributesFile, prefix) : copy.attributesAtTop(attributesFile);

    const chosen = new Map<string, Chosen>();
    found.forEach((listed, name) => {
      const choice = this.#fromDisk(name, listed, tracked);
      if (choice) chosen.set(name, choice);
    });
    tracked.files.forEach((entry, name) => {
      if (!chosen.has(name) && this.#isLeftAsIndexed(entry, false)) chosen.set(name, { name, entry });
    });
    for (const [name, below] of tracked.folders) {
      const mayHaveKept = this.#shared.sparseRules !== undefined || below.some((entry) => entry.skipsWorkTree);
      if (!chosen.has(name) && mayHaveKept) chosen.set(name, { name, folder: this.#inner(name, below, true) });
    }
    if (copy.ignoresCase) dropOtherSpellings(chosen, listing, tracked);
    return [...chosen.values()];
  }

  conversionOf(path: string, isTextAuto: boolean): Conversion | undefined {
    return chooseConversion(this.#attributes.of(path), this.#shared.copy.settings, isTextAuto);
  }

  /** Gives the mode of a regular file, if the disk cannot show it. */
  modeOf(entry: IndexEntry | undefined): number | undefined {
    if (entry && isLinkMode(entry.mode) && !this.#shared.hasLinks) return entry.mode;
    if (this.#shared.trustsExecutableBit) return undefined;
    return entry?.mode === FileMode.EXECUTABLE_FILE ? entry.mode : FileMode.REGULAR_FILE;
  }

  /** Git asks the file system for each tracked name, and that may answer to a spelling which it does not list. */
  #byName(diskPath: string | undefined, listing: Listed[], tracked: TrackedFiles): Map<string, Listed> {
    const found = new Map<string, Listed>();
    for (const listed of listing) found.set(this.#shared.precomposes ? precomposed(listed.name) : listed.name, listed);
    if (diskPath === undefined) return found;
    for (const name of [...tracked.files.keys(), ...tracked.folders.keys()]) {
      const listed = found.has(name) ? undefined : lookUp(diskPath, name);
      if (listed) found.set(name, listed);
    }
    return found;
  }

  *#ruleFile(name: string, found: Map<string, Listed>, tracked: TrackedFiles): Work<RuleFile | undefined> {
    const listed = found.get(name);
    if (listed) return listed.kind === 'file' ? readRuleFile(listed.path, false) : undefined;
    const entry = tracked.files.get(name);
    if (!entry?.skipsWorkTree || found.size === 0) return undefined;
    const text = yield* readIndexedText(this.#shared.copy.repository as Repository, entry, LONGEST_RULE_FILE);
    return { text, source: fromByteString(entry.path) };
  }

  #fromDisk(name: string, listed: Listed, tracked: TrackedFiles): Chosen | undefined {
    const entry = tracked.files.get(name);
    const path = entry?.path ?? this.#place.prefix + name;
    if (entry && this.#isLeftAsIndexed(entry, true)) return { name, entry };
    if (listed.kind !== 'folder') {
      const isTaken = entry || (!this.#isIgnored(path, false) && this.#isInSparseCheckout(path, false));
      if (!isTaken) this.#shared.onIgnored();
      return isTaken ? { name, listed, entry } : undefined;
    }
    if (entry?.mode === FileMode.GITLINK) return { name, listed, entry };
    const below = tracked.folders.get(name) ?? [];
    const isIgnored = this.#isIgnored(path, true);
    if (!isIgnored || entry || below.length > 0) return { name, listed, folder: this.#inner(name, below, isIgnored) };
    this.#shared.onIgnored();
    return undefined;
  }

  #inner(name: string, entries: IndexEntry[], isIgnored: boolean): WorkingFolder {
    const path = this.#place.prefix + name;
    return new WorkingFolder(this.#shared, {
      prefix: `${path}/`,
      entries,
      isIgnored,
      isInSparseCheckout: this.#isInSparseCheckout(path, true),
      ignoreRules: this.#ignoreRules,
      attributes: this.#attributes,
    });
  }

  /** No rule can include a path again if a folder above it is ignored. */
  #isIgnored(path: string, isFolder: boolean): boolean {
    return this.#place.isIgnored || this.#ignoreRules.lists(path, isFolder) === true;
  }

  #isInSparseCheckout(path: string, isFolder: boolean): boolean {
    const { sparseRules } = this.#shared;
    return !sparseRules || (sparseRules.lists(path, isFolder) ?? this.#place.isInSparseCheckout);
  }

  #isLeftAsIndexed(entry: IndexEntry, isOnDisk: boolean): boolean {
    if (entry.isIntendedToAdd) return false;
    if (entry.skipsWorkTree && !(isOnDisk && this.#shared.heedsPresentFiles)) return true;
    return !this.#isInSparseCheckout(entry.path, false);
  }
}

/** Where case is ignored, git does not add a name that the index has in another spelling. */
function dropOtherSpellings(chosen: Map<string, Chosen>, listing: Listed[], tracked: TrackedFiles): void {
  const trackedNames = [...tracked.files.keys(), ...tracked.folders.keys()];
  const spellings = new Map(trackedNames.map((name) => [foldCase(name), name]));
  for (const { name, listed } of chosen.values()) {
    if (!listed || tracked.files.has(name) || tracked.folders.has(name)) continue;
    const other = spellings.get(foldCase(name));
    if (other === undefined) {
      spellings.set(foldCase(name), name);
      continue;
    }
    const twin = chosen.get(other)?.listed;
    const isSameOnDisk = twin !== undefined && !listing.includes(twin);
    if (!isSameOnDisk && (listed.kind === 'folder' || !tracked.files.has(other)))
      throw unsupported(listed.path, 'differs from another name only in case, although core.ignoreCase is set');
    chosen.delete(name);
  }
}
