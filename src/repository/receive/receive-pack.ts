// Is the one sequence by which a pack enters a repository, for `protect` and for `addPack`: quarantine, verify, connect,
// judge, and install.

import { throwIfAborted } from '../../base/abort.js';
import { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import type { PackInput } from '../../pack/input.js';
import type { PackRequest } from '../../pack/options.js';
import { PackRefusedError } from '../../pack/refusal.js';
import { type StoreResult, storeRequested } from '../../pack/store-pack.js';
import type { CheckedPack } from '../../pack/verify/pack-job.js';
import { type Connection, connect } from '../connect/connect.js';
import type { Cuts } from '../connect/graph.js';
import { markLinks } from '../connect/mark-links.js';
import { IncomingGraph } from '../connect/pack-graph.js';
import { allTips, alternateTips, type ReadTips, refSourceOf } from '../connect/ref-source.js';
import { repositoryGraph } from '../connect/repository-graph.js';
import { TrustSearch } from '../connect/trust.js';
import type { Repository } from '../repository.js';
import type { IncomingPack } from './incoming-pack.js';
import type { KeepFiles } from './keep-files.js';
import { receiverStore, rejectingOnDamage } from './receiver-store.js';

/** This is the repository that receives a pack. */
export interface Destination {
  repository: Repository;
  /** These give the few refs that are likely to lead to the pack's history. They are read before all others. */
  likelyTips: ReadTips[];
  keeps: KeepFiles;
}

export interface Connected extends Connection {
  pack: IncomingGraph;
  /** The answers hold for a history that ends at these commits. */
  boundaries: ReadonlySet<string>;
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
  judge(stored: StoreResult): Promise<void>;
  /** Is awaited once only the renaming is left, or in place of that if the pack has no objects. */
  beforeRenaming?(): Promise<void>;
}

/** Gives the boundaries and the grafts that the pack may rely on, if it is stored now. */
function* readCuts(repository: Repository, { request, lifted, withheld }: Reception): Work<Cuts> {
  const kept = (yield* repository.boundaries()).filter((id) => !lifted?.has(id) && !withheld?.has(id));
  return { boundaries: new Set([...kept, ...request.options.shallow]), grafts: yield* repository.grafts() };
}

/** The own parents of these commits may be absent. */
function commitsOf({ boundaries, grafts }: Cuts): string[] {
  return [...boundaries, ...grafts.keys()];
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
  const { repository, likelyTips } = destination;
  yield* (yield* repository.objects()).listAgain();
  const cuts = yield* readCuts(repository, reception);

  const pack = yield* IncomingGraph.of(checked, context, cuts);
  const stored = yield* repositoryGraph(repository);
  const tips = [...likelyTips, () => allTips(repository), () => alternateTips(repository)];
  const trust = new TrustSearch(stored, refSourceOf(repository, tips));
  const connection = yield* connect({ ...cuts, pack, repository: stored, trust, wants, lifted });
  const more = settleBoundaries ? yield* settleBoundaries({ ...connection, pack, boundaries: cuts.boundaries }) : [];
  yield* markLinks(connection, { pack, wants }, context);
  return new Set([...commitsOf(cuts), ...more]);
}

/** An object that the pack needs may lie in an alternate that git cannot find. */
function* nameLostAlternate(refusal: PackRefusedError, repository: Repository): Work {
  if (!refusal.findings.some(({ problem }) => problem === 'brokenLink' || problem === 'missingBase')) return;
  const [lost] = (yield* repository.objectDirectories()).findings;
  if (lost) refusal.message += `; ${lost.message}`;
}

/** A pack with no objects is not stored, and has no `checksum`. */
export async function receivePack(
  input: PackInput,
  destination: Destination,
  reception: Reception,
): Promise<Omit<StoreResult, 'index' | 'size' | 'checksum'> & { checksum: string | undefined }> {
  const { incoming, request, judge, beforeRenaming } = reception;
  const { signal, options } = request;
  const { repository } = destination;
  const pace = new Pace({ signal });
  const shallow = new Set(commitsOf(await pace.run(rejectingOnDamage(readCuts(repository, reception)))));
  const stored = await storeRequested(input, incoming.storage, {
    ...request,
    options: { ...options, shallow, reportsZeroIdAsMissing: true },
    store: receiverStore(repository, await pace.run(repository.format()), options.maxInMemory),
    connect: options.links
      ? (pack, context) => rejectingOnDamage(connectNow(pack, context, destination, reception))
      : undefined,
  }).catch(async (error) => {
    if (error instanceof PackRefusedError && !signal?.aborted) await pace.run(nameLostAlternate(error, repository));
    throw error;
  });
  await judge(stored);
  throwIfAborted(signal);
  const { index, size, checksum, ...result } = stored;
  const hasObjects = Object.values(result.counts).some((count) => count > 0);
  await (hasObjects ? incoming.install(stored, destination.keeps, beforeRenaming) : beforeRenaming?.());
  return { ...result, checksum: hasObjects ? checksum : undefined };
}
