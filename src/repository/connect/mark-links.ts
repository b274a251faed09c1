// Hands the answer of `connect` to the verifier's last stage, which finds out whose links are broken and reports them.

import type { Steps } from '../../base/steps.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { AS, foundAs, PROMISED } from '../../pack/fsck/object-flags.js';
import { idFromHex } from '../../pack/objects/ids.js';
import type { Connection } from './connect.js';
import type { Fault } from './history.js';
import type { IncomingGraph } from './pack-graph.js';

/** Gives words that follow the name of an object. */
function describeFault(fault: Fault, isInPack: boolean): string {
  if (fault.problem === 'incomplete') return `${isInPack ? 'has' : 'is stored with'} a history that ${fault.gap}`;
  return fault.problem === 'missing' ? 'is missing' : `is a ${fault.found}`;
}

/** An object whose history is not complete is marked as if it were missing, with words that say what is wrong. */
export function* markLinks(
  { faultOf, brokenWants }: Connection,
  { pack, wants }: { pack: IncomingGraph; wants: string[] },
  context: FsckContext,
): Steps {
  const { flags } = context;
  function markBroken(id: string, fault: Fault): void {
    if (fault.problem === 'incomplete') flags.whyMissing.set(id, describeFault(fault, pack.typeOf(id) !== undefined));
    const found = fault.problem === 'wrongType' ? foundAs(fault.found) : 0;
    flags.mark(idFromHex(id), 0, found, foundAs(undefined) | PROMISED);
  }

  // The last stage reads a commit's own links, so it would not see those of a graft.
  for (const { commit, parent } of pack.graftedLinks) {
    const fault = faultOf(parent);
    if (!fault) continue;
    const reason = describeFault(fault, pack.typeOf(parent.id) !== undefined);
    const message = `info/grafts gives it the parent ${parent.id}, which ${reason}`;
    context.reportFor(() => pack.placeOf(commit))('brokenLink', message, 0);
  }
  for (const id of wants) if (!pack.typeOf(id)) flags.mark(idFromHex(id), 0, foundAs(undefined));
  // One id can be named as several types. All sound links are marked first, so that no such mark can hide a fault.
  for (const marksFaults of [false, true]) {
    for (const links of pack.linksOut()) {
      for (const link of links) {
        const { id, type } = link;
        const fault = marksFaults && faultOf(link);
        if (fault) markBroken(id, fault);
        else if (!marksFaults) flags.mark(idFromHex(id), 0, foundAs(type) | (type ? AS[type] : 0));
        yield 0;
      }
    }
  }
  for (const [id, fault] of brokenWants) markBroken(id, fault);
}
