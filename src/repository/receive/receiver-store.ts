// Makes the store for a pack that is to be added to a repository. Damage in the repository is not the fault of whoever
// sent the pack, so it must not end as a refusal of the pack.

import { callOrDropWork, type Work } from '../../base/steps.js';
import { escapeControls } from '../../base/text.js';
import { CorruptObjectError } from '../../git/problems.js';
import { UnreadableError } from '../../pack/fsck/findings.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import type { Format } from '../layout/format.js';
import type { ObjectDatabase } from '../objects/object-database.js';
import { PromiseSearch } from '../objects/scan-objects.js';
import type { Repository } from '../repository.js';

/** Gives the error that a caller should see for one that came from reading the repository. */
export function asOwnFault(error: unknown): unknown {
  if (error instanceof UnreadableError) return error.cause;
  if (!(error instanceof CorruptObjectError && 'path' in error)) return error;
  const start = `'${escapeControls(`${error.path}`)}' is damaged: `;
  if (error.message.startsWith(start)) return error;
  const named = new CorruptObjectError(error.problem, start + error.message, error.offset, error.id);
  return Object.assign(named, { path: error.path });
}

/** Runs work on the repository. Damage there ends the whole verification, instead of becoming a finding. */
export function* rejectingOnDamage<T>(work: Work<T>): Work<T> {
  try {
    return yield* work;
  } catch (error) {
    const ownFault = asOwnFault(error);
    if (ownFault === error) throw error;
    return yield* callOrDropWork(() => Promise.reject(ownFault));
  }
}

/** It reads no object of over `maxSize` bytes. In a partial clone, it also knows which absent objects are promised. */
export function receiverStore(repository: Repository, { isPartial }: Format, maxSize: number): ObjectLookup {
  function* ask<T>(question: (objects: ObjectDatabase) => Work<T>): Work<T> {
    return yield* rejectingOnDamage(question(yield* rejectingOnDamage(repository.objects())));
  }
  const findPromised = (ids: Set<string>): Work<Set<string>> =>
    ask((objects) => new PromiseSearch(objects, () => repository.boundaries()).among(ids));
  return {
    read: (id) => ask((objects) => objects.read(id, maxSize)),
    findOrThrow: (id) => ask((objects) => objects.findOrThrow(id)),
    findManyUnlessDamaged: (ids) => ask((objects) => objects.findManyUnlessDamaged(ids)),
    findPromised: isPartial ? findPromised : undefined,
  };
}
