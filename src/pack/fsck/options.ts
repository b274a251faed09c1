// Checks the options that say what a verification checks, and how much work it may take.

import { checkInteger } from '../../base/arguments.js';
import { type Policy, type RuleOptions, toPolicy } from '../../git/checker/policy.js';
import { toSizeLimit } from '../../git/size-limit.js';
import { DEFAULT_CACHE_SIZE } from '../data/cache-size.js';
import type { Finding } from './findings.js';

export interface LimitOptions {
  /**
   * A larger object is reported as `tooLarge` and not read. Without this limit, a blob that is stored whole may have
   * any size, and an object that must be held in memory may have 1 GiB.
   */
  maxObjectSize?: number;
  /** The most bytes that all objects together may expand to. If they declare more, the result is `tooLarge`. */
  maxTotalSize?: number;
  /** The most findings to keep, errors first. Default: 1,000. */
  maxFindings?: number;
  /** The most bytes of delta bases and spare buffers that a thread keeps. Less takes longer. Default: 80 MiB. */
  maxCacheSize?: number;
}

/** These are a verification's options once they are checked. They are plain data, which can be sent to a worker. */
export type FsckOptions = Readonly<{
  policy: Policy;
  /** The size limit for an object that must be held in memory. */
  maxInMemory: number;
  /** The size limit for a blob that can be hashed while it is inflated. */
  maxStreamed: number;
  maxTotalSize: number | undefined;
  maxFindings: number;
  maxCacheSize: number;
  /** Whether every object that another names must be present. */
  links: boolean;
  /** Whether a tree's entry with an id of zeros is a link. Otherwise it is left to the rule `nullSha1`. */
  reportsZeroIdAsMissing: boolean;
  /** The parents of these commits may be absent. */
  shallow: ReadonlySet<string>;
  /** These kinds of damage are only warnings here. */
  onlyWarned: Finding['problem'][];
}>;

/** `options` must have been through `readOptions`. The result has links turned off and no shallow commits. */
export function toFsckOptions(options: RuleOptions & LimitOptions): FsckOptions {
  const { maxObjectSize, maxTotalSize, maxFindings = 1000, maxCacheSize = DEFAULT_CACHE_SIZE } = options;
  const policy = toPolicy(options, 'verifier');
  return {
    policy,
    maxInMemory: toSizeLimit('maxObjectSize', maxObjectSize),
    maxStreamed: maxObjectSize ?? Number.MAX_SAFE_INTEGER,
    maxTotalSize: maxTotalSize === undefined ? undefined : checkInteger('maxTotalSize', maxTotalSize, 0),
    maxFindings: checkInteger('maxFindings', maxFindings, 0),
    maxCacheSize: checkInteger('maxCacheSize', maxCacheSize, 0),
    links: false,
    reportsZeroIdAsMissing: policy.skipped.size > 0,
    shallow: new Set(),
    onlyWarned: [],
  };
}
