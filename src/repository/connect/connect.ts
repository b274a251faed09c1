// Asks whether the history of every id that will be written to a ref is complete, as git's connected.c does. It changes
// nothing that it is given.

import type { Work } from '../../base/steps.js';
import { type Link, parentsUnder } from './graph.js';
import { type Fault, History, type HistorySetup } from './history.js';

export interface ConnectSetup extends HistorySetup {
  /** These ids will be written to refs. If there are none, any object of the pack may be. */
  wants: Iterable<string>;
  /** These commits stop being boundaries. Refs may lead to them already, so their parents are wanted too. */
  lifted: Iterable<string>;
}

/** A pack is connected if it has none of these three kinds of fault. */
export interface Connection {
  /**
   * Gives the fault of a link that leaves the pack. As in git, an object that no want leads to may link to any
   * stored object. So a link that is only incomplete counts only if something that is wanted is incomplete too.
   */
  faultOf(link: Link): Fault | undefined;
  brokenWants: Map<string, Fault>;
  /** This has the parents of lifted boundaries that are not complete. */
  brokenParents: Map<string, Fault>;
  /** This can be asked about other objects, with all the records that it has by now. */
  history: History;
}

export function* connect(setup: ConnectSetup): Work<Connection> {
  const { pack } = setup;
  const history = new History(setup);
  let hasBrokenLink = false;
  for (const links of pack.linksOut()) if ((yield* history.faultsOf(links)).size > 0) hasBrokenLink = true;

  const wants = Array.from(setup.wants, (id): Link => ({ id, type: undefined }));
  const parents: Link[] = [];
  for (const id of setup.lifted) {
    const commit = yield* history.read(id);
    for (const parent of commit ? parentsUnder(setup, id, commit) : []) parents.push(parent);
  }
  // If every link that leaves the pack is complete, so is every object in it, and the pack need not be walked.
  const isInDoubt = ({ id, type }: Link): boolean => {
    const typeInPack = pack.typeOf(id);
    return hasBrokenLink || !typeInPack || (type !== undefined && type !== typeInPack);
  };
  const brokenParents = yield* history.faultsOf(parents.filter(isInDoubt));
  const brokenWants = yield* history.faultsOf(wants.filter(isInDoubt));

  const isAllWantedComplete = wants.length > 0 && brokenWants.size + brokenParents.size === 0;
  function faultOf(link: Link): Fault | undefined {
    const fault = history.knownFaultOf(link);
    return isAllWantedComplete && fault?.problem === 'incomplete' ? undefined : fault;
  }
  return { faultOf, brokenWants, brokenParents, history };
}
