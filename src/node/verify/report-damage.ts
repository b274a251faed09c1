// Reports a finding that is about one of git's files, and not about an object.

import type { FsckContext } from '../../pack/fsck/context.js';
import type { PlainFinding } from '../../pack/fsck/findings.js';

export type Reporting = Pick<FsckContext, 'options' | 'findings'>;

/** The options can lower `badRef` and `brokenLink`. A file that cannot be read is always an error. */
export function reportDamage({ options, findings }: Reporting, finding: PlainFinding): void {
  const { problem, severity } = finding;
  const chosen = problem === 'badRef' || problem === 'brokenLink' ? options.policy.severities.get(problem) : severity;
  if (chosen) findings.add({ ...finding, severity: severity === 'warning' ? 'warning' : chosen });
}
