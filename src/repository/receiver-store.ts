// Makes the store for a pack that is to be added to a repository. Damage in the repository is not the fault of whoever
// sent the pack, so it must not end as a refusal of the pack.

import { outside, type Work } from '../base/steps.js';
import { escapeControls } from '../base/text.js';
import { CorruptObjectError } from '../git/problems.js';
import { UnreadableError } from '../pack/fsck/findings.js';
import type { ObjectLookup } from '../pack/store/store.js';
import type { ObjectDatabase } from './object-database.js';
import { findPromised } from './scan-objects.js';

/** Gives the error that a caller should see for one that came from reading the repository. */
export function asOwnFault(error: unknown): unknown {
  if (error instanceof UnreadableError) return error.cause;
  if (!(error instanceof CorruptObjectError && 'path' in error)) return error;
  const message = `'${escapeControls(`${error.path}`)}' is damaged: ${error.message}`;
  return Object.assign(new CorruptObjectError(error.problem, message, error.offset, error.id), { path: error.path });
}

/** Runs work on the repository. Damage there ends the whole verification, instead of becoming a finding. */
export function* blamingRepository<T>(work: Work<T>): Work<T> {
  try {
    return yield* work;
  } catch (error) {
    const ownFault = asOwnFault(error);
    if (ownFault === error) throw error;
    return yield* outside(() => Promise.reject(ownFault));
  }
}

/** In a partial clone, the store also knows which absent objects the remote has promised. */
export function receiverStore(database: ObjectDatabase, { isPartial }: { isPartial: boolean }): ObjectLookup {
  return {
    read: (id) => blamingRepository(database.read(id)),
    find: (id) => blamingRepository(database.find(id)),
    findAll: (ids) => database.findAll(ids),
    findPromised: isPartial ? (ids) => blamingRepository(findPromised(database, ids)) : undefined,
  };
}
