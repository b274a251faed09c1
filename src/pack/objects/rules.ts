import { checkInteger } from '../../base/arguments.js';
import { type Policy, type RuleOptions, toPolicy } from '../../git/checker/policy.js';
import { toSizeLimit } from '../../git/size-limit.js';
import type { Finding } from './findings.js';

export interface LimitOptions {
  /**
   * A larger object is reported as `tooLarge` and not read. Without it, a blob that is stored whole may have any size,
   * and whatever must be held in memory at most 1 GiB.
   */
  maxObjectSize?: number;
  /** Of all objects, expanded. If their declared sizes come to more, that is `tooLarge`, and none is read. */
  maxTotalSize?: number;
  /** The most findings to keep, errors first. Default: 1,000. */
  maxFindings?: number;
}

/** A verifier's options, checked, and in a form that can be sent between threads. */
export interface Rules {
  policy: Policy;
  maxInMemory: number;
  maxStreamed: number;
  maxTotalSize: number | undefined;
  maxFindings: number;
  links: boolean;
  /** Commits whose parents may be absent. */
  shallow: Set<string>;
  /** Damage that is no error here. */
  onlyWarned: Finding['problem'][];
}

/** `options` have been through `readOptions`. */
export function toRules(options: RuleOptions & LimitOptions): Rules {
  const { maxObjectSize, maxTotalSize, maxFindings = 1000 } = options;
  return {
    policy: toPolicy(options, 'verifier'),
    maxInMemory: toSizeLimit('maxObjectSize', maxObjectSize),
    maxStreamed: maxObjectSize ?? Number.MAX_SAFE_INTEGER,
    maxTotalSize: maxTotalSize === undefined ? undefined : checkInteger('maxTotalSize', maxTotalSize, 0),
    maxFindings: checkInteger('maxFindings', maxFindings, 0),
    links: false,
    shallow: new Set(),
    onlyWarned: [],
  };
}
