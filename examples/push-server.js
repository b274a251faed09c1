// Receives `git push` over HTTP, on loopback only and with no authentication. It stores each pack with
// `openRepository`, and leaves listing and moving refs to git.
//
//   node examples/push-server.js REPOSITORY [PORT]
//   git push http://127.0.0.1:PORT/ main

import { execFile } from 'node:child_process';
import { createServer } from 'node:http';
import { promisify } from 'node:util';
import { isRefName } from 'sha1dc/git';
import { openRepository } from 'sha1dc/node';
import { PackRefusedError } from 'sha1dc/pack';
import { argumentsOf } from './usage.js';

const [path, port = 0] = argumentsOf(import.meta.url, 1);
const LIMITS = { maxObjectSize: 100e6, maxTotalSize: 2e9, maxFindings: 20 };
const MOST_UPDATES = 10_000;
const ZERO = '0'.repeat(40);

const git = (...args) => promisify(execFile)('git', ['-C', path, ...args], { maxBuffer: 1 << 30 });

/** Frames lines as gitprotocol-common(5) says, and ends them with a flush packet. */
const packets = (lines) =>
  `${lines.map((line) => `${(Buffer.byteLength(line) + 5).toString(16).padStart(4, '0')}${line}\n`).join('')}0000`;

async function listRefs() {
  const { stdout } = await git('for-each-ref', '--format=%(objectname) %(refname)');
  const [first = `${ZERO} capabilities^{}`, ...others] = stdout.split('\n').filter(Boolean);
  return (
    packets(['# service=git-receive-pack']) + packets([`${first}\0report-status delete-refs ofs-delta`, ...others])
  );
}

/** A push begins with a line for each ref, and the pack follows. `chunks` is the iterator of the request's body. */
async function readPush(chunks) {
  let held = Buffer.alloc(0);
  async function take(length) {
    while (held.length < length) {
      const { done, value } = await chunks.next();
      if (done) throw new Error('the request is cut short');
      held = Buffer.concat([held, value]);
    }
    const taken = held.subarray(0, length);
    held = held.subarray(length);
    return taken;
  }
  const updates = [];
  for (let digits = `${await take(4)}`; digits !== '0000'; digits = `${await take(4)}`) {
    const line = await take(Math.max(0, Number.parseInt(digits, 16) - 4));
    // A shallow client lists its boundaries. They are not trusted, so its commits must connect to ours.
    if (line.toString('latin1', 0, 8) === 'shallow ') continue;
    const text = new TextDecoder('utf-8', { fatal: true }).decode(line);
    const [, oldId, newId, name] = /^([0-9a-f]{40}) ([0-9a-f]{40}) ([^\0\n]{1,1000})(\0|\n?$)/.exec(text) ?? [];
    if (!name || updates.push({ oldId, newId, name }) > MOST_UPDATES) throw new Error('the request is malformed');
  }
  // This has no `return`, so a refusal does not close the connection before the client has been told of it.
  const rest = { [Symbol.asyncIterator]: () => ({ next: () => chunks.next() }) };
  async function* pack() {
    yield held;
    yield* rest;
  }
  return { updates, pack: pack() };
}

/** Gives the reason if the ref was not moved. */
async function moveRef(repository, { oldId, newId, name }) {
  if (!name.startsWith('refs/') || !isRefName(name)) return 'that is no name for a ref';
  const isBranch = name.startsWith('refs/heads/');
  if (isBranch && newId !== ZERO && (await repository.read(newId)).type !== 'commit')
    return 'a branch must be a commit';
  // Git locks the ref, and moves it only if it still has the old id. The zero id stands for no ref.
  return git('update-ref', '--no-deref', name, newId, oldId).then(
    () => undefined,
    () => 'the ref has changed meanwhile, or cannot be written',
  );
}

async function receivePush(chunks) {
  const { updates, pack } = await readPush(chunks);
  const wants = updates.map(({ newId }) => newId).filter((id) => id !== ZERO);
  const repository = await openRepository(path);
  try {
    // A push that only deletes has no pack.
    if (wants.length > 0) await repository.addPack(pack, { ...LIMITS, wants, signal: AbortSignal.timeout(300_000) });
    const report = ['unpack ok'];
    for (const update of updates) {
      const reason = await moveRef(repository, update);
      report.push(reason ? `ng ${update.name} ${reason}` : `ok ${update.name}`);
    }
    return packets(report);
  } catch (error) {
    if (!(error instanceof PackRefusedError)) throw error;
    return packets([`unpack ${error.message}`, ...updates.map(({ name }) => `ng ${name} the pack is refused`)]);
  } finally {
    // Only now, with the refs moved, may `git gc` look at the new pack.
    await repository.close();
  }
}

const server = createServer(async (request, response) => {
  const reply = (kind, body) => response.setHeader('content-type', `application/x-git-receive-pack-${kind}`).end(body);
  try {
    if (request.url === '/info/refs?service=git-receive-pack') reply('advertisement', await listRefs());
    else if (
      request.url === '/git-receive-pack' &&
      request.headers['content-type'] === 'application/x-git-receive-pack-request'
    )
      reply('result', await receivePush(request[Symbol.asyncIterator]()));
    else response.writeHead(404).end();
  } catch (error) {
    console.error(error.message);
    response.writeHead(500, { connection: 'close' }).end();
  }
});
await (await openRepository(path)).close();
server.listen(port, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}/`));
