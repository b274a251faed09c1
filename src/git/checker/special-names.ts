// Recognises the names that git gives a meaning, such as `.git`, in every spelling that some file system takes for
// them.

import { BACKSLASH, COLON, DOT, lowerAscii, SLASH, SPACE, startsWith, startsWithAnyCase } from '../../base/text.js';
import { gitMatchesOnHfs, matchOnHfs } from './macos-names.js';
import type { RuleSet } from './report.js';
import { matchOnNtfs, paddingEnd } from './windows-names.js';

export const DOT_GIT = 1;
export const GITMODULES = 2;
export const GITATTRIBUTES = 4;

/** When NTFS has run out of ordinary short names for one of these files, it makes one that begins with `hash`. */
export const SPECIAL_FILES = [
  { meaning: GITMODULES, name: '.gitmodules', hash: 'gi7eba', asLink: 'gitmodulesSymlink' },
  { meaning: GITATTRIBUTES, name: '.gitattributes', hash: 'gi7d29', asLink: 'gitattributesSymlink' },
  { meaning: 8, name: '.gitignore', hash: 'gi250a', asLink: 'gitignoreSymlink' },
  { meaning: 16, name: '.mailmap', hash: 'maba30', asLink: 'mailmapSymlink' },
] as const;

type SpecialFile = (typeof SPECIAL_FILES)[number];

function dotGitLength(bytes: Uint8Array, start: number, end: number): number {
  if (startsWithAnyCase(bytes, start, end, '.git')) return 4;
  return startsWithAnyCase(bytes, start, end, 'git~1') ? 5 : 0;
}

function isNtfsDotGit(bytes: Uint8Array, start: number, end: number): boolean {
  const length = dotGitLength(bytes, start, end);
  if (length === 0) return false;
  const at = paddingEnd(bytes, start + length, end);
  return at === end || bytes[at] === SLASH || bytes[at] === BACKSLASH || bytes[at] === COLON;
}

/** A colon begins the name of one of the file's streams. */
function isNtfsFile(bytes: Uint8Array, start: number, end: number, { name, hash }: SpecialFile): boolean {
  const length = matchOnNtfs(bytes, start, end, name, hash, 4);
  if (length === 0) return false;
  const at = paddingEnd(bytes, start + length, end);
  return at === end || bytes[at] === COLON;
}

/** Every spelling begins with a dot, a tilde, a character that HFS+ ignores, or the first letter of an 8.3 name. */
export function canBeginSpecialName(byte: number): boolean {
  return byte === DOT || byte === 0x7e || byte >= 0xe2 || lowerAscii(byte) === 0x67 || lowerAscii(byte) === 0x6d;
}

export function meaningsToGit(bytes: Uint8Array, start: number, end: number): number {
  let meanings = 0;
  if (canBeginSpecialName(bytes[start])) {
    if (gitMatchesOnHfs(bytes, start, end, '.git') || isNtfsDotGit(bytes, start, end)) meanings |= DOT_GIT;
    for (const file of SPECIAL_FILES) {
      if (gitMatchesOnHfs(bytes, start, end, file.name) || isNtfsFile(bytes, start, end, file))
        meanings |= file.meaning;
    }
  }
  for (let at = start + 1; at < end; at++) {
    if (bytes[at - 1] !== BACKSLASH || !canBeginSpecialName(bytes[at])) continue;
    if (isNtfsDotGit(bytes, at, end)) meanings |= DOT_GIT;
    if (isNtfsFile(bytes, at, end, SPECIAL_FILES[0])) meanings |= GITMODULES;
  }
  return meanings;
}

function meaningsToJGit(bytes: Uint8Array, start: number, end: number, { windows, macOS }: RuleSet): number {
  const length = dotGitLength(bytes, start, end);
  if (length === end - start) return DOT_GIT;
  if (length === 4 && paddingEnd(bytes, start + 4, end) === end) {
    // JGit takes `.git.` and `.git .` for `.git`. It leaves `.git..` to the Windows rule against a trailing dot.
    return end - start === 5 || bytes.subarray(start, end).includes(SPACE) ? DOT_GIT : 0;
  }
  const [{ name, hash }] = SPECIAL_FILES;
  if (end - start === name.length && startsWith(bytes, start, name)) return GITMODULES;
  if (macOS && matchOnHfs(bytes, start, end, name) === true) return GITMODULES;
  const onNtfs = windows ? matchOnNtfs(bytes, start, end, name, hash, 9) : 0;
  return onNtfs > 0 && paddingEnd(bytes, start + onNtfs, end) === end ? GITMODULES : 0;
}

/**
 * Gives a bit for each special name that this name, which is not empty, can mean. Git's rules try every platform's
 * spellings.
 */
export function specialMeanings(bytes: Uint8Array, start: number, end: number, rules: RuleSet): number {
  return rules.git ? meaningsToGit(bytes, start, end) : meaningsToJGit(bytes, start, end, rules);
}
