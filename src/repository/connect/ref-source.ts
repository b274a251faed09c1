// Gives the search for trusted objects the refs of a repository, and those of its alternates.

import { Pace } from '../../base/pace.js';
import { awaitOrDropWork, type Work } from '../../base/steps.js';
import type { Grafts } from '../refs/grafts.js';
import type { Tips } from '../refs/listing.js';
import { Repository } from '../repository.js';

export type ReadTips = () => Work<Tips>;

/** Each of these functions reads the disk as it is when it is called. */
export interface RefSource {
  /** The few refs that are usually enough come first. Together they give all. */
  tips: ReadTips[];
  boundaries(): Work<string[]>;
  grafts(): Work<Grafts>;
}

export function* allTips(repository: Repository): Work<Tips> {
  const refs = yield* repository.refs();
  return (yield* refs.list()).tips();
}

/** The refs of a repository with one of these files say nothing of the history behind some of its commits. */
const CUTTING_FILES = ['shallow', 'info/grafts'];

/** Whether the refs of this repository promise a complete history. */
function* isUncut(alternate: Repository): Work<boolean> {
  for (const name of CUTTING_FILES)
    if (yield* awaitOrDropWork(alternate.files.exists(alternate.pathOf(name)))) return false;
  const { isPartial, refsDir } = yield* alternate.format();
  return !isPartial && refsDir === alternate.gitDir;
}

function* idsOfAlternates(repository: Repository): Work<Set<string>> {
  const { paths, findings } = yield* repository.objectDirectories();
  const ids = new Set<string>();
  // The refs of one alternate may lead into another, which we would have to be able to read.
  for (const directory of findings.length === 0 ? paths.slice(1) : []) {
    const gitDir = /^(.*)[/\\]objects[/\\]?$/s.exec(directory)?.[1];
    const alternate = gitDir && new Repository({ files: repository.files, gitDir });
    if (!alternate || !(yield* isUncut(alternate))) continue;
    const tips = yield* allTips(alternate);
    // Git writes a boundary before the ref that needs it, so that is looked for again after the refs.
    if (yield* isUncut(alternate)) for (const id of tips.ids) ids.add(id);
  }
  return ids;
}

/**
 * Git trusts the refs of alternates, so that a fork's first push need not read its history. An alternate belongs to
 * somebody else. If one cannot be read, or has an unknown format, that only costs time.
 */
export function* alternateTips(repository: Repository): Work<Tips> {
  const ids = yield* awaitOrDropWork(new Pace({}).run(idsOfAlternates(repository)).catch(() => undefined));
  return { ids: ids ?? new Set(), hasMetDamage: !ids };
}

export function refSourceOf(repository: Repository, tips: ReadTips[]): RefSource {
  return { tips, boundaries: () => repository.boundaries(), grafts: () => repository.grafts() };
}
