// Ends a verification at its first error, for a job that has no use for the later ones. The download then stops too.

import type { Work } from '../../base/steps.js';
import type { FsckContext } from '../fsck/context.js';
import type { PlainFinding } from '../fsck/findings.js';
import { PackRefusedError } from '../refusal.js';
import type { PackJob } from './pack-job.js';

function refuseAfterError(context: FsckContext): void {
  if (context.findings.tally.errors > 0) throw new PackRefusedError(context.result().findings);
}

/** Runs some work, and looks for an error whenever it pauses. */
export function* untilFirstError<T>(work: Work<T>, context: FsckContext): Work<T> {
  try {
    for (let step = work.next(); ; step = work.next(yield step.value)) {
      refuseAfterError(context);
      if (step.done) return step.value;
    }
  } finally {
    work.return(undefined as T);
  }
}

/** Takes an error that is certain, but that would be reported only once the whole pack has arrived. */
export function stopAt(finding: PlainFinding, job: PackJob, context: FsckContext): void {
  if (!job.stopsAtFirstError) return;
  context.findings.add(finding);
  refuseAfterError(context);
}
