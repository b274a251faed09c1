// Reads the ids that the reflogs of one git directory hold. Damage never makes it throw.

import type { Steps, Work } from '../../base/steps.js';
import { latin1, NEWLINE } from '../../base/text.js';
import { findingInFile, type PlainFinding, warningAt } from '../../pack/fsck/findings.js';
import { catchable, type RepositoryFiles } from '../layout/files.js';
import { isValidName } from './ref.js';

export interface ReflogEntry {
  /** This is the name of the ref. */
  name: string;
  /** These are the ref's id before and after. Zeros stand for none. */
  ids: string[];
  file: string;
  offset: number;
}

export interface ReflogListener {
  onEntry(entry: ReflogEntry): void;
  onFinding(finding: PlainFinding): void;
}

const ENTRY = /^([0-9a-f]{40}) ([0-9a-f]{40}) [^>]*> 0*[1-9]\d* [+-]\d{4}/i;
/** The message, which comes last, is not needed. */
const MOST_READ_OF_A_LINE = 4096;
const WORK_PER_LINE = 1024;

function* parseReflog(content: Uint8Array, name: string, file: string, listener: ReflogListener): Steps {
  let badOffset: number | undefined;
  for (let offset = 0; offset < content.length; yield WORK_PER_LINE) {
    const end = content.indexOf(NEWLINE, offset) + 1 || content.length;
    const [, ...ids] = ENTRY.exec(latin1(content.subarray(offset, Math.min(end, offset + MOST_READ_OF_A_LINE)))) ?? [];
    if (ids.length > 0) listener.onEntry({ name, ids: ids.map((id) => id.toLowerCase()), file, offset });
    else badOffset ??= offset;
    offset = end;
  }
  // Git passes over such a line, so it is no error.
  const message = 'this reflog has a line that cannot be read, so what that names was not checked';
  if (badOffset !== undefined) listener.onFinding(warningAt({ file, offset: badOffset }, 'unreadable', message));
}

/** Reads the reflogs that are stored as files. As git does, it follows no link. */
export function* readReflogFiles(files: RepositoryFiles, folder: string, listener: ReflogListener): Work {
  const waiting = [''];
  for (let name = waiting.pop(); name !== undefined; name = waiting.pop()) {
    const file = files.join(folder, 'logs', name);
    try {
      const kind = yield* catchable(files.kindOf(file, name === '' ? 'stat' : 'lstat'));
      const children = kind === 'folder' ? yield* catchable(files.namesIn(file)) : [];
      for (const child of children) waiting.push(name === '' ? child : `${name}/${child}`);
      const isReflog = kind !== undefined && kind !== 'folder' && kind !== 'link' && isValidName(name);
      const content = isReflog && (yield* catchable(files.readBinaryFile(file)));
      if (content) yield* parseReflog(content, name, file, listener);
    } catch (error) {
      const finding = findingInFile(error, file);
      listener.onFinding({ ...finding, message: `this reflog was not checked: ${finding.message}` });
    }
  }
}
