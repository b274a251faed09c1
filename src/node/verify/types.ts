// Defines the options and results of `sha1dc/node`'s verifiers.

import type { RuleOptions } from '../../git/checker/policy.js';
import type { VerifyResult as PackResult } from '../../pack/fsck/context.js';
import type { Finding as PackFinding } from '../../pack/fsck/findings.js';
import type { LimitOptions } from '../../pack/fsck/options.js';
import type { Path, ThreadOptions } from '../io/options.js';

export interface VerifyOptions extends RuleOptions, LimitOptions, ThreadOptions {
  /** Whether refs and links are checked. Default: yes, wherever there is a repository to check them against. */
  links?: boolean;
  /** The repository that a pack or a bare folder of objects is meant for. Its objects are trusted. */
  repository?: Path;
}

export interface Finding extends PackFinding {
  file: string;
}

export interface VerifyResult extends PackResult {
  findings: Finding[];
}
