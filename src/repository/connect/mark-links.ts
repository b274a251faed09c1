// Hands the answer of `connect` to the verifier's last stage, which finds out whose links are broken and reports them.

import type { Steps } from '../../base/steps.js';
import { AS, foundAs, type ObjectFlags, PROMISED } from '../../pack/fsck/object-flags.js';
import { idFromHex } from '../../pack/objects/ids.js';
import type { Connection } from './connect.js';
import type { PackGraph } from './graph.js';

/** An object whose history is not complete is marked as if it were missing, with words that say what is wrong. */
export function* markLinks(
  { brokenLinks, brokenWants }: Connection,
  { pack, wants }: { pack: PackGraph; wants: string[] },
  flags: ObjectFlags,
): Steps {
  for (const links of pack.linksOut()) {
    for (const { id, type } of links) {
      flags.mark(idFromHex(id), 0, (type ? AS[type] : 0) | foundAs(type));
      yield 0;
    }
  }
  for (const id of wants) if (!pack.typeOf(id)) flags.mark(idFromHex(id), 0, foundAs(undefined));
  // The wants come last, so that no other mark can hide one that is broken.
  for (const faults of [brokenLinks, brokenWants]) {
    for (const [id, fault] of faults) {
      const verb = pack.typeOf(id) ? 'has' : 'is stored with';
      if (fault.problem === 'incomplete') flags.whyMissing.set(id, `${verb} a history that ${fault.gap}`);
      const found = fault.problem === 'wrongType' ? foundAs(fault.found) : 0;
      flags.mark(idFromHex(id), 0, found, foundAs(undefined) | PROMISED);
      yield 0;
    }
  }
}
