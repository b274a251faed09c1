// Lists every problem that an object or its storage can have.

import type { ObjectId } from '../sha1/object-id.js';

/**
 * This table gives each problem's severity, unless the options say otherwise. Rules only report, and the policy
 * decides.
 *
 * - `error`, `warn`, `ignore`: as named.
 * - `warn-unless-strict`, `ignore-unless-strict`: an error under `strict`.
 * - `fatal`: an error that only the skip list waives.
 * - `damage`: bytes that are unreadable or untrustworthy. Nothing waives it.
 */
export const PROBLEMS = {
  // Commits and tags
  nulInHeader: 'fatal',
  unterminatedHeader: 'fatal',
  missingTree: 'error',
  badTreeSha1: 'error',
  badParentSha1: 'error',
  missingAuthor: 'error',
  multipleAuthors: 'error',
  missingCommitter: 'error',
  nulInCommit: 'error',
  missingObject: 'error',
  badObjectSha1: 'error',
  missingTypeEntry: 'error',
  missingType: 'error',
  badType: 'error',
  missingTagEntry: 'error',
  missingTag: 'error',
  badTagName: 'warn',
  missingTaggerEntry: 'warn',
  badGpgsig: 'error',
  badHeaderContinuation: 'error',
  extraHeaderEntry: 'ignore',
  // Identities
  missingNameBeforeEmail: 'error',
  missingEmail: 'error',
  badName: 'error',
  missingSpaceBeforeEmail: 'error',
  badEmail: 'error',
  missingSpaceBeforeDate: 'error',
  zeroPaddedDate: 'error',
  badDateOverflow: 'error',
  badDate: 'error',
  badTimezone: 'error',
  // Trees
  badTree: 'error',
  badFilemode: 'warn',
  zeroPaddedFilemode: 'warn-unless-strict',
  nullSha1: 'error',
  duplicateEntries: 'error',
  treeNotSorted: 'error',
  fullPathname: 'error',
  emptyName: 'error',
  hasDot: 'error',
  hasDotdot: 'error',
  hasDotgit: 'error',
  largePathname: 'error',
  win32BadName: 'error',
  badUtf8: 'error',
  // Special files
  gitmodulesSymlink: 'error',
  gitmodulesMissing: 'error',
  gitmodulesBlob: 'error',
  gitmodulesLarge: 'error',
  gitmodulesParse: 'warn',
  gitmodulesName: 'error',
  gitmodulesPath: 'error',
  gitmodulesUpdate: 'error',
  gitmodulesUrl: 'error',
  gitattributesSymlink: 'warn',
  gitattributesMissing: 'error',
  gitattributesBlob: 'error',
  gitattributesLarge: 'error',
  gitattributesLineLength: 'error',
  gitignoreSymlink: 'warn',
  mailmapSymlink: 'warn',
  // Git knows these two, but never reports them.
  badTagObject: 'error',
  missingTreeObject: 'error',
  // Any object, and what lies between objects
  unknownType: 'error',
  badBlob: 'error',
  brokenLink: 'error',
  badRef: 'error',
  duplicateObject: 'ignore-unless-strict',
  // Storage
  badStream: 'damage',
  badHeader: 'damage',
  sizeMismatch: 'damage',
  hashMismatch: 'damage',
  badDelta: 'damage',
  missingBase: 'damage',
  badPack: 'damage',
  badPackIndex: 'damage',
} as const;

/** A problem's id is spelled as `git fsck` spells it, if git has a name for the problem. */
export type ProblemId = keyof typeof PROBLEMS;

export const PROBLEM_IDS = /* @__PURE__ */ Object.keys(PROBLEMS) as ProblemId[];

export const IDENTITY_PROBLEMS: readonly ProblemId[] = [
  'missingNameBeforeEmail',
  'missingEmail',
  'badName',
  'missingSpaceBeforeEmail',
  'badEmail',
  'missingSpaceBeforeDate',
  'zeroPaddedDate',
  'badDateOverflow',
  'badDate',
  'badTimezone',
];

export type Severity = 'error' | 'warning';

export interface Problem {
  problem: ProblemId;
  severity: Severity;
  message: string;
  /** Where the problem is, in bytes from the start of what was checked. */
  offset: number;
  /** The object's id, if it was given or had to be computed. */
  id?: ObjectId;
}

/**
 * This error means that some bytes break one of git's formats.
 *
 * @example
 * try {
 *   new ObjectChecker().check('tree', content);
 * } catch (error) {
 *   if (error instanceof CorruptObjectError) console.log(error.problem, error.offset); // hasDotgit 6
 * }
 */
export class CorruptObjectError extends Error implements Problem {
  override readonly name = 'CorruptObjectError';
  readonly code = 'ERR_CORRUPT_OBJECT';
  readonly severity = 'error';
  readonly problem: ProblemId;
  readonly offset: number;
  readonly id?: ObjectId;

  constructor(problem: ProblemId, message: string, offset = 0, id?: ObjectId) {
    super(message);
    this.problem = problem;
    this.offset = offset;
    this.id = id;
  }
}
