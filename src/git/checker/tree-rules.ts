import { DIGIT_0, NUL, quoted } from '../../base/text.js';
import { compareNames, terminatorOf } from '../paths.js';
import { TreeCursor } from '../tree-cursor.js';
import { markDuplicates } from './duplicates.js';
import { checkNameBytes, checkNameMeaning, isGitmodules } from './name-rules.js';
import type { Platforms, Report } from './report.js';

function isAllZero(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] !== 0) return false;
  return true;
}

/** `onGitmodules` gets the offset of the id in each `.gitmodules` entry. */
export function checkTree(
  content: Uint8Array,
  on: Platforms,
  report: Report,
  onGitmodules: (offset: number) => void,
): void {
  const duplicates = markDuplicates(content, on);
  const cursor = new TreeCursor(content);
  const name = (): string => quoted(content.subarray(cursor.nameStart, cursor.nameEnd));
  let lastStart = 0;
  let lastEnd = 0;
  let lastTerminator = NUL;

  for (let entry = 0; cursor.next(); entry++) {
    const { start, nameStart, nameEnd, reached } = cursor;
    if (content[start] === DIGIT_0) report('zeroPaddedFilemode', "an entry's mode is padded with zeros", start);
    if (reached === 'nothing') break;
    checkNameBytes(content, nameStart, nameEnd, on, report);
    if (reached === 'mode') break;

    checkNameMeaning(content, nameStart, nameEnd, on, report);
    if (duplicates[entry]) report('duplicateEntries', `the name ${name()} is shared with another entry`, nameStart);
    const terminator = terminatorOf(cursor.mode);
    const order = compareNames(content, lastStart, lastEnd, lastTerminator, content, nameStart, nameEnd, terminator);
    if ((order || lastTerminator - terminator) > 0)
      report('treeNotSorted', `the entry ${name()} is out of order`, nameStart);
    lastStart = nameStart;
    lastEnd = nameEnd;
    lastTerminator = terminator;
    if (reached === 'name') break;

    if (isAllZero(content, nameEnd + 1, cursor.end))
      report('nullSha1', `the id of ${name()} is all zeros`, nameEnd + 1);
    if (isGitmodules(content, nameStart, nameEnd, on)) onGitmodules(nameEnd + 1);
  }
  if (cursor.damage) report(cursor.damage.problem, cursor.damage.message, cursor.damage.offset, true);
}
