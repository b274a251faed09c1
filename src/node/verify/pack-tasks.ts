// Runs stage 2 on several threads. One task checks the pack's trailer, and each of the others walks some families of
// deltas.

import { newSharedArray } from '../../base/arrays.js';
import { BufferPool } from '../../pack/data/buffer-pool.js';
import { cacheShares } from '../../pack/data/cache-size.js';
import { WORK_PER_ENTRY } from '../../pack/data/read.js';
import { NONE } from '../../pack/delta/tree.js';
import type { FsckOptions } from '../../pack/fsck/options.js';
import { checkTrailer } from '../../pack/verify/checksums.js';
import type { PackEntries } from '../../pack/verify/entries.js';
import { expectWork } from '../../pack/verify/read-entries.js';
import { DeltaResolver } from '../../pack/verify/resolve-deltas.js';
import { DeltaWalk } from '../../pack/verify/walk-deltas.js';
import { FileWindow } from '../io/file-window.js';
import { PackFileReader } from '../io/pack-file-reader.js';
import type { RegularFile } from '../io/read.js';
import type { TaskContext, TaskKind, TaskRunner } from '../threads/task.js';
import { type TaskResult, ThreadContext, type ThreadSetup } from './task-result.js';

/** A task is the trailer, or a range of the list of roots. `work` is a guess at how long it will take. */
type PackTask = { roots: 'trailer' | { start: number; end: number }; work: number };

export interface PackBatch {
  /** Threads share this descriptor, so it does no harm if the pack is removed meanwhile. */
  opened: RegularFile;
  entries: PackEntries;
  /** The entries that are whole objects. */
  roots: Int32Array;
  tasks: PackTask[];
}

const WORK_PER_TASK = 1 << 20;

export function packReaderOf(opened: RegularFile, options: FsckOptions, windowBytes?: number): PackFileReader {
  const buffers = new BufferPool(cacheShares(options.maxCacheSize).spareBuffers);
  return new PackFileReader(new FileWindow(opened, windowBytes), buffers);
}

/** The long tasks come first, so that the threads end together. The rest keep the order of the file. */
export function dividePack(opened: RegularFile, entries: PackEntries): PackBatch {
  const { count, baseOf, sizes, weight } = entries;
  const roots = newSharedArray(Int32Array, count);
  const tasks: PackTask[] = [{ roots: 'trailer', work: opened.size }];
  for (let entry = 0, end = 0; entry < count; ) {
    const start = end;
    let work = 0;
    for (; entry < count && work < WORK_PER_TASK; entry++) {
      if (baseOf[entry] !== NONE) continue;
      roots[end++] = entry;
      work += (WORK_PER_ENTRY + sizes[entry]) * weight[entry];
    }
    if (end > start) tasks.push({ roots: { start, end }, work });
  }
  const rank = ({ work }: PackTask): number => (work < 8 * WORK_PER_TASK ? 0 : work);
  return { opened, entries, roots, tasks: tasks.sort((a, b) => rank(b) - rank(a)) };
}

function packTasks(batch: PackBatch & ThreadSetup, { pace }: TaskContext): TaskRunner<TaskResult> {
  const { opened, entries, roots, tasks, options } = batch;
  const context = new ThreadContext(batch, pace);
  context.flags.reserve(entries.count);
  expectWork(entries.count, opened.size);
  const reader = packReaderOf(opened, options);
  const walk = new DeltaWalk({ entries, reader, context, visitor: new DeltaResolver({ entries, reader, context }) });
  return {
    async run(task) {
      const range = tasks[task].roots;
      if (range === 'trailer') await pace.run(checkTrailer(reader, entries.file, context.findings));
      else await pace.run(walk.fromRoots(roots.subarray(range.start, range.end)));
      return context.takeResult();
    },
  };
}

export const PACK_TASKS: TaskKind<PackBatch & ThreadSetup, TaskResult> = { name: 'pack', start: packTasks };
