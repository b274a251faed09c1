// Reads the refs that one git directory stores, whether as files or as reftables.

import { basename } from 'node:path';
import type { Steps } from '../../base/steps.js';
import { findingInFile, type PlainFinding, warningAt } from '../../pack/fsck/findings.js';
import { pathFromBytes } from '../../repository/layout/paths.js';
import { parsePackedRefs } from '../../repository/refs/packed-refs.js';
import { isValidName, type OnRef, parseLooseRef, type RefValue, refuseRefs } from '../../repository/refs/ref.js';
import { orUnreadable } from '../io/errors.js';
import { readWholeFile } from '../io/file-source.js';
import { readLink } from '../io/links.js';
import { isDirectory, isGone, isPresent, joinPath, namesIn, onDisk, realPath, statOf } from '../io/paths.js';
import { readGitFile } from '../repository/git-file.js';
import { parseReftable } from './reftable.js';

export interface Ref {
  value: RefValue;
  file: string;
  offset: number;
  /** Git leaves some refs out when it lists them, such as `ORIG_HEAD`. Their objects need not be present. */
  isUnlisted?: boolean;
  /** This is a packed ref whose loose file is a link that leads nowhere. Git lists it, but its value may be stale. */
  isBehindBrokenLink?: boolean;
}

export type Refs = Map<string, Ref>;

type OnDamage = (finding: PlainFinding) => void;

const WORK_PER_FILE = 4096;
const ATTEMPTS = 5;

/** Early versions of git stored a symbolic ref as a link whose text is the name of another ref. */
function symbolicLinkTarget(file: string): string | undefined {
  const link = statOf(file, false)?.isSymbolicLink() ? pathFromBytes(readLink(onDisk(file))) : '';
  return link.startsWith('refs/') && isValidName(link) ? link : undefined;
}

function readLooseRef(file: string): RefValue {
  const target = symbolicLinkTarget(file);
  return target ? { target } : parseLooseRef(readGitFile(file));
}

/** `folders` has those that were read already, since a link can lead in a circle. */
interface LooseWalk {
  gitDir: string;
  refs: Refs;
  onDamage: OnDamage;
  folders: Set<string>;
  brokenLinks: string[];
}

/** Reads one loose ref, or gives the names in a folder of them. */
function readLooseFile(name: string, file: string, { refs, folders, brokenLinks }: LooseWalk): string[] {
  const stats = statOf(file);
  if (name !== 'HEAD' && stats?.isDirectory()) {
    if (folders.has(realPath(file))) return [];
    folders.add(realPath(file));
    return namesIn(file);
  }
  // Git does not list a link that leads to no file, though it follows one that names another ref.
  const isUnlisted = !stats && name !== 'HEAD';
  if (!isUnlisted || symbolicLinkTarget(file))
    refs.set(name, { value: readLooseRef(file), file, offset: 0, isUnlisted });
  else if (isPresent(file)) brokenLinks.push(name);
  return [];
}

/** Reads a ref, or all those in a folder. */
function* readLoose(name: string, walk: LooseWalk): Steps {
  const file = joinPath(walk.gitDir, name);
  let children: string[] = [];
  try {
    children = orUnreadable(() => readLooseFile(name, file, walk));
  } catch (error) {
    // A ref that is gone has just been packed or deleted.
    if (!isGone(error, file)) walk.onDamage(findingInFile(error, file));
  }
  yield WORK_PER_FILE;
  for (const child of children.filter((each) => !each.endsWith('.lock'))) {
    const message = 'git reads no ref whose name begins with a dot, and git fsck refuses this file';
    if (child.startsWith('.')) walk.onDamage(warningAt({ file: joinPath(file, child), offset: 0 }, 'badRef', message));
    else yield* readLoose(`${name}/${child}`, walk);
  }
}

function newWalk(gitDir: string, onDamage: OnDamage): LooseWalk {
  return { gitDir, refs: new Map(), onDamage, folders: new Set(), brokenLinks: [] };
}

/** Reads the loose ref of this name, or those in the folder of this name. */
export function* readLooseRefs(gitDir: string, name: string, onDamage: OnDamage): Steps<Refs> {
  const walk = newWalk(gitDir, onDamage);
  yield* readLoose(name, walk);
  return walk.refs;
}

/** Adds the packed refs that `refs` does not have yet. */
function* readPacked(gitDir: string, refs: Refs, onDamage: OnDamage): Steps {
  const file = joinPath(gitDir, 'packed-refs');
  try {
    const packed = orUnreadable(() => (isPresent(file) ? readWholeFile(file) : Buffer.alloc(0)));
    if (statOf(file, false)?.isSymbolicLink())
      onDamage(warningAt({ file, offset: 0 }, 'badRef', 'packed-refs is a symbolic link, which git fsck refuses'));
    yield* parsePackedRefs(packed, (name, value, offset) => {
      if (value && !refs.has(name)) refs.set(name, { value, file, offset });
    });
  } catch (error) {
    onDamage(findingInFile(error, file));
  }
}

/** Loose refs are read first, because git packs a ref before it removes the ref's file. */
function* readFiles(gitDir: string, onDamage: OnDamage): Steps<Refs> {
  const walk = newWalk(gitDir, onDamage);
  const { refs, brokenLinks } = walk;
  yield* readLoose('HEAD', walk);
  yield* readLoose('refs', walk);
  yield* readPacked(gitDir, refs, onDamage);
  for (const link of brokenLinks)
    for (const [name, ref] of refs) if (`${name}/`.startsWith(`${link}/`)) ref.isBehindBrokenLink = true;
  return refs;
}

/** Later tables override earlier ones. If git merges some of them meanwhile, the reading starts again. */
function* readTables(gitDir: string, onDamage: OnDamage): Steps<Refs> {
  const listFile = joinPath(gitDir, 'reftable', 'tables.list');
  const readList = (): string => orUnreadable(() => readGitFile(listFile));
  for (let attempt = 1; ; attempt++) {
    const refs: Refs = new Map();
    let file = listFile;
    let list: string | undefined;
    const onRef: OnRef = (name, value, offset) => {
      if (value) refs.set(name, { value, file, offset, isUnlisted: name !== 'HEAD' && !name.startsWith('refs/') });
      else refs.delete(name);
    };
    try {
      list = readList();
      const names = list.split('\n').filter(Boolean);
      if (names.some((name) => basename(name) !== name || name.includes('\0')))
        refuseRefs('tables.list is malformed', 0);
      for (const name of new Set(names)) {
        file = joinPath(gitDir, 'reftable', name);
        yield* parseReftable(
          orUnreadable(() => readWholeFile(file)),
          onRef,
        );
      }
    } catch (error) {
      if (attempt < ATTEMPTS && list !== undefined && statOf(listFile) && readList() !== list) continue;
      onDamage(findingInFile(error, file));
    }
    return refs;
  }
}

export function readRefs(gitDir: string, usesReftable: boolean, onDamage: OnDamage): Steps<Refs> {
  return usesReftable ? readTables(gitDir, onDamage) : readFiles(gitDir, onDamage);
}

/** Finds a ref by its name. */
export type RefLookup = Pick<Refs, 'get'>;

/**
 * Gives a lookup that opens a loose ref by its path, as git does. On a disk that ignores case, that finds `feature/b`
 * in the folder `Feature`, where a listing would not.
 */
export function* openRefs(gitDir: string, usesReftable: boolean, onDamage: OnDamage): Steps<RefLookup> {
  if (usesReftable) return yield* readTables(gitDir, onDamage);
  const packed: Refs = new Map();
  yield* readPacked(gitDir, packed, onDamage);
  return {
    get(name) {
      const file = joinPath(gitDir, name);
      const isLoose = isPresent(file) && !isDirectory(file);
      return isLoose ? { value: readLooseRef(file), file, offset: 0 } : packed.get(name);
    },
  };
}

/** Git follows no more symbolic refs than this. */
const MAX_SYMBOLIC_REFS = 5;

/**
 * Follows symbolic refs, looking in a worktree's own refs and then in the common ones. It gives the last ref's name.
 */
export function resolveRef(
  first: string,
  own: RefLookup,
  common: RefLookup,
): { name: string; value: RefValue | undefined } {
  let name = first;
  for (let depth = 0; depth < MAX_SYMBOLIC_REFS; depth++) {
    const value = (own.get(name) ?? (name === 'HEAD' ? undefined : common.get(name)))?.value;
    if (!value || !('target' in value)) return { name, value };
    name = value.target;
  }
  return { name: first, value: { damage: 'leads through too many symbolic refs' } };
}
