import { execFileSync } from 'node:child_process';
import { appendFileSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import type { RequestListener } from 'node:http';
import { join } from 'node:path';
import { seededRandom } from '../../test/support/bytes.js';
import { agedRepository, commitEach, type Files, gitIn } from '../aged.js';
import { relayTo, withServer } from '../link.js';
import { inTempFolder, median, milliseconds, progress, type Table, whole } from '../measure.js';
import { inChild, type Side } from '../trials.js';

type Call = { processor: number; clock: number; opens: number; tip: string };

const FILES = 200;

/** Makes a clone that has the server's packs as they are now. */
function cloneOf(server: string): string {
  const clone = `${server}-clone`;
  cpSync(server, clone, { recursive: true, preserveTimestamps: true });
  gitIn(clone)(['remote', 'add', 'origin', server]);
  mkdirSync(join(clone, 'refs/remotes/origin'), { recursive: true });
  cpSync(join(clone, 'refs/heads/main'), join(clone, 'refs/remotes/origin/main'));
  return clone;
}

/**
 * Replaces the main branch with a commit that has the same files and no parent, so that no older tree vouches for its
 * links. Git would send the blobs again, so the server that this gives sends the commit and its trees alone.
 */
function withoutParent(root: string, gitDir: string): RequestListener {
  const git = gitIn(gitDir);
  git([
    'update-ref',
    'refs/heads/main',
    git(['-c', 'user.name=A', '-c', 'user.email=a@example.com', 'commit-tree', '-m', 'again', 'main:']),
  ]);
  const pack = execFileSync('git', ['-C', gitDir, 'pack-objects', '--stdout', '-q'], {
    input: `${git(['rev-parse', 'main', 'main:', 'main:all'])}\n`,
  });
  const packets = [Buffer.from('0008NAK\n')];
  for (let at = 0; at < pack.length; at += 60_000) {
    const piece = pack.subarray(at, at + 60_000);
    packets.push(Buffer.from(`${(piece.length + 5).toString(16).padStart(4, '0')}\x01`), piece);
  }
  const reply = Buffer.concat([...packets, Buffer.from('0000')]);
  return (request, response) => (request.method === 'POST' ? response.end(reply) : relayTo(root)(request, response));
}

export default function polls(): Promise<Table> {
  return inTempFolder(async (root) => {
    const rows = [['fetch', 'protected', 'unprotected', 'our time']];
    async function fetches(name: string, rounds: number, sides: Side[], serve: RequestListener) {
      const args = [join(root, `${name}-clone`), `${rounds}`, ...sides];
      const trial = await withServer(serve, (url) => inChild('poll', [`${url}/${name}`, ...args]));
      const { calls, peakKiB } = trial as unknown as { calls: Record<Side, Call[]>; peakKiB: number };
      const tip = gitIn(join(root, name))(['rev-parse', 'main']);
      if ([...calls.ours, ...calls.theirs].some((call) => call.tip !== tip)) throw new Error(`${name}: a wrong tip`);
      return { ...calls, peakKiB };
    }
    async function add(label: string, name: string, { rounds = 61, latency = 0 } = {}): Promise<void> {
      progress(label);
      const late: RequestListener = (...args) => void setTimeout(relayTo(root), latency, ...args);
      const calls = await fetches(name, rounds, ['ours', 'theirs'], late);
      // The first third of the rounds warm the process up.
      const [ours, theirs] = [calls.ours, calls.theirs].map((all) =>
        median(all.slice(rounds / 3).map((call) => (latency ? call.clock : call.processor))),
      );
      rows.push([label, milliseconds(ours), milliseconds(theirs), `${(ours / theirs).toFixed(1)} of that`]);
    }

    for (const packs of [1, 100, 500]) {
      const [name, server] = [`${packs}`, join(root, `${packs}`)];
      const having = `with ${packs} ${packs === 1 ? 'pack' : 'packs'}`;
      agedRepository(server, { files: FILES, packs });
      cloneOf(server);
      await add(`nothing new, ${having}`, name);
      if (packs === 100) await add('the same by the clock, with 50 ms of latency', name, { rounds: 21, latency: 50 });
      commitEach(server, [[['notes/0.md', 'news']]]);
      // The server is kept in good order, as a host would keep it.
      gitIn(server)(['repack', '-adq']);
      if (packs > 1) await add(`one commit, ${having}`, name);
    }

    const browser = join(root, 'browser');
    agedRepository(browser, { files: FILES, packs: 301 });
    const [clone, news] = [cloneOf(browser), commitEach(browser, [[['notes/0.md', 'news']]])];
    const counts = await withServer(relayTo(root), async (url) => {
      const cells = [];
      for (const side of ['ours', 'theirs']) {
        const trial = await inChild('whole-files', [side, `${url}/browser`, clone]);
        const { calls, packs, result } = trial as typeof trial & { calls: number; packs: number };
        if (result !== news) throw new Error('LightningFS: a wrong tip');
        cells.push(`${calls} calls of the \`fs\`, ${packs} ${packs === 1 ? 'pack' : 'packs'} read`);
      }
      return cells;
    });
    rows.push(['one commit, with 301 packs in LightningFS, in a new process', ...counts, '']);

    const busy = join(root, 'busy');
    agedRepository(busy, { files: FILES, packs: 1 });
    cloneOf(busy);
    const tip = gitIn(busy)(['rev-parse', 'main']);
    writeFileSync(join(busy, 'packed-refs'), '# pack-refs with: peeled fully-peeled \n');
    appendFileSync(
      join(busy, 'packed-refs'),
      Array.from({ length: 1e5 }, (_, n) => `${tip} refs/pull/${n}/head\n`).join(''),
    );
    await add('nothing new, from a server with 100,000 refs under `refs/pull/`', 'busy', { rounds: 15 });

    const label = 'a tree that links to 9,000 blobs in 300 packs of 1 MiB, in a new process';
    progress(label);
    const [wide, random] = [join(root, 'wide'), seededRandom(1)];
    agedRepository(wide, { files: 1, packs: 1 });
    const blob = (n: number): Files[number] => [`all/${n}`, Buffer.from(random.bytes(34_000)).toString('base64')];
    for (let first = 0; first < 300; first += 50)
      commitEach(
        wide,
        Array.from({ length: 50 }, (_, pack) => Array.from({ length: 30 }, (_, n) => blob(300 * n + first + pack))),
      );
    cloneOf(wide);
    const serve = withoutParent(root, wide);
    const cells = [];
    for (const side of ['ours', 'theirs'] as const) {
      const {
        peakKiB,
        [side]: [{ processor, opens }],
      } = await fetches('wide', 1, [side], serve);
      cells.push(
        `${milliseconds(processor)}, ${whole(peakKiB / 1024)} MiB${side === 'ours' ? `, ${opens} opens` : ''}`,
      );
    }
    rows.push([label, ...cells, '']);
    const title = `The processor time of a \`fetch\` in a warm process, with ${FILES} files in one folder. Only the protected call checks links.`;
    return { name: 'polls', title, rows };
  });
}
