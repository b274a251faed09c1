// Decides whether a refused fetch should be tried once more, without telling the server of some shallow boundaries.
//
// A request lists the commits in the file `shallow`, and the server takes each for a commit that we have. But that file may
// list one that no ref leads to, and that we lack or have only in part. If the fetch deepens past it, the server leaves it out
// of the pack, and we refuse the pack as incomplete. If the second request does not mention that commit, the server sends it.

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
