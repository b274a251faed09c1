import { checkBoolean, checkBytes, toList } from '../../base/arguments.js';
import { invalidType, invalidValue } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { nameToBytes, SLASH } from '../../base/text.js';
import { hashObject } from '../../object/hash-object.js';
import { isObjectType, type ObjectType } from '../../object/header.js';
import { asObjectId, ObjectId } from '../../sha1/object-id.js';
import {
  CorruptObjectError,
  FATAL_PROBLEMS,
  IDENTITY_PROBLEMS,
  IGNORABLE_PROBLEMS,
  type Problem,
  type ProblemId,
} from '../problems.js';
import { checkCommit } from './commit-rules.js';
import { checkNameBytes, checkNameMeaning } from './name-rules.js';
import type { Platforms, Report } from './report.js';
import { checkTag } from './tag-rules.js';
import { checkTree } from './tree-rules.js';

/** Your own rules for one blob. Either method refuses it by throwing a `CorruptObjectError`. */
export interface BlobChecker {
  update(chunk: Uint8Array): void;
  endBlob(id: ObjectId): void;
}

export interface ObjectCheckerOptions {
  /** Also refuse names that are unsafe or ambiguous on Windows. */
  safeForWindows?: boolean;
  /** Also refuse names that are unsafe or ambiguous on macOS. */
  safeForMacOS?: boolean;
  ignore?: Iterable<ProblemId>;
  /** Objects whose problems are all ignored. */
  skipList?: Iterable<ObjectId | string>;
  /** The same as ignoring `zeroPaddedFilemode`. */
  allowLeadingZeroFileMode?: boolean;
  /** The same as ignoring every problem in an author, committer or tagger line. */
  allowInvalidPersonIdent?: boolean;
  newBlobChecker?: () => BlobChecker;
}

export interface GitmodulesEntry {
  treeId: ObjectId;
  blobId: ObjectId;
}

function toIgnored({
  ignore,
  allowLeadingZeroFileMode = false,
  allowInvalidPersonIdent = false,
}: ObjectCheckerOptions): Set<ProblemId> {
  const ignored = toList('ignore', ignore);
  const known: readonly ProblemId[] = [...IGNORABLE_PROBLEMS, ...FATAL_PROBLEMS];
  for (const problem of ignored) {
    if (!known.includes(problem)) throw invalidValue('an ignored problem', "an id such as 'hasDotgit'", problem);
  }
  if (checkBoolean('allowLeadingZeroFileMode', allowLeadingZeroFileMode)) ignored.push('zeroPaddedFilemode');
  if (checkBoolean('allowInvalidPersonIdent', allowInvalidPersonIdent)) ignored.push(...IDENTITY_PROBLEMS);
  return new Set(ignored);
}

function throwProblem({ problem, message, offset, id }: Problem): never {
  throw new CorruptObjectError(problem, message, offset, id);
}

/**
 * Checks that objects are well formed, and that a tree's names are safe to check out.
 *
 * @example
 * const checker = new ObjectChecker({ safeForWindows: true, safeForMacOS: true });
 * checker.check('tree', content); // throws CorruptObjectError for a name such as '.GIT'
 */
export class ObjectChecker {
  readonly #platforms: Platforms;
  readonly #ignored: Set<ProblemId>;
  readonly #skipped: Set<string>;
  readonly #newBlobChecker: (() => BlobChecker) | undefined;
  #gitmodules: GitmodulesEntry[] = [];

  constructor(given: ObjectCheckerOptions = {}) {
    const options = readOptions(given);
    const { safeForWindows = false, safeForMacOS = false, skipList, newBlobChecker } = options;
    this.#platforms = {
      windows: checkBoolean('safeForWindows', safeForWindows),
      macOS: checkBoolean('safeForMacOS', safeForMacOS),
    };
    this.#ignored = toIgnored(options);
    this.#skipped = new Set(toList('skipList', skipList).map((id) => `${asObjectId('an id to skip', id)}`));
    if (newBlobChecker !== undefined && typeof newBlobChecker !== 'function') {
      throw invalidType('newBlobChecker', 'a function', newBlobChecker);
    }
    this.#newBlobChecker = newBlobChecker;
  }

  /** Each `.gitmodules` in the trees checked since the last `reset`, for the caller to fetch and inspect. */
  get gitmodules(): readonly GitmodulesEntry[] {
    return this.#gitmodules;
  }

  /** Empties `gitmodules`. The options stay. */
  reset(): this {
    this.#gitmodules = [];
    return this;
  }

  /** Throws the first problem as a `CorruptObjectError`. */
  check(type: ObjectType, content: Uint8Array, id?: ObjectId | string): void {
    this.#inspect(type, content, id, throwProblem);
  }

  /** Every problem, in the order of the content. Nothing can be found after a tree entry that cannot be read. */
  findProblems(type: ObjectType, content: Uint8Array, id?: ObjectId | string): Problem[] {
    const problems: Problem[] = [];
    this.#inspect(type, content, id, (problem) => problems.push(problem));
    return problems;
  }

  checkBlob(content: Uint8Array, id?: ObjectId | string): void {
    this.check('blob', content, id);
  }

  checkTree(content: Uint8Array, id?: ObjectId | string): void {
    this.check('tree', content, id);
  }

  checkCommit(content: Uint8Array, id?: ObjectId | string): void {
    this.check('commit', content, id);
  }

  checkTag(content: Uint8Array, id?: ObjectId | string): void {
    this.check('tag', content, id);
  }

  /** Checks each segment of a relative path. A leading, trailing or doubled '/' makes an empty name. */
  checkPath(path: string | Uint8Array): void {
    const bytes = nameToBytes('path', path);
    let start = 0;
    for (let slash = bytes.indexOf(SLASH); slash >= 0; slash = bytes.indexOf(SLASH, start)) {
      this.#checkName(bytes, start, slash);
      start = slash + 1;
    }
    this.#checkName(bytes, start, bytes.length);
  }

  checkPathSegment(name: string | Uint8Array): void {
    const bytes = nameToBytes('name', name);
    this.#checkName(bytes, 0, bytes.length);
  }

  /** A checker from the option of this name, to feed a blob that is too large to hold. */
  newBlobChecker(): BlobChecker | undefined {
    return this.#newBlobChecker?.();
  }

  #checkName(bytes: Uint8Array, start: number, end: number): void {
    const report: Report = (problem, message, offset, fatal) => {
      if (fatal || !this.#ignored.has(problem)) throwProblem({ problem, message, offset });
    };
    checkNameBytes(bytes, start, end, this.#platforms, report);
    checkNameMeaning(bytes, start, end, this.#platforms, report);
  }

  #inspect(
    type: ObjectType,
    bytes: Uint8Array,
    givenId: ObjectId | string | undefined,
    onProblem: (problem: Problem) => void,
  ): void {
    const content = checkBytes('content', bytes);
    let id = givenId === undefined ? undefined : asObjectId('id', givenId);
    const needId = (): ObjectId => {
      id ??= hashObject(type, content);
      return id;
    };
    const report: Report = (problem, message, offset, fatal) => {
      if (!fatal && this.#ignored.has(problem)) return;
      if (!fatal && this.#skipped.size > 0 && this.#skipped.has(`${isObjectType(type) ? needId() : id}`)) return;
      onProblem({ problem, message, offset, ...(id && { id }) });
    };

    if (type === 'commit') checkCommit(content, report);
    else if (type === 'tag') checkTag(content, report);
    else if (type === 'tree') {
      checkTree(content, this.#platforms, report, (offset) => {
        this.#gitmodules.push({ treeId: needId(), blobId: ObjectId.fromBytes(content, offset) });
      });
    } else if (type === 'blob') this.#inspectBlob(content, needId, report);
    else report('unknownType', invalidValue('the type', 'blob, tree, commit or tag', type).message, 0);
  }

  #inspectBlob(content: Uint8Array, needId: () => ObjectId, report: Report): void {
    const blobChecker = this.newBlobChecker();
    if (!blobChecker) return;
    const id = needId();
    try {
      blobChecker.update(content);
      blobChecker.endBlob(id);
    } catch (error) {
      if (!(error instanceof CorruptObjectError)) throw error;
      report(error.problem, error.message, error.offset);
    }
  }
}
