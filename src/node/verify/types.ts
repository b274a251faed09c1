import type { ObjectCheckerOptions } from '../../git/checker/object-checker.js';
import type { ProblemId } from '../../git/problems.js';
import type { ObjectType } from '../../object/header.js';
import type { Collision } from '../../sha1/collision.js';
import type { ObjectId } from '../../sha1/object-id.js';
import type { ThreadOptions } from '../io/options.js';

export interface VerifyOptions extends Omit<ObjectCheckerOptions, 'newBlobChecker'>, ThreadOptions {
  /** Makes a zero-padded mode an error instead of a warning. */
  strict?: boolean;
  /**
   * A larger object is reported as `tooLarge` and not read. Without it, a blob that is stored whole may have any size,
   * and whatever must be held in memory at most 1 GiB.
   */
  maxObjectSize?: number;
}

export interface Finding {
  severity: 'error' | 'warning';
  problem: ProblemId | 'collision' | 'tooLarge' | 'unreadable';
  message: string;
  file: string;
  /** Where in the file: for a packed object, the start of its entry. */
  offset: number;
  /** Missing for damage to a whole file, and for an unreadable object in a pack that has no index. */
  id?: ObjectId;
  /** Where in the object's content, for a problem that the checker found. */
  contentOffset?: number;
  /** For `missingBase`. */
  baseId?: ObjectId;
  /** For `collision`. */
  collisions?: readonly Collision[];
}

export interface VerifyResult {
  /** No finding is an error. */
  ok: boolean;
  /** The objects that could be read and hashed. One that is stored twice counts twice. */
  counts: Record<ObjectType, number>;
  findings: Finding[];
}
