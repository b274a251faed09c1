// Chooses the boundaries that a second request keeps from the server. The file `shallow` may list a commit that no ref
// leads to, and that was never sent or is not whole. A server that lifts such a boundary leaves the commit out, believing
// that we have it, and its pack is then refused.

import type { Conversation } from './boundary-change.js';

/** Gives nothing if a second request would fare no better. */
export async function boundariesToWithhold(
  { request, reply, oldBoundaries, withheld }: Conversation,
  findUnreached: (ids: string[]) => Promise<string[]>,
): Promise<Set<string> | undefined> {
  const lifted = request.deepens && withheld.size === 0 ? reply.unshallow.filter((id) => oldBoundaries.has(id)) : [];
  const unreached = new Set(lifted.length > 0 ? await findUnreached([...oldBoundaries]) : []);
  return lifted.some((id) => unreached.has(id)) ? unreached : undefined;
}
