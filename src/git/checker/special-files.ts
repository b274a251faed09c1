// Checks `.gitmodules` and `.gitattributes`, the two files whose content git checks.

import type { Steps } from '../../base/steps.js';
import { checkGitattributes, LARGEST_GITATTRIBUTES } from './gitattributes-rules.js';
import { checkGitmodules, LARGEST_GITMODULES } from './gitmodules-rules.js';
import type { Report } from './report.js';
import { GITMODULES } from './special-names.js';

export type CheckedFile = '.gitmodules' | '.gitattributes';

export const CHECKED_FILES = {
  '.gitmodules': { prefix: 'gitmodules', largest: LARGEST_GITMODULES, check: checkGitmodules },
  '.gitattributes': { prefix: 'gitattributes', largest: LARGEST_GITATTRIBUTES, check: checkGitattributes },
} as const;

export function checkedFileOf(meaning: number): CheckedFile {
  return meaning === GITMODULES ? '.gitmodules' : '.gitattributes';
}

/** Returns whether the content is small enough to be checked. */
export function checkFileSize(name: CheckedFile, size: number, report: Report): boolean {
  const { prefix, largest } = CHECKED_FILES[name];
  if (size > largest) report(`${prefix}Large`, `${name} has more than ${largest} bytes`, 0);
  return size <= largest;
}

export function* checkFile(name: CheckedFile, content: Uint8Array, report: Report): Steps {
  if (checkFileSize(name, content.length, report)) yield* CHECKED_FILES[name].check(content, report);
}
