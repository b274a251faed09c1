// Checks the content of a `.gitattributes` file.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import { NEWLINE, NUL } from '../../base/text.js';
import type { Report } from './report.js';

export const LARGEST_GITATTRIBUTES = 100 << 20;

const TOO_LONG_LINE = 2048;

/** Git reads no further than a NUL. */
export function* checkGitattributes(content: Uint8Array, report: Report): Steps {
  for (let at = 0, lineStart = 0; at < content.length && content[at] !== NUL; at++) {
    if (content[at] === NEWLINE) lineStart = at + 1;
    else if (at + 1 - lineStart === TOO_LONG_LINE) {
      report('gitattributesLineLength', `.gitattributes has a line of ${TOO_LONG_LINE} bytes or more`, lineStart);
      return;
    }
    if (at % WORK_BETWEEN_PAUSES === WORK_BETWEEN_PAUSES - 1) yield WORK_BETWEEN_PAUSES;
  }
}
