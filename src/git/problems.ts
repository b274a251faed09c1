import type { ObjectId } from '../sha1/object-id.js';

export const IDENTITY_PROBLEMS = [
  'missingEmail',
  'badEmail',
  'missingSpaceBeforeDate',
  'badDate',
  'badTimezone',
] as const;

/** The problems that `ignore` and the skip list can waive. */
export const IGNORABLE_PROBLEMS = [
  ...IDENTITY_PROBLEMS,
  'missingTree',
  'badTreeSha1',
  'badParentSha1',
  'missingAuthor',
  'missingCommitter',
  'missingObject',
  'badObjectSha1',
  'missingTypeEntry',
  'missingTagEntry',
  'zeroPaddedFilemode',
  'fullPathname',
  'emptyName',
  'hasDot',
  'hasDotdot',
  'hasDotgit',
  'duplicateEntries',
  'treeNotSorted',
  'nullSha1',
  'win32BadName',
  'badUtf8',
  'unknownType',
  'badBlob',
] as const;

/** The problems that leave bytes unreadable or untrustworthy. */
export const FATAL_PROBLEMS = [
  'badTree',
  'badFilemode',
  'badStream',
  'badHeader',
  'sizeMismatch',
  'hashMismatch',
  'badDelta',
  'missingBase',
  'badPack',
  'badPackIndex',
] as const;

/** Spelled as `git fsck` spells it, where git has a name for the problem. */
export type ProblemId = (typeof IGNORABLE_PROBLEMS)[number] | (typeof FATAL_PROBLEMS)[number];

export interface Problem {
  problem: ProblemId;
  message: string;
  /** In bytes, from the start of what was checked. */
  offset: number;
  /** The object, if its id was given or had to be computed. */
  id?: ObjectId;
}

/**
 * Bytes that break one of git's formats.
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
