// Checks a tree: the modes, names, ids and order of its entries.
//
// Under git's rules, an ordinary tree never comes here: plain-tree.ts accepts it first. So a
// new rule for trees or their names does not run unless that file also stops calling such a tree plain.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { DIGIT_0, NUL, quoted, SLASH } from '../../base/text.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { FileMode, isLinkMode } from '../file-mode.js';
import { compareNames, terminatorOf } from '../paths.js';
import { TreeCursor } from '../tree-cursor.js';
import { markDuplicates } from './duplicates.js';
import { checkNameBytes, checkNameMeaning } from './name-rules.js';
import type { Report, RuleSet } from './report.js';
import { DOT_GIT, GITATTRIBUTES, GITMODULES, SPECIAL_FILES } from './special-names.js';

/** Hears of an entry whose blob has rules of its own: `meaning` is GITMODULES or GITATTRIBUTES. */
export type OnSpecialFile = (meaning: number, idOffset: number) => void;

const USUAL_MODES: readonly number[] = /* @__PURE__ */ Object.values(FileMode);

/** Early versions of git wrote this mode. */
const GROUP_WRITABLE = 0o100664;

export function isZeroId(bytes: Uint8Array, start: number): boolean {
  for (let at = start; at < start + DIGEST_LENGTH; at++) if (bytes[at] !== 0) return false;
  return true;
}

/** Git's reader looks for the last entry's NUL before it reads the first. */
export function endsLikeTree(content: Uint8Array): boolean {
  return content.length === 0 || content[content.length - DIGEST_LENGTH - 1] === NUL;
}

function isAfter(
  content: Uint8Array,
  last: Pick<TreeCursor, 'nameStart' | 'nameEnd' | 'mode'>,
  next: TreeCursor,
  git: boolean,
): boolean {
  const lastTerminator = terminatorOf(last.mode);
  const terminator = terminatorOf(next.mode);
  const order = compareNames(
    content,
    last.nameStart,
    last.nameEnd,
    lastTerminator,
    content,
    next.nameStart,
    next.nameEnd,
    terminator,
  );
  if (order === 0) return git || lastTerminator <= terminator;
  if (order > 0 || !git || lastTerminator !== SLASH) return order < 0;
  // Git compares no further than the slash that it adds to a directory, so 'a/b' does not come after 'a/'.
  const length = last.nameEnd - last.nameStart;
  if (next.nameStart + length >= next.nameEnd || content[next.nameStart + length] !== SLASH) return true;
  return (
    compareNames(content, last.nameStart, last.nameEnd, NUL, content, next.nameStart, next.nameStart + length, NUL) !==
    0
  );
}

function checkSpecialFile(
  cursor: TreeCursor,
  meanings: number,
  git: boolean,
  report: Report,
  onSpecialFile: OnSpecialFile,
): void {
  for (const { meaning, name, asLink } of SPECIAL_FILES) {
    if ((meanings & meaning) === 0) continue;
    if (git && isLinkMode(cursor.mode)) report(asLink, `${name} is a symbolic link`, cursor.start);
    else if (meaning === GITMODULES || meaning === GITATTRIBUTES) onSpecialFile(meaning, cursor.nameEnd + 1);
  }
}

export function* checkTree(content: Uint8Array, rules: RuleSet, report: Report, onSpecialFile: OnSpecialFile): Steps {
  const { git, strict } = rules;
  if (git && !endsLikeTree(content)) {
    report('badTree', 'the tree does not end with a whole entry', 0, true);
    return;
  }
  const duplicates = yield* markDuplicates(content, rules);
  const cursor = new TreeCursor(content, git);
  const about = (before: string, after: string) => (): string =>
    `${before} ${quoted(content.subarray(cursor.nameStart, cursor.nameEnd))} ${after}`;
  const last = { nameStart: 0, nameEnd: 0, mode: 0 };

  for (let entry = 0, pauseAt = WORK_BETWEEN_PAUSES; cursor.next() && !(git && cursor.damage); entry++) {
    const { start, mode, nameStart, nameEnd, reached } = cursor;
    if (content[start] === DIGIT_0) report('zeroPaddedFilemode', "an entry's mode is padded with zeros", start);
    if (reached === 'nothing') break;
    if (git && !USUAL_MODES.includes(mode) && (strict || mode !== GROUP_WRITABLE)) {
      report('badFilemode', about('the entry', `has the unusual mode ${mode.toString(8)}`), start);
    }
    checkNameBytes(content, nameStart, nameEnd, rules, report);
    if (reached === 'mode') break;

    const meanings = checkNameMeaning(content, nameStart, nameEnd, rules, report);
    if (duplicates[entry]) report('duplicateEntries', about('the name', 'is shared with another entry'), nameStart);
    if (!isAfter(content, last, cursor, git)) report('treeNotSorted', about('the entry', 'is out of order'), nameStart);
    last.nameStart = nameStart;
    last.nameEnd = nameEnd;
    last.mode = mode;
    if (reached === 'name') break;

    if (isZeroId(content, nameEnd + 1)) report('nullSha1', about('the id of', 'is all zeros'), nameEnd + 1);
    if (meanings > DOT_GIT) checkSpecialFile(cursor, meanings, git, report, onSpecialFile);
    if (nameEnd < pauseAt) continue;
    pauseAt = nameEnd + WORK_BETWEEN_PAUSES;
    yield 4 * WORK_BETWEEN_PAUSES;
  }
  const { damage } = cursor;
  // Git's options can waive a malformed entry, unless it is the tree's first. JGit's options never can.
  if (damage) report(damage.problem, damage.message, damage.offset, !git || cursor.start === 0);
}
