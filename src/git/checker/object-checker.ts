// Defines `ObjectChecker`, the public way to apply the rules to one object.

import { checkBytes, checkFunction } from '../../base/arguments.js';
import { invalidValue } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { runAll } from '../../base/steps.js';
import { nameToBytes, SLASH } from '../../base/text.js';
import { hashObject } from '../../object/hash-object.js';
import { isObjectType, type ObjectType } from '../../object/header.js';
import { asObjectId, ObjectId } from '../../sha1/object-id.js';
import { CorruptObjectError, PROBLEM_IDS, type Problem } from '../problems.js';
import { checkCommit } from './commit-rules.js';
import { checkNameBytes, checkNameMeaning } from './name-rules.js';
import { type OnNewEntry, PlainTreeReader } from './plain-tree.js';
import { type Policy, type RuleOptions, reporter, toPolicy } from './policy.js';
import type { Report } from './report.js';
import { type CheckedFile, checkedFileOf, checkFile } from './special-files.js';
import { GITATTRIBUTES, GITMODULES } from './special-names.js';
import { checkTag } from './tag-rules.js';
import { checkTree, type OnSpecialFile } from './tree-rules.js';

/** A blob checker applies your own rules to one blob. Either method refuses it by throwing a `CorruptObjectError`. */
export interface BlobChecker {
  update(chunk: Uint8Array): void;
  endBlob(id: ObjectId): void;
}

export interface ObjectCheckerOptions extends RuleOptions {
  newBlobChecker?: () => BlobChecker;
}

export interface GitmodulesEntry {
  treeId: ObjectId;
  blobId: ObjectId;
}

function throwIfError({ problem, severity, message, offset, id }: Problem): void {
  if (severity === 'error') throw new CorruptObjectError(problem, message, offset, id);
}

/**
 * A checker tells whether objects are well formed, and whether a tree's names are safe to check out. By default
 * it judges as git judges a push.
 *
 * @example
 * const checker = new ObjectChecker();
 * checker.check('tree', content); // throws CorruptObjectError for a name such as '.GIT'
 */
export class ObjectChecker {
  readonly #policy: Policy;
  readonly #newBlobChecker: (() => BlobChecker) | undefined;
  readonly #plainTrees = new PlainTreeReader();
  #files: Record<CheckedFile, GitmodulesEntry[]> = { '.gitmodules': [], '.gitattributes': [] };
  /** This has the file name and the blob id of each special file that a checked tree has named. */
  readonly #named = new Set<string>();

  constructor(given: ObjectCheckerOptions = {}) {
    const options = readOptions(given);
    this.#policy = toPolicy(options, 'checker');
    checkFunction('newBlobChecker', options.newBlobChecker);
    this.#newBlobChecker = options.newBlobChecker;
  }

  /**
   * Lists each `.gitmodules` in the trees that were checked since the last `reset`, for the caller to fetch and check.
   * A blob that was checked before its tree must be checked again.
   */
  get gitmodules(): readonly GitmodulesEntry[] {
    return this.#files['.gitmodules'];
  }

  /** Lists each `.gitattributes` in the same way. Only git's rules look for those. */
  get gitattributes(): readonly GitmodulesEntry[] {
    return this.#files['.gitattributes'];
  }

  /** Empties `gitmodules` and `gitattributes`. The options stay. */
  reset(): this {
    this.#files = { '.gitmodules': [], '.gitattributes': [] };
    this.#named.clear();
    return this;
  }

  /**
   * Throws the first error as a `CorruptObjectError`. A file's name in place of the type checks a blob as that file.
   */
  check(type: ObjectType | CheckedFile, content: Uint8Array, id?: ObjectId | string): void {
    this.#inspect(type, content, id, throwIfError);
  }

  /**
   * Gives the errors and warnings in the order of the content. Git's rules give only the first of each kind. Nothing is
   * found after a tree entry that cannot be read.
   */
  findProblems(type: ObjectType | CheckedFile, content: Uint8Array, id?: ObjectId | string): Problem[] {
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

  /**
   * Makes a checker with the option `newBlobChecker`, so that a blob which is too large to hold can be fed to it in
   * pieces.
   */
  newBlobChecker(): BlobChecker | undefined {
    return this.#newBlobChecker?.();
  }

  #checkName(bytes: Uint8Array, start: number, end: number): void {
    const report = reporter(this.#policy, () => '', throwIfError);
    checkNameBytes(bytes, start, end, this.#policy, report);
    checkNameMeaning(bytes, start, end, this.#policy, report);
  }

  #inspect(
    type: ObjectType | CheckedFile,
    bytes: Uint8Array,
    givenId: ObjectId | string | undefined,
    onProblem: (problem: Problem) => void,
  ): void {
    const content = checkBytes('content', bytes);
    const isFile = type === '.gitmodules' || type === '.gitattributes';
    let id = givenId === undefined ? undefined : asObjectId('id', givenId);
    const needId = (): ObjectId => {
      id ??= hashObject(isFile ? 'blob' : type, content);
      return id;
    };
    const report = reporter(
      this.#policy,
      () => `${isFile || isObjectType(type) ? needId() : id}`,
      (problem) => onProblem(id ? { ...problem, id } : problem),
    );
    const onSpecialFile: OnSpecialFile = (meaning, offset) => {
      const blobId = ObjectId.fromBytes(content, offset);
      this.#files[checkedFileOf(meaning)].push({ treeId: needId(), blobId });
      if (this.#policy.git) this.#named.add(checkedFileOf(meaning) + blobId);
    };

    if (isFile) runAll(checkFile(type, content, report));
    else if (type === 'commit') runAll(checkCommit(content, this.#policy, report));
    else if (type === 'tag') runAll(checkTag(content, this.#policy, report));
    else if (type === 'tree') this.#inspectTree(content, report, onSpecialFile);
    else if (type === 'blob') this.#inspectBlob(content, needId, report);
    else report('unknownType', invalidValue('the type', 'blob, tree, commit or tag', type).message, 0);
  }

  #inspectTree(content: Uint8Array, report: Report, onSpecialFile: OnSpecialFile): void {
    const { git, windows, macOS } = this.#policy;
    const onEntry: OnNewEntry = (_type, idOffset, meanings) => {
      if (meanings & GITMODULES) onSpecialFile(GITMODULES, idOffset);
      if (meanings & GITATTRIBUTES) onSpecialFile(GITATTRIBUTES, idOffset);
    };
    const isPlain = git && !windows && !macOS && this.#plainTrees.read(content, undefined, onEntry);
    if (!isPlain) runAll(checkTree(content, this.#policy, report, onSpecialFile));
  }

  #inspectBlob(content: Uint8Array, needId: () => ObjectId, report: Report): void {
    for (const name of this.#named.size > 0 ? (['.gitmodules', '.gitattributes'] as const) : []) {
      if (this.#named.has(name + needId())) runAll(checkFile(name, content, report));
    }
    const blobChecker = this.newBlobChecker();
    if (!blobChecker) return;
    const id = needId();
    try {
      blobChecker.update(content);
      blobChecker.endBlob(id);
    } catch (error) {
      if (!(error instanceof CorruptObjectError)) throw error;
      // The caller's checker may name a problem that we do not know. No severity is set for it, so it is always an error.
      report(error.problem, error.message, error.offset, !PROBLEM_IDS.includes(error.problem));
    }
  }
}
