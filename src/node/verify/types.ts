import type { RuleOptions } from '../../git/checker/policy.js';
import type { VerifyResult as PackResult } from '../../pack/objects/audit.js';
import type { Finding as PackFinding } from '../../pack/objects/findings.js';
import type { LimitOptions } from '../../pack/objects/rules.js';
import type { Path, ThreadOptions } from '../io/options.js';

export interface VerifyOptions extends RuleOptions, LimitOptions, ThreadOptions {
  /** Whether refs and links are checked. Default: yes, wherever there is a repository to check them against. */
  links?: boolean;
  /** For one pack or a bare folder of objects: the repository that they are for, which is trusted. */
  repository?: Path;
}

export interface Finding extends PackFinding {
  file: string;
}

export interface VerifyResult extends PackResult {
  findings: Finding[];
}
