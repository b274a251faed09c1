// The tasks for one pack: one checks its trailer, and each other walks the families of some whole objects.

import type { DeltaTree } from '../../pack/delta/tree.js';
import { checkTrailer } from '../../pack/verify/plan.js';
import { type PackPlan, Walk } from '../../pack/verify/walk.js';
import { FileSource } from '../io/file-source.js';
import { PackFileReader } from '../io/pack-file-reader.js';
import type { RegularFile } from '../io/read.js';
import type { TaskContext, TaskKind, TaskRunner } from '../threads/task.js';
import { type Assignment, type AuditNews, ThreadAudit } from './news.js';

/** The numbers of the first root and of the one after the last; none for the trailer. */
type Share = { start: number; end: number; work: number };

export interface PackBatch {
  /** Threads share descriptors, so the pack may be removed meanwhile. */
  opened: RegularFile;
  plan: PackPlan;
  shares: Share[];
}

const WORK_PER_SHARE = 1 << 20;

/** The long tasks come first, so that the threads end together. The rest keep the order of the file. */
export function sharesOf({ roots, work }: DeltaTree, packSize: number): Share[] {
  const shares: Share[] = [{ start: 0, end: 0, work: packSize }];
  for (let end = 0; end < roots.length; ) {
    const share = { start: end, end, work: 0 };
    while (share.end < roots.length && share.work < WORK_PER_SHARE) share.work += work[share.end++];
    shares.push(share);
    end = share.end;
  }
  const rank = (share: Share): number => (share.work < 8 * WORK_PER_SHARE ? 0 : share.work);
  return shares.sort((a, b) => rank(b) - rank(a));
}

function packTasks(batch: PackBatch & Assignment, { pace }: TaskContext): TaskRunner<AuditNews> {
  const { opened, plan, shares } = batch;
  const audit = new ThreadAudit(batch);
  audit.ledger.expect(plan.layout.types.length);
  const reader = new PackFileReader(new FileSource(opened));
  const walk = new Walk(plan, reader, audit, { onEntry: (stored) => pace.advance(stored, 0), onObject: undefined });
  return {
    async run(task) {
      const { start, end } = shares[task];
      await pace.run(start === end ? checkTrailer({ reader, file: plan.layout.file }, audit) : walk.roots(start, end));
      return audit.takeNews();
    },
  };
}

export const PACK_TASKS: TaskKind<PackBatch & Assignment, AuditNews> = { name: 'pack', start: packTasks };
