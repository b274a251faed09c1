// Shows the index one folder at a time, and reads the objects that it names.

import { withCode } from '../../base/errors.js';
import type { Work } from '../../base/steps.js';
import { decodeLatin1, escapeControls, latin1 } from '../../base/text.js';
import { isTreeMode, typeOfMode } from '../../git/file-mode.js';
import { countDroppedReturns } from '../../git/line-endings.js';
import { checkSize } from '../../git/size-limit.js';
import { parseTree } from '../../git/tree.js';
import { type IndexEntry, refuseIndex } from '../../repository/index/parse-index.js';
import type { Repository } from '../../repository/repository.js';

/** No system has longer paths. */
const LONGEST_PATH = 32_767;
/** We look for a tracked path on disk, so it must not lead out of the work tree. */
const LEADS_ELSEWHERE = process.platform === 'win32' ? /^\.{0,2}$|[\\:]/ : /^\.{0,2}$/;

/** In a conflict, git takes a path's mode and line endings from our side, or else from the base. */
const RANK_OF_STAGE = [0, 2, 1, 3];

function* readObject(repository: Repository, { id, path }: IndexEntry): Work<Uint8Array> {
  const object = yield* (yield* repository.objects()).read(id);
  if (object) return object.content;
  const message = `the index names the object ${id} for '${escapeControls(decodeLatin1(path))}', and it is missing`;
  throw withCode('ERR_OBJECT_NOT_FOUND', new Error(message));
}

export class TrackedFiles {
  readonly files = new Map<string, IndexEntry>();
  /** Each folder has all the entries below it. A sparse index may have one entry for the whole folder. */
  readonly folders = new Map<string, IndexEntry[]>();

  /** The entries lie below `folder`, which has a slash after each part. */
  constructor(entries: IndexEntry[], folder: string) {
    for (const entry of entries) {
      const slash = entry.path.indexOf('/', folder.length);
      const name = entry.path.slice(folder.length, slash < 0 ? undefined : slash);
      if (LEADS_ELSEWHERE.test(name) || entry.path.length > LONGEST_PATH)
        refuseIndex(`has the invalid path '${escapeControls(decodeLatin1(entry.path.slice(0, 200)))}'`, 0);
      if (slash < 0) this.#addFile(name, entry);
      else if (!this.folders.get(name)?.push(entry)) this.folders.set(name, [entry]);
    }
  }

  #addFile(name: string, entry: IndexEntry): void {
    const other = this.files.get(name);
    if (!other || RANK_OF_STAGE[entry.stage] < RANK_OF_STAGE[other.stage]) this.files.set(name, entry);
  }
}

/** Gives the entry that stands for a whole folder in a sparse index, if the folder's entries are just that. */
export function sparseFolderEntry(entries: IndexEntry[], folder: string): IndexEntry | undefined {
  return entries.length === 1 && entries[0].path === folder && isTreeMode(entries[0].mode) ? entries[0] : undefined;
}

export function* expandSparseFolder(repository: Repository, folder: IndexEntry): Work<IndexEntry[]> {
  return parseTree(yield* readObject(repository, folder)).map(({ mode, name, id }) => ({
    ...folder,
    path: folder.path + latin1(name) + (isTreeMode(mode) ? '/' : ''),
    mode,
    id: `${id}`,
  }));
}

export function* readIndexedText(repository: Repository, entry: IndexEntry, maxSize: number): Work<string> {
  const content = yield* readObject(repository, entry);
  checkSize(content.length, maxSize);
  return latin1(content);
}

/** Under `text=auto`, git leaves a file's line endings alone if its indexed blob is text with CRLF. */
export function* hasCrlfInIndex(repository: Repository, entry: IndexEntry): Work<boolean> {
  if (entry.isIntendedToAdd || typeOfMode(entry.mode) !== 'blob') return false;
  return countDroppedReturns(yield* readObject(repository, entry)) > 0;
}
