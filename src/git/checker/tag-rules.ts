// Checks a tag. Under git's rules, no option waives a fault that makes git's ordinary parser refuse the tag.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { NEWLINE, NUL, quoted } from '../../base/text.js';
import { OBJECT_TYPES } from '../../object/header.js';
import { HeaderCursor } from '../header-cursor.js';
import { hasRefSyntax } from '../ref-name.js';
import { checkHeaderEnd, LINES_PER_STEP } from './header-rules.js';
import { checkIdentity } from './identity-rules.js';
import type { Report, RuleSet } from './report.js';

const SHORTEST_TAG = 64;

/** Each of these three takes a line, and returns whether git goes on to the next. */
function checkObjectLine(cursor: HeaderCursor, git: boolean, report: Report): boolean {
  if (!cursor.take('object ')) return !report('missingObject', 'the tag does not begin with an object line', 0, git);
  return cursor.takeIdLine() || !report('badObjectSha1', 'the object line holds no valid id', 'object '.length, git);
}

function checkTypeLine(cursor: HeaderCursor, git: boolean, report: Report): boolean {
  const { offset } = cursor;
  if (!cursor.take('type '))
    return !report('missingTypeEntry', 'the type line is missing or out of place', offset, git);
  const isKnown = OBJECT_TYPES.some((type) => cursor.startsWith(`${type}\n`));
  const hasEnd = cursor.skipLine();
  if (!git || isKnown) return true;
  return !report(hasEnd ? 'badType' : 'missingType', 'the type line names no type of object', offset, true);
}

function checkNameLine(content: Uint8Array, cursor: HeaderCursor, git: boolean, report: Report): boolean {
  if (!cursor.take('tag '))
    return !report('missingTagEntry', 'the tag line is missing or out of place', cursor.offset, git);
  const { offset } = cursor;
  const hasEnd = cursor.skipLine();
  if (!git) return true;
  if (!hasEnd) return !report('missingTag', 'the tag line has no end', offset, true);
  const name = content.subarray(offset, cursor.offset - 1);
  if (!hasRefSyntax(name)) report('badTagName', () => `${quoted(name)} is no valid name for a tag`, offset);
  return true;
}

function* checkLastLines(cursor: HeaderCursor, report: Report): Steps {
  if (cursor.take('gpgsig ') || cursor.take('gpgsig-sha256 ')) {
    if (!cursor.skipLine()) report('badGpgsig', "the signature's first line has no end", cursor.offset);
    for (let lines = 1; cursor.take(' '); lines++) {
      if (!cursor.skipLine()) report('badHeaderContinuation', 'a line of the signature has no end', cursor.offset);
      if (lines % LINES_PER_STEP === 0) yield WORK_BETWEEN_PAUSES;
    }
  }
  if (!cursor.atEnd && cursor.peek() !== NEWLINE)
    report('extraHeaderEntry', 'the header has an extra line', cursor.offset);
}

export function* checkTag(content: Uint8Array, rules: RuleSet, report: Report): Steps {
  const { git } = rules;
  if (git && checkHeaderEnd(content, content.indexOf(NUL), report)) return;
  const cursor = new HeaderCursor(content);
  if (!checkObjectLine(cursor, git, report) && git) return;
  if (!checkTypeLine(cursor, git, report) && git) return;
  if (!checkNameLine(content, cursor, git, report) && git) return;

  const isTooShort = git && content.length < SHORTEST_TAG;
  if (cursor.take('tagger ')) checkIdentity(cursor, 'tagger', rules, report);
  else if (git) report('missingTaggerEntry', 'the tagger line is missing or out of place', cursor.offset, isTooShort);
  if (git) yield* checkLastLines(cursor, report);
}
