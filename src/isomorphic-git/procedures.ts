// Says which of isomorphic-git's commands are run by a procedure of ours.

import { READDIR_WITH_PACKS } from '../repository/fs/client.js';
import type { Call } from './commands.js';
import { indexPack } from './guard/index-pack.js';
import type { Procedure } from './guard/session.js';
import { findMergeBase, push } from './merge-base/commands.js';
import type { GuardOptions } from './options.js';
import { checkout } from './work-tree/checkout.js';
import { commit, stage } from './work-tree/clashes.js';
import { cherryPick, merge } from './work-tree/merge.js';
import { fastForward, pull } from './work-tree/pull.js';
import { abortMerge, clone, stash } from './work-tree/refusals.js';

const PROCEDURES = /* @__PURE__ */ new Map<string, Procedure>([
  ['abortMerge', abortMerge],
  ['add', stage],
  ['checkout', checkout],
  ['cherryPick', cherryPick],
  ['clone', clone],
  ['commit', commit],
  ['fastForward', fastForward],
  ['findMergeBase', findMergeBase],
  ['merge', merge],
  ['pull', pull],
  ['push', push],
  ['stash', stash],
  ['updateIndex', stage],
]);

export function procedureFor(name: string, call: Call, options: GuardOptions): Procedure | undefined {
  if (name === 'indexPack') return (session) => indexPack(session, options);
  // If `protect` is applied twice, the outer one has run the procedure already.
  if ((call.fs as { promises?: Call }).promises?.[READDIR_WITH_PACKS]) return undefined;
  // These arguments say exactly what is to be overwritten, or that nothing is. A checkout also needs its `dir`.
  if (name === 'checkout' && (call.force || call.filepaths || call.noCheckout || call.dir === undefined))
    return undefined;
  // A commit that is given its tree does not take it from the index.
  return name === 'commit' && call.tree ? undefined : PROCEDURES.get(name);
}
