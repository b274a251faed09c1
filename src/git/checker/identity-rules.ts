// Checks an author, committer or tagger line.

import { DIGIT_0, NEWLINE, SPACE, TAB } from '../../base/text.js';
import type { HeaderCursor } from '../header-cursor.js';
import type { Report, RuleSet } from './report.js';

const OPENING = 0x3c;
const CLOSING = 0x3e;

/** For each problem, this is the message that follows the name of the line. */
const REASONS = {
  missingNameBeforeEmail: 'has no name before its email address',
  missingEmail: 'has no email address',
  badName: "has a '>' in its name",
  missingSpaceBeforeEmail: 'has no space before its email address',
  badEmail: "has an email address with no closing '>'",
  missingSpaceBeforeDate: 'has no space before its date',
  zeroPaddedDate: 'has a date that is padded with zeros',
  badDateOverflow: 'has a date that is too large',
  badDate: 'has a bad date',
  badTimezone: 'has a bad time zone',
} as const;

type IdentityProblem = keyof typeof REASONS | undefined;

function addressProblem(cursor: HeaderCursor, git: boolean): IdentityProblem {
  if (git && cursor.peek() === OPENING) return 'missingNameBeforeEmail';
  const afterName = cursor.seek(OPENING, git ? CLOSING : OPENING);
  if (afterName !== OPENING) return afterName === CLOSING ? 'badName' : 'missingEmail';
  if (git && cursor.peek(-1) !== SPACE) return 'missingSpaceBeforeEmail';
  cursor.offset++;
  if (cursor.seek(CLOSING, git ? OPENING : CLOSING) !== CLOSING) return 'badEmail';
  cursor.offset++;
  return cursor.take(' ') ? undefined : 'missingSpaceBeforeDate';
}

/** This is as lenient as JGit. It takes any mix of leading spaces, a sign and digits, as long as there is something. */
function takeNumber(cursor: HeaderCursor): boolean {
  const start = cursor.offset;
  cursor.skipAny(SPACE);
  if (!cursor.take('+')) cursor.take('-');
  cursor.takeDigits();
  return cursor.offset > start;
}

function timeProblemToJGit(cursor: HeaderCursor): IdentityProblem {
  if (!takeNumber(cursor) || !cursor.take(' ')) return 'badDate';
  return takeNumber(cursor) && cursor.peek() === NEWLINE ? undefined : 'badTimezone';
}

/** The latest date is 2^63-1. */
const LATEST_DATE = '9223372036854775807';

/** Whether the digits just before the cursor give a date after the latest. */
function isTooLate(cursor: HeaderCursor, digits: number): boolean {
  if (digits !== LATEST_DATE.length) return digits > LATEST_DATE.length;
  return Array.from(LATEST_DATE, (_, i) => cursor.peek(i - digits) - DIGIT_0).join('') > LATEST_DATE;
}

function timeProblemToGit(cursor: HeaderCursor): IdentityProblem {
  cursor.skipAny(SPACE, TAB);
  if (cursor.peek() === DIGIT_0 && cursor.peek(1) !== SPACE) return 'zeroPaddedDate';
  const digits = cursor.takeDigits();
  if (isTooLate(cursor, digits)) return 'badDateOverflow';
  if (digits === 0 || !cursor.take(' ')) return 'badDate';
  const isZone = (cursor.take('+') || cursor.take('-')) && cursor.takeDigits() === 4 && cursor.peek() === NEWLINE;
  return isZone ? undefined : 'badTimezone';
}

/** Checks the rest of a line as `Name <email> 1700000000 +0100`, and moves to the next. */
export function checkIdentity(cursor: HeaderCursor, role: string, { git }: RuleSet, report: Report): void {
  const problem = addressProblem(cursor, git) ?? (git ? timeProblemToGit(cursor) : timeProblemToJGit(cursor));
  if (problem) report(problem, () => `the ${role} line ${REASONS[problem]}`, cursor.offset);
  cursor.skipLine();
}
