// Asks whether the history of every id that will be written to a ref is complete, as git's connected.c does. It changes
// nothing that it is given.

import type { Work } from '../../base/steps.js';
import { type Link, parentsOf } from './graph.js';
import { type Fault, History, type HistorySetup } from './history.js';

export interface ConnectSetup extends HistorySetup {
  /** These ids will be written to refs. If there are none, any object of the pack may be. */
  wants: Iterable<string>;
  /** These commits stop being boundaries. Refs may lead to them already, so their parents are wanted too. */
  lifted: Iterable<string>;
}

/** A pack is connected if all three maps are empty. */
export interface Connection {
  /**
   * This has the links that leave the pack and are broken. As in git, an object that no want leads to may link to any
   * stored object. So a link that is only incomplete is listed only if something that is wanted is incomplete too.
   */
  brokenLinks: Map<string, Fault>;
  brokenWants: Map<string, Fault>;
  /** This has the parents of lifted boundaries that are not complete. */
  brokenParents: Map<string, Fault>;
  /** This can be asked about other objects, with all the records that it has by now. */
  history: History;
}

export function* connect(setup: ConnectSetup): Work<Connection> {
  const { pack } = setup;
  const history = new History(setup);
  const brokenLinks = new Map<string, Fault>();
  for (const links of pack.linksOut()) {
    const faults = yield* history.faultsOf(links);
    for (const [id, fault] of faults) if (brokenLinks.get(id)?.problem !== 'wrongType') brokenLinks.set(id, fault);
  }

  const wants = Array.from(setup.wants, (id): Link => ({ id, type: undefined }));
  const parents: Link[] = [];
  for (const id of setup.lifted) {
    const commit = yield* history.read(id);
    for (const parent of commit ? parentsOf(commit) : []) parents.push(parent);
  }
  // If every link that leaves the pack is complete, so is every object in it, and the pack need not be walked.
  const isInDoubt = ({ id, type }: Link): boolean => {
    const typeInPack = pack.typeOf(id);
    return brokenLinks.size > 0 || !typeInPack || (type !== undefined && type !== typeInPack);
  };
  const brokenParents = yield* history.faultsOf(parents.filter(isInDoubt));
  const brokenWants = yield* history.faultsOf(wants.filter(isInDoubt));

  if (wants.length > 0 && brokenWants.size + brokenParents.size === 0)
    for (const [id, { problem }] of brokenLinks) if (problem === 'incomplete') brokenLinks.delete(id);
  return { brokenLinks, brokenWants, brokenParents, history };
}
