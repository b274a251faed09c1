import fs from 'node:fs';
import { basename } from 'node:path';
import * as current from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import * as older from 'isomorphic-git-oldest';
import { concat } from '../support/bytes.js';
import { test as baseTest } from '../support/fixture.js';
import { serveGit } from '../support/git-server.js';
import { importHistory } from '../support/history.js';
import { entry } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';

export const VERSIONS = [
  ['current', current],
  ['older', older],
];

/** Adds `remote`: a small history with two branches and a tag, served by real git. `options(dir)` are for a call. */
export const test = baseTest.extend({
  async remote({ sandbox }, use) {
    const repo = sandbox.bareRepository();
    importHistory(repo, { commits: 8, files: 3 });
    repo.git(['branch', 'old', 'main~4']);
    const server = await serveGit(sandbox.path, sandbox.env);
    const url = `${server.url}/${basename(repo.path)}`;
    const advance = (tree = 'main~2^{tree}') =>
      repo.git(['update-ref', 'refs/heads/main', repo.git(['commit-tree', '-m', 'next', '-p', 'main', tree])]);
    try {
      await use({ repo, server, url, advance, options: (dir) => ({ fs, http, url, dir }) });
    } finally {
      server.close();
    }
  },
});

/** Every file, with its content. Git's index is left out, as it holds times. */
export function filesIn(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true }).sort() : [];
  const files = names.filter((name) => basename(name) !== 'index' && fs.statSync(`${folder}/${name}`).isFile());
  return Object.fromEntries(files.map((name) => [name, fs.readFileSync(`${folder}/${name}`, 'latin1')]));
}

export const packet = (...parts) => concat((concat(...parts).length + 4).toString(16).padStart(4, '0'), ...parts);
export const replyWith = (...entries) => concat(packet('NAK\n'), packet([1], makePack(entries).pack), '0000');
export const tipOf = ({ repo }, name = 'main') => whole('commit', repo.gitBytes(['cat-file', 'commit', name]));

/** The payloads of a body, as text with one character for each byte. A flush packet is `undefined`. */
export function linesOf(body) {
  const lines = [];
  for (let at = 0; at < body.length; at += 4 + (lines.at(-1)?.length ?? 0)) {
    const length = Number.parseInt(body.toString('latin1', at, at + 4), 16);
    lines.push(length === 0 ? undefined : body.toString('latin1', at + 4, at + length));
  }
  return lines;
}

export const bodyOf = (lines) =>
  concat(...lines.map((line) => (line === undefined ? '0000' : packet(Buffer.from(line, 'latin1')))));

function changeAnswers({ server }, wanted, change) {
  const earlier = server.intercept;
  server.intercept = (request, response, answer) => {
    if (request.method !== wanted) return earlier?.(request, response, answer);
    answer.body = change(answer.body, response);
    return answer.body === true;
  };
}

/** Changes the reply with the pack. `change` may respond itself, and return true. */
export const answerWith = (remote, change) => changeAnswers(remote, 'POST', change);

/** Changes the list of refs. `change` gets the lines between the two flush packets. */
export const advertise = (remote, change) =>
  changeAnswers(remote, 'GET', (body) => {
    const [service, flush, ...lines] = linesOf(body);
    return bodyOf([service, flush, ...change(lines.slice(0, -1)), undefined]);
  });

/** Commits a tree of this one entry on the server. */
export function offer({ repo, advance }, name, mode, content) {
  advance(repo.writeObject('tree', entry(name, mode, repo.writeObject('blob', content))));
}

/** Git finds nothing wrong, and every ref leads to an object. */
export function checkSound(sandbox, dir) {
  const git = (...args) => sandbox.run('git', ['-C', dir, ...args]);
  const { status, stderr } = git('fsck', '--strict', '--no-dangling');
  const listed = git('for-each-ref');
  if (status !== 0 || listed.status !== 0 || listed.stderr !== '') throw new Error(stderr + listed.stderr);
}

/** An `fs` with only what isomorphic-git asks for, so that it reads and writes whole files. */
export function wholeFileFs(overrides = {}) {
  const names = 'readFile writeFile unlink readdir mkdir rmdir rm stat lstat readlink symlink'.split(' ');
  return { promises: { ...Object.fromEntries(names.map((name) => [name, fs.promises[name]])), ...overrides } };
}
