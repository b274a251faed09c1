// Checks a commit. Under git's rules, no option waives a fault that makes git's ordinary parser refuse the commit.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { NUL } from '../../base/text.js';
import { HeaderCursor } from '../header-cursor.js';
import { checkHeaderEnd, LINES_PER_STEP } from './header-rules.js';
import { checkIdentity } from './identity-rules.js';
import type { Report, RuleSet } from './report.js';

const PARENT_LINE_LENGTH = 48;

export function* checkCommit(content: Uint8Array, rules: RuleSet, report: Report): Steps {
  const { git } = rules;
  const nul = git ? content.indexOf(NUL) : -1;
  if (git && checkHeaderEnd(content, nul, report)) return;

  const cursor = new HeaderCursor(content);
  if (!cursor.take('tree ')) {
    report('missingTree', 'the commit does not begin with a tree line', 0, git);
    if (git) return;
  } else if (!cursor.takeIdLine()) report('badTreeSha1', 'the tree line holds no valid id', 'tree '.length, git);

  // Git's parser passes over a last line that is too short to hold a parent, but gives up if nothing follows an id.
  let isParsed = git;
  for (let parents = 1; cursor.startsWith('parent '); parents++) {
    isParsed = git && content.length - cursor.offset >= PARENT_LINE_LENGTH;
    cursor.take('parent ');
    const { offset } = cursor;
    if (!cursor.takeIdLine()) report('badParentSha1', 'a parent line holds no valid id', offset, isParsed);
    if (parents % LINES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
  }

  if (cursor.take('author ')) checkIdentity(cursor, 'author', rules, report);
  else report('missingAuthor', 'the author line is missing or out of place', cursor.offset, isParsed && cursor.atEnd);
  for (let authors = 2; git && cursor.take('author '); authors++) {
    report('multipleAuthors', 'there is more than one author line', cursor.offset - 'author '.length);
    checkIdentity(cursor, 'author', rules, report);
    if (authors % LINES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
  }

  if (!cursor.take('committer ')) {
    report('missingCommitter', 'the committer line is missing or out of place', cursor.offset);
    return;
  }
  checkIdentity(cursor, 'committer', rules, report);
  if (nul >= 0) report('nulInCommit', 'the commit holds a NUL', nul);
}
