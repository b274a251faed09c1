// Says which of isomorphic-git's commands are run by a procedure of ours.

import type { Call } from './commands.js';
import { indexPack } from './guard/index-pack.js';
import type { Procedure } from './guard/session.js';
import type { GuardOptions } from './options.js';

export function procedureFor(name: string, _call: Call, options: GuardOptions): Procedure | undefined {
  if (name === 'indexPack') return (session) => indexPack(session, options);
  // It makes folders without waiting for them, so a refusal there would end the process.
  if (name === 'stash') return (session) => session.repository.checkUsable().then(() => session.runOriginal());
  return undefined;
}
