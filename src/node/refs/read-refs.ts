// The refs that one git directory stores, in either of git's two ways.

import fs from 'node:fs';
import { basename } from 'node:path';
import type { Steps } from '../../base/steps.js';
import { findingInFile, type PlainFinding } from '../../pack/objects/findings.js';
import { orUnreadable, readWholeFile } from '../io/file-source.js';
import { isDirectory, isPresent, joinPath, namesIn, onDisk, pathFromBytes, realPath, statOf } from '../io/paths.js';
import { readGitFile } from '../repository/git-file.js';
import { parsePackedRefs } from './packed-refs.js';
import { isValidName, type OnRef, parseLooseRef, type RefValue, refuseRefs } from './ref.js';
import { parseReftable } from './reftable.js';

export interface Ref {
  value: RefValue;
  file: string;
  offset: number;
}

export type Refs = Map<string, Ref>;

type OnDamage = (finding: PlainFinding) => void;

const WORK_PER_FILE = 4096;
const ATTEMPTS = 5;

function readLooseRef(file: string): RefValue {
  const link = statOf(file, false)?.isSymbolicLink() ? pathFromBytes(fs.readlinkSync(onDisk(file), 'buffer')) : '';
  return link.startsWith('refs/') && isValidName(link) ? { target: link } : parseLooseRef(readGitFile(file));
}

/** Reads a ref, or all those in a folder. `folders` has the ones that were read, as a link can lead in a circle. */
function* readLoose(gitDir: string, name: string, refs: Refs, onDamage: OnDamage, folders = new Set<string>()): Steps {
  const file = joinPath(gitDir, name);
  let children: string[] = [];
  try {
    orUnreadable(() => {
      if (name === 'HEAD' || !isDirectory(file)) refs.set(name, { value: readLooseRef(file), file, offset: 0 });
      else if (!folders.has(realPath(file))) {
        folders.add(realPath(file));
        children = namesIn(file);
      }
    });
  } catch (error) {
    // One that is gone has just been packed or deleted.
    const isGone = (error as { cause?: { code?: string } }).cause?.code === 'ENOENT' && !isPresent(file);
    if (!isGone) onDamage(findingInFile(error, file));
  }
  yield WORK_PER_FILE;
  for (const child of children) {
    if (!child.startsWith('.') && !child.endsWith('.lock'))
      yield* readLoose(gitDir, `${name}/${child}`, refs, onDamage, folders);
  }
}

/** Loose refs come first: git packs a ref before it removes the file. */
function* readFiles(gitDir: string, onDamage: OnDamage): Steps<Refs> {
  const refs: Refs = new Map();
  yield* readLoose(gitDir, 'HEAD', refs, onDamage);
  yield* readLoose(gitDir, 'refs', refs, onDamage);
  const file = joinPath(gitDir, 'packed-refs');
  try {
    const packed = orUnreadable(() => (isPresent(file) ? readWholeFile(file) : Buffer.alloc(0)));
    yield* parsePackedRefs(packed, (name, value, offset) => {
      if (value && !refs.has(name)) refs.set(name, { value, file, offset });
    });
  } catch (error) {
    onDamage(findingInFile(error, file));
  }
  return refs;
}

/** Later tables override earlier ones. If git merges some meanwhile, it starts again. */
function* readTables(gitDir: string, onDamage: OnDamage): Steps<Refs> {
  const listFile = joinPath(gitDir, 'reftable', 'tables.list');
  const readList = (): string => orUnreadable(() => readGitFile(listFile));
  for (let attempt = 1; ; attempt++) {
    const refs: Refs = new Map();
    let file = listFile;
    let list: string | undefined;
    const onRef: OnRef = (name, value, offset) => (value ? refs.set(name, { value, file, offset }) : refs.delete(name));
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

/** Git's own limit. */
const MAX_SYMBOLIC_REFS = 5;

/** Follows symbolic refs, in a worktree's own refs and then the common ones. The name is of the last that it came to. */
export function resolveRef(first: string, own: Refs, common: Refs): { name: string; value: RefValue | undefined } {
  let name = first;
  for (let depth = 0; depth < MAX_SYMBOLIC_REFS; depth++) {
    const value = (own.get(name) ?? (name === 'HEAD' ? undefined : common.get(name)))?.value;
    if (!value || !('target' in value)) return { name, value };
    name = value.target;
  }
  return { name: first, value: { damage: 'leads through too many symbolic refs' } };
}
