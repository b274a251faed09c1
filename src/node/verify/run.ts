import { newSharedArray } from '../../base/arrays.js';
import type { Pace } from '../../base/pace.js';
import type { Steps } from '../../base/steps.js';
import type { Audit } from '../../pack/objects/audit.js';
import { ID_WORDS, idToHex } from '../../pack/objects/ids.js';
import { settle } from '../../pack/verify/settle.js';
import type { Shelf } from '../../pack/verify/shelf.js';
import type { ObjectDatabase } from '../repository/object-database.js';
import type { ThreadPool } from '../threads/pool.js';
import type { TaskKind } from '../threads/task.js';
import { type Assignment, type AuditNews, addNews } from './news.js';

/** What one call to verify shares among all its files. */
export interface Run {
  audit: Audit;
  pool: ThreadPool;
  pace: Pace;
  store: ObjectDatabase | undefined;
  /** Whether what the store has too is left unjudged. */
  sparesKnown: boolean;
}

/** For what no ref leads into: a pack, or a bare folder of objects. */
export async function settleWithoutRefs({ audit, pace, store }: Run, shelves: Shelf[], file: string): Promise<void> {
  await pace.run(settle({ audit, shelves, store, place: { file, offset: 0 }, wants: [], markReached: undefined }));
}

export function runTasks<Input>(
  { pool, audit }: Run,
  kind: TaskKind<Input & Assignment, AuditNews>,
  input: Input,
  count: number,
): Promise<void> {
  const assignment = { rules: audit.rules, objectCount: audit.ledger.objectCount };
  return pool.run(kind, { ...input, ...assignment }, count, (news) => addNews(audit, news));
}

const WORK_PER_LOOKUP = 4096;

/** Git appends the bases of a thin pack to it. They were accepted long ago, and must not block a push now. */
export function* markKnown({ store, sparesKnown }: Run, ids: Int32Array): Steps<Uint8Array | undefined> {
  if (!store || !sparesKnown) return undefined;
  const isKnown = newSharedArray(Uint8Array, ids.length / ID_WORDS);
  for (let entry = 0; entry < isKnown.length; entry++, yield WORK_PER_LOOKUP)
    isKnown[entry] = Number(store.has(idToHex(ids, ID_WORDS * entry)));
  return isKnown;
}
