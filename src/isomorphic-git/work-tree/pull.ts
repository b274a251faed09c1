// Runs `pull` and `fastForward` as a fetch and then a merge of ours.

import type { Call } from '../commands.js';
import type { Session } from '../guard/session.js';
import { merge } from './merge.js';

/** A fetch knows more arguments than these, which a pull must not pass on. */
const FETCH_ARGUMENTS =
  'http onProgress onMessage onAuth onAuthSuccess onAuthFailure url remote remoteRef corsProxy singleBranch headers';

const pick = (call: Call, names: string): Call =>
  Object.fromEntries(names.split(' ').map((name) => [name, call[name]]));

async function fetchAndMerge(session: Session, moreForFetch: Call, forMerge: Call): Promise<void> {
  const { call, git } = session;
  const ref = call.ref || (await session.run('currentBranch'));
  if (!ref) throw new git.Errors.MissingParameterError('ref');
  const { fetchHead, fetchHeadDescription } = await session.run('fetch', {
    ...pick(call, FETCH_ARGUMENTS),
    ...moreForFetch,
    ref,
  });
  const checksOut = call.dir !== undefined;
  await merge(
    session,
    { ...forMerge, ours: ref, theirs: fetchHead, message: `Merge ${fetchHeadDescription}` },
    checksOut,
  );
  if (checksOut) await session.run('checkout', { ref, remote: call.remote, noCheckout: true });
}

export async function pull(session: Session): Promise<void> {
  const { call, git } = session;
  const name = (call.author as Call | undefined)?.name ?? (await session.run('getConfig', { path: 'user.name' }));
  if (name === undefined) throw new git.Errors.MissingNameError('author');
  // A pull takes a key, but no function to sign with. That matters only if it has to make a commit.
  const onSign = call.onSign ?? (() => Promise.reject(new git.Errors.MissingParameterError('onSign')));
  const forMerge = pick(call, 'fastForward fastForwardOnly author committer signingKey');
  await fetchAndMerge(session, pick(call, 'prune pruneTags'), { ...forMerge, onSign });
}

export function fastForward(session: Session): Promise<void> {
  return fetchAndMerge(session, {}, { fastForwardOnly: true });
}
