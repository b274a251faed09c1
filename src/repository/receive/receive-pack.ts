// Is the one sequence by which a pack enters a repository, for `protect` and for `addPack`: quarantine, verify, connect,
// judge, and install.

import { throwIfAborted } from '../../base/abort.js';
import { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import type { PackInput } from '../../pack/input.js';
import type { PackRequest } from '../../pack/options.js';
import type { ObjectLookup } from '../../pack/store/store.js';
import { type StoreResult, storeRequested } from '../../pack/store-pack.js';
import type { CheckedPack } from '../../pack/verify/pack-job.js';
import { type Connection, connect } from '../connect/connect.js';
import { markLinks } from '../connect/mark-links.js';
import { IncomingGraph } from '../connect/pack-graph.js';
import { repositoryGraph } from '../connect/repository-graph.js';
import { TrustSearch } from '../connect/trust.js';
import type { IncomingPack } from './incoming-pack.js';
import type { KeepFiles } from './keep-files.js';
import { blamingRepository, receiverStore, type StoreSetup } from './receiver-store.js';

/** This is the repository that receives a pack. */
export interface Destination extends StoreSetup {
  keeps: KeepFiles;
}

export interface Connected extends Connection {
  pack: IncomingGraph;
  /** The answers hold for a history that ends at these commits. */
  boundaries: ReadonlySet<string>;
}

export interface Verified {
  stored: StoreResult;
  /** This reads the repository, without the pack. */
  store: ObjectLookup;
}

export interface Reception {
  /** This is the quarantine that the pack goes into. The caller discards it afterwards. */
  incoming: IncomingPack;
  /** Its option `shallow` has the boundaries that the repository is to get, besides those that it has. */
  request: PackRequest;
  /** The repository is to lose these boundaries. */
  lifted?: ReadonlySet<string>;
  /** The sender was not told of these boundaries, so the pack cannot rely on them. */
  withheld?: ReadonlySet<string>;
  /**
   * Gets the answer of connect while the pack can still be read, and before broken links are reported. It gives more
   * commits that will become boundaries, and so may lack their parents. It must throw if `brokenParents` has any.
   */
  settleBoundaries?(connected: Connected): Work<string[]>;
  /** If this rejects, nothing is stored. */
  judge(verified: Verified): Promise<void>;
  /** Is awaited once only the renaming is left, or in place of that if the pack has no objects. */
  beforeRenaming?(): Promise<void>;
}

/** Gives the boundaries that the pack may rely on, if it is stored now. */
function* readBoundaries({ refs }: Destination, { request, lifted, withheld }: Reception): Work<Set<string>> {
  const kept = (yield* refs.boundaries()).filter((id) => !lifted?.has(id) && !withheld?.has(id));
  return new Set([...kept, ...request.options.shallow]);
}

/** Connects the pack to the repository as that is now, and gives the commits whose parents may be absent. */
function* connectNow(
  checked: CheckedPack,
  context: FsckContext,
  destination: Destination,
  reception: Reception,
): Work<Set<string>> {
  const { request, lifted = [], settleBoundaries } = reception;
  const wants = request.wants ?? [];
  // Git may have removed packs and boundaries while the pack arrived.
  const database = yield* destination.database();
  yield* database.listAgain();
  const boundaries = yield* readBoundaries(destination, reception);

  const pack = yield* IncomingGraph.of(checked, context, boundaries);
  const repository = repositoryGraph(database, context.store?.findPromised);
  const trust = new TrustSearch(repository, destination.refs);
  const connection = yield* connect({ pack, repository, trust, boundaries, wants, lifted });
  const more = settleBoundaries ? yield* settleBoundaries({ ...connection, pack, boundaries }) : [];
  yield* markLinks(connection, { pack, wants }, context.flags);
  return new Set([...boundaries, ...more]);
}

/** A pack with no objects is not stored, and has no `checksum`. */
export async function receivePack(
  input: PackInput,
  destination: Destination,
  reception: Reception,
): Promise<Omit<StoreResult, 'index' | 'size' | 'checksum'> & { checksum: string | undefined }> {
  const { incoming, request, judge, beforeRenaming } = reception;
  const { signal, options } = request;
  const shallow = await new Pace({ signal }).run(blamingRepository(readBoundaries(destination, reception)));
  const store = receiverStore(destination, options.maxInMemory);
  const stored = await storeRequested(input, incoming.storage, {
    ...request,
    options: { ...options, shallow, nullIdsAreLinks: true },
    store,
    connect: options.links
      ? (pack, context) => blamingRepository(connectNow(pack, context, destination, reception))
      : undefined,
  });
  await judge({ stored, store });
  throwIfAborted(signal);
  const { index, size, checksum, ...result } = stored;
  const hasObjects = Object.values(result.counts).some((count) => count > 0);
  await (hasObjects ? incoming.install(stored, destination.keeps, beforeRenaming) : beforeRenaming?.());
  return { ...result, checksum: hasObjects ? checksum : undefined };
}
