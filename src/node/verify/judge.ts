// What is asked of every object, wherever it is stored.

import { checkBoolean, toList } from '../../base/arguments.js';
import { ObjectChecker, type ObjectCheckerOptions } from '../../git/checker/object-checker.js';
import { checkSize, toSizeLimit } from '../../git/size-limit.js';
import { OBJECT_TYPES, type ObjectType } from '../../object/header.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import { errorAt, type Place, type PlainFinding } from './findings.js';
import type { VerifyOptions } from './types.js';

/** A larger blob is hashed as it is inflated. */
export const LARGEST_BUFFERED_BLOB = 4 << 20;

/** The options in a form that can be sent between threads, and the counts that they share. */
export interface Rules {
  checker: ObjectCheckerOptions;
  strict: boolean;
  maxInMemory: number;
  maxStreamed: number;
  /** In the order of OBJECT_TYPES. */
  counts: Uint32Array;
}

export function toRules(options: VerifyOptions): Rules {
  const { safeForWindows, safeForMacOS, allowLeadingZeroFileMode, allowInvalidPersonIdent, strict = false } = options;
  const ignore = toList('ignore', options.ignore);
  const skipList = toList('skipList', options.skipList).map((id) => `${asObjectId('an id to skip', id)}`);
  const checker = { safeForWindows, safeForMacOS, allowLeadingZeroFileMode, allowInvalidPersonIdent, ignore, skipList };
  // Bad options are refused now, even if there is no object to check.
  new ObjectChecker(checker);
  return {
    checker,
    strict: checkBoolean('strict', strict),
    maxInMemory: toSizeLimit('maxObjectSize', options.maxObjectSize),
    maxStreamed: options.maxObjectSize ?? Number.MAX_SAFE_INTEGER,
    counts: new Uint32Array(new SharedArrayBuffer(4 * OBJECT_TYPES.length)),
  };
}

export class Judge {
  readonly #rules: Rules;
  readonly #checker: ObjectChecker;

  constructor(rules: Rules) {
    this.#rules = rules;
    this.#checker = new ObjectChecker(rules.checker);
  }

  /** Throws for an object that is too large. */
  shouldStream(type: ObjectType, size: number): boolean {
    const streams = type === 'blob' && size > LARGEST_BUFFERED_BLOB;
    checkSize(size, streams ? this.#rules.maxStreamed : this.#rules.maxInMemory);
    return streams;
  }

  /** Counts an object that was hashed, compares it with the name in `place`, if any, and checks its content. */
  judge(type: ObjectType, id: ObjectId, content: Uint8Array | undefined, place: Place, findings: PlainFinding[]): void {
    Atomics.add(this.#rules.counts, OBJECT_TYPES.indexOf(type), 1);
    if (place.id !== undefined && !id.equals(place.id))
      findings.push(errorAt(place, 'hashMismatch', `the content hashes to ${id}`));
    if (type === 'blob' || !content) return;
    for (const { problem, message, offset } of this.#checker.reset().findProblems(type, content, id)) {
      const severity = problem === 'zeroPaddedFilemode' && !this.#rules.strict ? 'warning' : 'error';
      findings.push({ ...errorAt(place, problem, message), severity, id: place.id ?? `${id}`, contentOffset: offset });
    }
  }
}
