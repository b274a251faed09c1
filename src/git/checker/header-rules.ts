// Checks what the headers of a commit and of a tag have in common.

import { WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { NEWLINE } from '../../base/text.js';
import type { Report } from './report.js';

function hasBlankLineBefore(content: Uint8Array, end: number): boolean {
  for (let at = 1; at < end; at++) if (content[at] === NEWLINE && content[at - 1] === NEWLINE) return true;
  return false;
}

/**
 * This is git's first check of a commit or a tag. `nul` is the offset of its first NUL, or -1. It returns whether to
 * stop.
 */
export function checkHeaderEnd(content: Uint8Array, nul: number, report: Report): boolean {
  if (nul >= 0) return !hasBlankLineBefore(content, nul) && report('nulInHeader', 'the header holds a NUL', nul);
  if (content[content.length - 1] === NEWLINE || hasBlankLineBefore(content, content.length)) return false;
  return report('unterminatedHeader', 'the last line of the header has no end', content.length);
}

/** A line costs about as much as hashing this many bytes, and a hostile header can have millions. */
export const WORK_PER_LINE = 64;
export const LINES_PER_STEP = WORK_BETWEEN_PAUSES / WORK_PER_LINE;
