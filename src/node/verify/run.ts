// Defines what one verification shares among all the files that it reads.

import { newSharedArray } from '../../base/arrays.js';
import type { Work } from '../../base/steps.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { ID_WORDS, idToHex } from '../../pack/objects/ids.js';
import type { ObjectDatabase } from '../../repository/objects/object-database.js';
import type { ThreadPool } from '../threads/pool.js';
import type { TaskKind } from '../threads/task.js';
import { mergeResult, type TaskResult, type ThreadSetup } from './task-result.js';

export interface Run {
  context: FsckContext;
  pool: ThreadPool;
  /**
   * The objects that this database has too are hashed but not checked again. It is given only for a quarantine, where
   * git has appended a thin pack's bases to it. Those were accepted long ago, and must not block a push now.
   */
  accepted?: ObjectDatabase;
}

/** Runs tasks on the pool's threads, and merges their results into the run's context. */
export function runTasks<Input>(
  { pool, context }: Run,
  kind: TaskKind<Input & ThreadSetup, TaskResult>,
  input: Input,
  count: number,
): Promise<void> {
  const setup = { options: context.options, objectCount: context.flags.objectCount };
  return pool.run(kind, { ...input, ...setup }, count, (result) => mergeResult(context, result));
}

const IDS_PER_LOOKUP = 1 << 16;

/** Marks the ids that need not be checked again. It gives nothing if all must be. */
export function* markKnown({ accepted }: Run, ids: Int32Array): Work<Uint8Array | undefined> {
  if (!accepted) return undefined;
  const isKnown = newSharedArray(Uint8Array, ids.length / ID_WORDS);
  for (let first = 0; first < isKnown.length; first += IDS_PER_LOOKUP) {
    const length = Math.min(IDS_PER_LOOKUP, isKnown.length - first);
    const batch = Array.from({ length }, (_, n) => idToHex(ids, ID_WORDS * (first + n)));
    const answers = yield* accepted.findManyUnlessDamaged(batch);
    for (const [n, id] of batch.entries()) isKnown[first + n] = Number(answers.get(id) !== undefined);
  }
  return isKnown;
}
