// Receives pushes into a bare repository over HTTP, on loopback only and with no authentication. It judges and stores
// each pack with `openRepository`, and leaves listing and moving refs to git. It refuses forced pushes.
//
//   node examples/push-server.js REPOSITORY [PORT]
//   git push http://127.0.0.1:PORT/ main

import { execFile } from 'node:child_process';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { isRefName } from 'sha1dc/git';
import { openRepository } from 'sha1dc/node';
import { PackRefusedError } from 'sha1dc/pack';
import { isFastForward } from './fast-forward.js';
import { BadRequest, drain, readPush, writeAdvertisement, writeReport, ZERO } from './push-framing.js';
import { argumentsOf } from './usage.js';

const [path, port = 0] = argumentsOf(import.meta.url, 1);
const LIMITS = { maxObjectSize: 100e6, maxTotalSize: 2e9, maxFindings: 20 };
const TIMEOUT_MS = 300_000;
/** By gitprotocol-http(5), a service that the server lacks gets the status 403. */
const OTHER_SERVICE = /\/info\/refs\?service=|\/git-upload-(pack|archive)$/;

async function git(...args) {
  return (await promisify(execFile)('git', ['-C', path, ...args], { maxBuffer: 1 << 30 })).stdout.trimEnd();
}

async function listRefs() {
  const lines = await git('for-each-ref', '--format=%(refname) %(objectname)');
  return new Map(lines ? lines.split('\n').map((line) => line.split(' ')) : []);
}

/** As in git, a push to a symbolic ref goes to the ref that it points at. */
const targetOf = (name) => git('symbolic-ref', '-q', '--', name).catch(() => name);

/** A name needs a folder inside refs/. A ref called `refs/tags` would leave no room for any tag. */
const isPushable = (name) => name.startsWith('refs/') && isRefName(name.slice('refs/'.length));

/** This is the server's policy. It gives the reason if the update is not allowed. */
async function objectionTo({ oldId, newId, name, target }, { objects, refs, head }) {
  if (!isPushable(name) || !isPushable(target)) return 'that is no name for a ref';
  if (oldId !== (refs.get(target) ?? ZERO)) return 'the ref has changed meanwhile';
  if (newId === ZERO) return target === head ? "HEAD's branch may not be deleted" : undefined;
  if ([name, target].some((each) => each.startsWith('refs/heads/')) && (await objects.read(newId)).type !== 'commit')
    return 'a branch must be a commit';
  if (oldId !== ZERO && !(await isFastForward(objects, oldId, newId))) return 'forced pushes are not allowed';
}

/** Git locks the ref, and moves it only if it still has the old id. The zero id stands for no ref. */
function moveRef({ oldId, newId, name, target }) {
  return git('update-ref', '--no-deref', target, newId, oldId).then(
    () => `ok ${name}`,
    () => `ng ${name} the ref has changed meanwhile, or cannot be written`,
  );
}

/** Gives the lines of the report. As with git's pre-receive hook, one objection refuses the whole push. */
async function receivePush({ updates, pack }) {
  const objections = new Map();
  async function onVerified(objects) {
    const refs = await listRefs();
    const head = await targetOf('HEAD');
    for (const update of updates) {
      update.target = await targetOf(update.name);
      objections.set(update, await objectionTo(update, { objects, refs, head }));
    }
    if ([...objections.values()].some(Boolean)) throw objections;
  }
  const refusals = (reason) => updates.map((update) => `ng ${update.name} ${objections.get(update) ?? reason}`);

  const wants = updates.map(({ newId }) => newId).filter((id) => id !== ZERO);
  const repository = await openRepository(path);
  try {
    // A push that only deletes has no pack.
    if (wants.length === 0) await onVerified(repository);
    else await repository.addPack(pack, { ...LIMITS, wants, onVerified, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const report = ['unpack ok'];
    for (const update of updates) report.push(await moveRef(update));
    return report;
  } catch (error) {
    if (error === objections) return ['unpack ok', ...refusals('another ref of this push is refused')];
    if (error instanceof PackRefusedError) return [`unpack ${error.message}`, ...refusals('the pack is refused')];
    throw error;
  } finally {
    // Only now, with the refs moved, may `git gc` look at the new pack.
    await repository.close();
  }
}

const server = createServer(async (request, response) => {
  const { url, headers } = request;
  const chunks = request[Symbol.asyncIterator]();
  const reply = (kind, body) => response.setHeader('content-type', `application/x-git-receive-pack-${kind}`).end(body);
  response.setHeader('cache-control', 'no-cache');
  try {
    if (url.endsWith('/info/refs?service=git-receive-pack'))
      reply('advertisement', writeAdvertisement(await listRefs()));
    else if (
      url.endsWith('/git-receive-pack') &&
      headers['content-type'] === 'application/x-git-receive-pack-request'
    ) {
      const push = await readPush(headers, chunks);
      const report = await receivePush(push);
      if (!(await drain(chunks))) response.setHeader('connection', 'close');
      reply('result', writeReport(report, push));
    } else response.writeHead(OTHER_SERVICE.test(url) ? 403 : 404).end('this server only receives pushes\n');
  } catch (error) {
    console.error(error.message);
    const [status, text] = error instanceof BadRequest ? [error.status, error.message] : [500, 'the push has failed'];
    await drain(chunks);
    response.writeHead(status, { connection: 'close' }).end(`${text}\n`);
  }
});

await (await openRepository(path)).close();
// Moving a branch that is checked out would leave its work tree behind.
if (
  (await git('rev-parse', '--is-bare-repository')) !== 'true' ||
  /^branch /m.test(await git('worktree', 'list', '--porcelain'))
) {
  console.error('this server takes only a bare repository that has no work trees');
  process.exit(1);
}
server.listen(Number(port), '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
