import { isDigit, SPACE } from '../../base/text.js';
import type { ProblemId } from '../problems.js';
import type { HeaderCursor } from './header-cursor.js';
import type { Report } from './report.js';

/** As lenient as JGit: any mix of leading spaces, a sign and digits, as long as there is something. */
function takeNumber(cursor: HeaderCursor): boolean {
  const start = cursor.offset;
  cursor.takeWhile((byte) => byte === SPACE);
  if (!cursor.take('+')) cursor.take('-');
  cursor.takeWhile(isDigit);
  return cursor.offset > start;
}

function firstProblem(cursor: HeaderCursor): [ProblemId, string] | undefined {
  if (!cursor.takeThrough('<')) return ['missingEmail', 'has no email address'];
  if (!cursor.takeThrough('>')) return ['badEmail', "has an email address with no closing '>'"];
  if (!cursor.take(' ')) return ['missingSpaceBeforeDate', 'has no space before its date'];
  if (!takeNumber(cursor) || !cursor.take(' ')) return ['badDate', 'has a bad date'];
  if (!takeNumber(cursor) || !cursor.startsWith('\n')) return ['badTimezone', 'has a bad time zone'];
  return undefined;
}

/** Checks the rest of a line as `Name <email> 1700000000 +0100`, and moves to the next. */
export function checkIdentity(cursor: HeaderCursor, role: string, report: Report): void {
  const found = firstProblem(cursor);
  if (found) report(found[0], `the ${role} line ${found[1]}`, cursor.offset);
  cursor.skipLine();
}
