// A repository with a past holds objects that no ref leads to, and that may lack their own links. After each call of
// ours, and each ref that is moved on its word, git must still find it connected. What git accepts, we must accept.

import fs from 'node:fs';
import { basename } from 'node:path';
import plain from 'isomorphic-git';
import http from 'isomorphic-git/http/node';
import { expect, onTestFinished } from 'vitest';
import { protect } from '../../src/isomorphic-git/index.js';
import { openRepository } from '../../src/node/index.js';
import { verifyPack } from '../../src/pack/index.js';
import { bodyOf, linesOf, wholeFileFs } from '../isomorphic-git/fixture.js';
import { rejection } from '../isomorphic-git/scripted.js';
import { concat, latin1, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { serveGit } from '../support/git-server.js';
import { packsOf } from '../support/history.js';
import { makePack, whole } from '../support/packs.js';
import { historyIn } from '../support/random-history.js';

async function withoutOneObject(pack, random) {
  const objects = [];
  await verifyPack(pack, { onObject: ({ type, content }) => void objects.push(whole(type, content)) });
  objects.sort((a, b) => (a.id < b.id ? -1 : 1)).splice(random.below(objects.length || 1), 1);
  return makePack(objects).pack;
}

const EVENTS_OF_OTHERS = {
  'the server grows': ({ history, random }) => history.grow(1 + random.below(3)),
  'git fetches'({ local, origin, branch, depth, random }) {
    const args = [
      ...(depth ? [`--depth=${depth}`] : []),
      `file://${origin.path}`,
      `+${branch}:refs/remotes/origin/${branch}`,
    ];
    local.tryGit(['-c', `fetch.unpackLimit=${random.pick([1, 100])}`, 'fetch', '--no-tags', ...args]);
  },
  'isomorphic-git fetches': ({ call }) => rejection(plain.fetch(call)),
  'git refuses the branch of a shallow clone, and takes a sound one with it'({ sandbox, origin, local, branch }) {
    const clone = sandbox.bareRepository();
    clone.git(['fetch', '-q', '--depth=1', `file://${origin.path}`, `${branch}:refs/heads/cut`]);
    clone.git(['branch', 'sound', clone.git(['commit-tree', '-m', 'sound', clone.git(['mktree'])])]);
    clone.tryGit(['push', '--force', local.path, 'cut', 'sound']);
  },
  async "a server omits an object, and git's fetch leaves the others"({ local, origin, branch, random }) {
    const pack = origin.gitBytes(['pack-objects', '--revs', '--stdout', '-q'], `${branch}\n`);
    const command = random.pick([['unpack-objects'], ['index-pack', '--stdin']]);
    local.tryGit(command, { input: await withoutOneObject(pack, random) });
  },
  'branches are deleted, and git prune runs'({ deleteRefs, local, random }) {
    deleteRefs(() => random.below(4) > 0);
    if (random.below(3) > 0) local.tryGit(['prune']);
  },
  'git gc runs beside a .keep file'({ local, random }) {
    const packs = packsOf(local).sort();
    if (packs.length > 0) local.write(random.pick(packs).replace(/pack$/, 'keep'), '');
    // Git's own commit graph would later name commits that git has pruned, which fsck reports.
    local.tryGit(['-c', 'gc.writeCommitGraph=false', 'gc', '-q', '--prune=now']);
  },
};

/** Each gives the error of a call that should have succeeded, or that failed in any other way than by a refusal. */
const CALLS_OF_OURS = {
  async 'we fetch'({ call, origin, copyOfLocal, branch, depth }) {
    const refspec = `+refs/heads/${call.singleBranch ? branch : '*'}:refs/remotes/origin/${call.singleBranch ? branch : '*'}`;
    const byGit = copyOfLocal(['fetch', ...(depth ? [`--depth=${depth}`] : []), `file://${origin.path}`, refspec]);
    const outcome = await rejection(protect(plain).fetch(call));
    return byGit().status === 0 ? outcome : 'it resolved';
  },
  async 'we fetch from a server that omits an object'({ call, random }) {
    async function request(sent) {
      const response = await http.request(sent);
      if (sent.method !== 'POST') return response;
      const chunks = [];
      for await (const chunk of response.body) chunks.push(chunk);
      const lines = linesOf(Buffer.concat(chunks));
      const isPack = (line) => line?.[0] === '\x01';
      const pack = await withoutOneObject(concat(...lines.filter(isPack).map((line) => latin1(line.slice(1)))), random);
      const packLine = `\x01${Buffer.from(pack).toString('latin1')}`;
      return { ...response, body: [bodyOf([...lines.filter((line) => !isPack(line)), packLine, undefined])] };
    }
    const outcome = await rejection(protect(plain).fetch({ ...call, http: { request } }));
    return outcome.code === 'ERR_PACK_REFUSED' ? 'it resolved' : outcome;
  },
  async 'we take a push that leaves out what its sender believes we have'({
    origin,
    local,
    copyOfLocal,
    branch,
    random,
  }) {
    const commits = origin.git(['rev-list', '--first-parent', '-3', branch]).split('\n');
    const tip = origin.git(['commit-tree', '-m', 'pushed', '-p', commits[0], `${random.pick(commits)}^{tree}`]);
    const want = random.pick([tip, tip, commits[0]]);
    const revisions = `${want}\n${random.below(4) > 0 ? `^${random.pick(commits)}\n` : ''}`;
    const pack = origin.gitBytes(['pack-objects', '--revs', '--thin', '--stdout', '-q'], revisions);
    const byGit = copyOfLocal(['index-pack', '--stdin', '--fix-thin', '--strict'], pack);
    const repository = await openRepository(local.path);
    const outcome = await rejection(repository.addPack(pack, { wants: [want] }));
    if (outcome === 'it resolved') local.write(`refs/heads/pushed-${random.below(2)}`, `${want}\n`);
    await repository.close();
    const isAccepted =
      byGit().status === 0 && byGit('rev-list', '--objects', '--quiet', want, '--not', '--all').status === 0;
    return isAccepted || outcome.code !== 'ERR_PACK_REFUSED' ? outcome : 'it resolved';
  },
};

const seeds = Array.from({ length: 12 * SCALE }, (_, n) => 10_000 * SEED + n);

test.for(seeds)('a connected repository stays connected, with seed %i', LONG, async (seed, { sandbox }) => {
  const [random, origin, local] = [seededRandom(seed), sandbox.bareRepository(), sandbox.bareRepository()];
  const [history, server] = [historyIn(origin, random), await serveGit(sandbox.path, sandbox.env)];
  onTestFinished(server.close);
  origin.git(['config', 'pack.threads', '1']);
  local.git(['remote', 'add', 'origin', `${server.url}/${basename(origin.path)}`]);
  history.grow(6 + random.below(6));

  const fsck = () => local.tryGit(['fsck', '--connectivity-only', '--no-dangling']);
  function deleteRefs(isChosen) {
    const loose = fs.readdirSync(local.resolve('refs'), { recursive: true }).sort();
    for (const path of [...loose.map((name) => local.resolve(`refs/${name}`)), local.resolve('packed-refs')])
      if (fs.existsSync(path) && fs.statSync(path).isFile() && (path.endsWith('HEAD') || isChosen())) fs.rmSync(path);
  }
  /** Runs git in a copy of the repository as it is now. The function that it gives has that result, or runs more. */
  function copyOfLocal(args, input) {
    const cwd = sandbox.tempFolder();
    fs.cpSync(local.path, cwd, { recursive: true });
    const result = sandbox.run('git', args, { cwd, input });
    return (...more) => (more.length > 0 ? sandbox.run('git', more, { cwd }) : result);
  }

  const log = [];
  for (let step = 0; step < 30; step++) {
    const isOurs = random.below(5) < 2;
    const [name, event] = random.pick(Object.entries(isOurs ? CALLS_OF_OURS : EVENTS_OF_OTHERS));
    const [branch, depth] = [random.pick([...history.branches].slice(0, 2)), random.pick([undefined, 1, 1, 2, 2])];
    const options = { depth, ref: branch, remoteRef: branch, singleBranch: random.below(3) > 0 };
    const call = { fs: random.pick([fs, wholeFileFs()]), http, gitdir: local.path, ...options };
    log.push(`${name} ${JSON.stringify(options)}`);
    // Unprotected isomorphic-git can break a ref, and deleting that leaves more of a past.
    if (isOurs && fsck().status !== 0) deleteRefs(() => true);
    const world = { sandbox, random, history, origin, local, branch, depth, call, deleteRefs, copyOfLocal };
    const outcome = await event(world);
    if (isOurs) expect([outcome, fsck()], log.join('\n')).toMatchObject(['it resolved', { status: 0 }]);
  }
});
