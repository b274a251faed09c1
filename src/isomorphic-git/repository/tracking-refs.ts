// Reads the refs in which earlier fetches, from any remote, have stored some refs of a server.

import type { Work } from '../../base/steps.js';
import type { Tips } from '../../repository/refs/listing.js';
import type { Repository } from '../../repository/repository.js';

export interface TrackingTips extends Tips {
  /** These ids are those of branches, so they were found to be commits when they were fetched. */
  commits: ReadonlySet<string>;
}

export function* readTrackingTips(repository: Repository, serverNames: string[]): Work<TrackingTips> {
  const refs = yield* repository.refs();
  const remotes = yield* refs.remotes();
  const names = serverNames.flatMap((name) =>
    /^(HEAD$|refs\/heads\/)/.test(name)
      ? remotes.map((remote) => `refs/remotes/${remote}/${name.replace('refs/heads/', '')}`)
      : name,
  );
  const listing = yield* refs.read([...new Set(names)]);
  // The server's HEAD is stored under the name that a branch called HEAD would get, and need not be a commit.
  const isBranch = (name: string): boolean => /^refs\/remotes\/[^/]+\/(?!HEAD$)/.test(name);
  return { ...listing.tips(), commits: listing.tips(isBranch).ids };
}
