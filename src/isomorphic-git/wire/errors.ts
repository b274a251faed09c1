// Makes the two kinds of error that a server can cause: a reply that we refuse, and a failure of its own.

import { withCode } from '../../base/errors.js';
import { printable } from '../../base/text.js';
import type { Finding } from '../../pack/fsck/findings.js';
import { PackRefusedError } from '../../pack/refusal.js';

export function badReply(reason: string, problem: Finding['problem'] = 'badPack'): PackRefusedError {
  return new PackRefusedError([{ severity: 'error', problem, message: `the server's reply ${reason}`, offset: 0 }]);
}

/** The server's own words are the message, with their control characters escaped. */
export function serverError(text: Uint8Array): Error {
  let end = text.length;
  while (text[end - 1] === 0x0a) end--;
  return withCode('ERR_SERVER_ERROR', new Error(printable(text.subarray(0, end), 1000)));
}

/** Git writes the reason to its own log, and over HTTP sends the client nothing. */
export function emptyReplyError({ selectsCommits }: { selectsCommits: boolean }): Error {
  const cause = selectsCommits
    ? '; git does that if `since` or `exclude` leaves no commit, or `exclude` names no ref'
    : '';
  return withCode('ERR_SERVER_ERROR', new Error(`the server gave up, and sent an empty reply${cause}`));
}

export function noSideBandError(): Error {
  const message =
    'the server sends its pack without a side band (side-band-64k), which isomorphic-git cannot fetch from';
  return withCode('ERR_SERVER_ERROR', new Error(message));
}
