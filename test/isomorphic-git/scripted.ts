// Stands in for a server and its client. It says exactly what a test wants, and needs neither git nor a socket.

import fs from 'node:fs';
import * as isomorphicGit from 'isomorphic-git';
import { protect } from '../../src/isomorphic-git/index.js';
import { concat } from '../support/bytes.js';
import { repositoryWith } from '../support/repositories.js';
import { bodyOf, filesIn, packet, replyWith } from './fixture.js';

export const SERVICE = ['# service=git-upload-pack\n', undefined];

export const listOfLines = (...lines) => bodyOf([...SERVICE, ...lines.map((line) => `${line}\n`), undefined]);

/** Writes a list of refs. HEAD points at `main`, `more` are further lines, and `capabilities` are added to the usual. */
export function listOf(main, { more = [], capabilities = '' } = {}) {
  const usual = 'side-band-64k ofs-delta shallow symref=HEAD:refs/heads/main';
  return listOfLines(`${main.id} HEAD\0${usual} ${capabilities}`, `${main.id} refs/heads/main`, ...more);
}

/** Writes a reply that begins with these lines about boundaries. */
export const replyAfter = (lines, ...entries) =>
  concat(...lines.map((line) => packet(`${line}\n`)), '0000', replyWith(...entries));

/** Gives a client that gets these two bodies. Bytes come as one chunk, and any other body as it is. */
export function clientOf(list, reply) {
  const asBody = (body) => (body instanceof Uint8Array ? [body] : body);
  return {
    request: async ({ method }) => ({ statusCode: 200, headers: {}, body: asBody(method === 'GET' ? list : reply) }),
  };
}

export const URL = 'http://localhost/a';
export const CONFIG = `[remote "origin"]\n\turl = ${URL}\n\tfetch = +refs/heads/*:refs/remotes/origin/*\n`;

/** Makes a repository with these files. Its `fetch` takes the options of the call, and then those of `protect`. */
export function receiverWith(sandbox, files = {}) {
  const gitdir = repositoryWith(sandbox, { config: CONFIG, ...files });
  const before = filesIn(gitdir);
  return {
    gitdir,
    files: () => filesIn(gitdir),
    before,
    fetch: (list, reply, call, options) =>
      protect(isomorphicGit, options).fetch({ fs, gitdir, http: clientOf(list, reply), ...call }),
  };
}

export const rejection = (promise) =>
  promise.then(
    () => 'it resolved',
    (error) => error,
  );

/** Gives the problem and the message of a refusal's first finding. */
export const refusalOf = async (promise) => {
  const error = await rejection(promise);
  return error.code === 'ERR_PACK_REFUSED' ? `${error.findings[0].problem}: ${error.findings[0].message}` : error;
};
