// Is the one sequence by which a pack enters a repository, for `protect` and for `addPack`: stage, verify, connect,
// judge, and install.

import { throwIfAborted } from '../base/abort.js';
import { Pace } from '../base/pace.js';
import type { Work } from '../base/steps.js';
import type { PackInput } from '../pack/input.js';
import type { PackRequest } from '../pack/options.js';
import type { ObjectLookup } from '../pack/store/store.js';
import { type StoreResult, storeRequested } from '../pack/store-pack.js';
import { type ConnectSetup, connect } from './connect/connect.js';
import type { History } from './connect/history.js';
import type { IncomingPack } from './incoming-pack.js';
import type { KeepFiles } from './keep-files.js';
import { blamingRepository, receiverStore, type StoreSetup } from './receiver-store.js';

/** This is the repository that receives a pack. */
export interface Destination extends StoreSetup {
  keeps: KeepFiles;
}

export interface Verified {
  stored: StoreResult;
  /** This reads the repository, without the pack. */
  store: ObjectLookup;
  /** This is missing if links are not checked. */
  history: History | undefined;
  /** The history is complete up to these commits. */
  boundaries: ReadonlySet<string>;
}

export interface Reception extends Pick<ConnectSetup, 'findNeeded'> {
  /** This is where the pack is staged. The caller discards it afterwards. */
  incoming: IncomingPack;
  /** Its option `shallow` has the boundaries that the repository is to get, besides those that it has. */
  request: PackRequest;
  /** These boundaries of the repository do not count. */
  lifted?: ReadonlySet<string>;
  /** If this rejects, nothing is stored. */
  judge(verified: Verified): Promise<void>;
  /** Is awaited once only the renaming is left, or in place of that if the pack has no objects. */
  whenStaged?(): Promise<void>;
}

/** A pack with no objects is not stored, and has no `checksum`. */
export async function receivePack(
  input: PackInput,
  destination: Destination,
  { incoming, request, lifted, findNeeded, judge, whenStaged }: Reception,
): Promise<Omit<StoreResult, 'index' | 'size' | 'checksum'> & { checksum: string | undefined }> {
  const { refs, keeps } = destination;
  const boundaries = new Set<string>();
  /** Gives the commits that have stopped being boundaries since the last call. */
  function* readBoundaries(): Work<string[]> {
    const [before, kept] = [[...boundaries], (yield* refs.boundaries()).filter((id) => !lifted?.has(id))];
    boundaries.clear();
    for (const id of [...kept, ...request.options.shallow]) boundaries.add(id);
    return before.filter((id) => !boundaries.has(id));
  }
  await new Pace({ signal: request.signal }).run(blamingRepository(readBoundaries()));

  let history: History | undefined;
  const store = receiverStore(destination, request.options.maxInMemory);
  function* connectNow(...[source, context]: Parameters<NonNullable<PackRequest['connect']>>): Work {
    // Git may have removed packs and boundaries while the pack arrived.
    const database = yield* destination.database();
    yield* database.listAgain();
    const formerBoundaries = yield* readBoundaries();
    const { findPromised } = store;
    history = yield* connect(source, context, {
      database,
      refs,
      boundaries,
      formerBoundaries,
      findPromised,
      findNeeded,
      wants: request.wants ?? [],
    });
  }
  const stored = await storeRequested(input, incoming.storage, {
    ...request,
    options: { ...request.options, shallow: boundaries, nullIdsAreLinks: true },
    store,
    connect: request.options.links ? (...args) => blamingRepository(connectNow(...args)) : undefined,
  });
  await judge({ stored, store, history, boundaries });
  throwIfAborted(request.signal);
  const { index, size, checksum, ...result } = stored;
  const hasObjects = Object.values(result.counts).some((count) => count > 0);
  await (hasObjects ? incoming.install(stored, keeps, whenStaged) : whenStaged?.());
  return { ...result, checksum: hasObjects ? checksum : undefined };
}
