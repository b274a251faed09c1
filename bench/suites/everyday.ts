import { cpSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from '../../test/support/bytes.js';
import { agedRepository, commitEach, type Files, gitIn } from '../aged.js';
import { describePack, history, LARGE_HISTORY } from '../histories.js';
import { relayTo, withServer } from '../link.js';
import { inTempFolder, median, milliseconds, output, progress, type Table, whole } from '../measure.js';
import { inChild, type Side, type Trial } from '../trials.js';

/** `work` is a command that fetches, or a name in children/commands.js. `prepare` runs once, before the first round. */
type Row = [label: string, work: string, rounds: number, prepare?: (place: Place) => void];

interface Place {
  server: string;
  clone: string;
  files: string[];
}

const SIDES: Side[] = ['ours', 'theirs'];
const AS_AUTHOR = ['-c', 'user.name=Test Author', '-c', 'user.email=author@example.com'];

/** Gives a function that takes a git directory back to the refs and the objects that it has now. */
function undoerOf(gitDir: string): () => void {
  const git = gitIn(gitDir);
  const refs = git(['for-each-ref', '--format=update %(refname) %(objectname)', 'refs/heads', 'refs/remotes/*/main']);
  const list = (): string[] => readdirSync(join(gitDir, 'objects'), { recursive: true }) as string[];
  const before = new Set(list());
  return () => {
    git(['update-ref', '--stdin'], `${refs}\n`);
    for (const name of list())
      if (!before.has(name)) rmSync(join(gitDir, 'objects', name), { recursive: true, force: true });
  };
}

async function measureRow(root: string, place: Place, [label, work, rounds, prepare]: Row): Promise<string[]> {
  progress(label);
  prepare?.(place);
  const { server, clone } = place;
  const tip = gitIn(clone)(['rev-parse', 'main']);
  const undoers = [server, join(clone, '.git')].map(undoerOf);
  const trials: Record<Side, (Trial & { processor?: number })[]> = { ours: [], theirs: [] };
  await withServer(relayTo(root), async (address) => {
    const url = `${address}/served.git`;
    for (let round = 0; round < rounds; round++) {
      for (const side of SIDES) {
        const fetches = work === 'fetch' || work === 'pull';
        trials[side].push(
          await (fetches
            ? inChild('everyday', [side, work, url, clone])
            : inChild('commands', [side, work, clone, url])),
        );
        gitIn(clone)(['reset', '-q', work === 'pull' ? '--hard' : '--mixed', tip]);
        for (const undo of undoers) undo();
      }
      if (trials.ours[round].result !== trials.theirs[round].result) throw new Error(`${label}: the results differ`);
    }
  });
  const [ours, theirs] = SIDES.map((side) =>
    (['processor', 'time', 'peakKiB'] as const).map((key) => median(trials[side].map((trial) => trial[key]))),
  );
  const cell = ([processor, clock, peak]: number[]): string =>
    `${milliseconds(processor)}, ${milliseconds(clock)}, ${whole(peak / 1024)} MiB`;
  return [label, cell(ours), cell(theirs), ours.map((value, k) => (value / theirs[k]).toFixed(2)).join(', ')];
}

/** `makeServer` fills a folder with a bare repository. `only` has words from the labels of the rows to run, if it is not empty. */
function measure(makeServer: (path: string) => unknown, rows: Row[], only: string[]): Promise<string[][]> {
  return inTempFolder(async (root) => {
    const server = join(root, 'served.git');
    const clone = join(root, 'clone');
    await makeServer(server);
    const git = gitIn(server);
    git(['config', 'http.receivepack', 'true']);
    git(['config', 'receive.autogc', 'false']);
    // A commit would otherwise start `git gc`, and the packs must stay as they are.
    output('git', ['clone', '-q', '--no-hardlinks', '-c', 'gc.auto=0', server, clone]);
    const files = git(['ls-tree', '-r', '--name-only', 'main']).split('\n');
    const ids = git(['rev-list', '-2000', 'main']).split('\n');
    writeFileSync(join(clone, '.git/bench.json'), JSON.stringify({ ids, filepath: files.at(-1) }));
    const results: string[][] = [];
    for (const row of rows)
      if (only.length === 0 || only.some((word) => row[0].includes(word)))
        results.push(await measureRow(root, { server, clone, files }, row));
    return results;
  });
}

const withOldTag = (original: string) => (server: string) => {
  cpSync(original, server, { recursive: true });
  gitIn(server)(['tag', 'old', 'main~5000']);
};

/** A notes app was cloned when it had 2,000 commits, and each of 300 pulls since has left a pack. */
function notesApp(server: string): void {
  agedRepository(server, { files: 200, packs: 2000 });
  gitIn(server)(['repack', '-adq']);
  commitEach(
    server,
    Array.from({ length: 300 }, (_, n): Files => [[`notes/${n % 200}.md`, `Edit ${n}`]]),
  );
}

/** Makes a branch in the clone that is one commit ahead of main. */
function branchOff({ clone, files }: Place, branch: string, fileNumber: number): void {
  const git = gitIn(clone);
  git(['checkout', '-q', '-B', branch, 'main']);
  writeFileSync(join(clone, files.at(fileNumber)), branch);
  git([...AS_AUTHOR, 'commit', '-qam', branch]);
  git(['checkout', '-q', 'main']);
}

function writeLargeFile({ clone }: Place): void {
  writeFileSync(join(clone, 'large.txt'), Buffer.from(seededRandom(1).bytes(25e6)).toString('hex'));
}

const growServer = ({ server, files }: Place): unknown => commitEach(server, [[[files.at(-1), `${Math.random()}`]]]);

/**
 * Isomorphic-git's search for the merge base ends at once if both sides have equally many new commits. Otherwise it reads
 * the whole history.
 */
const diverge = (serverCommits: number) => (place: Place) => {
  for (let n = 0; n < serverCommits; n++) growServer(place);
  branchOff(place, 'mine', -2);
  gitIn(place.clone)(['merge', '-q', 'mine']);
};

function unpack({ clone }: Place): void {
  const folder = join(clone, '.git/objects/pack');
  const packs = readdirSync(folder).filter((name) => name.endsWith('.pack'));
  for (const name of packs) {
    renameSync(join(folder, name), join(clone, '.git/moved'));
    output('sh', ['-c', 'git unpack-objects -q < .git/moved'], { cwd: clone });
  }
  for (const name of readdirSync(folder)) rmSync(join(folder, name));
}

const ON_LARGE_HISTORY: Row[] = [
  ['`log` of 20 commits', 'log', 11],
  ['`readBlob` by path', 'readBlob', 11],
  ['`statusMatrix`', 'statusMatrix', 7],
  ['2,000 calls of `readCommit` that share a `cache`', 'cached', 7],
  [
    '`add` and `commit` of one small file',
    'commit',
    7,
    ({ clone }) => writeFileSync(join(clone, 'small.txt'), 'small'),
  ],
  ['`add` of 50 MB of text', 'addLarge', 5, writeLargeFile],
  ['`push` of one commit', 'push', 3, (place) => branchOff(place, 'ahead', -1)],
  ['a `merge`', 'merge', 3, (place) => [branchOff(place, 'ahead', -1), branchOff(place, 'beside', -2)]],
  ['a `fetch` with nothing new', 'fetch', 15],
  ['a `fetch` of one commit', 'fetch', 15, growServer],
  ['a `pull` of one commit', 'pull', 3, growServer],
];

const ON_REAL_HISTORY: Row[] = [
  ...ON_LARGE_HISTORY.filter(([, work]) => /^(log|commit|push|pull)$/.test(work)),
  ['a `pull` that merges two commits with one', 'pull', 3, diverge(2)],
];

const HEADINGS = ['work', 'protected', 'unprotected', 'our share'];
const METHOD =
  "Each is a new process: the work's processor time, its time by the clock, and the process's peak memory.";

/** Measures what a clone of the branch that a real repository has checked out would get. */
async function onRealHistory(path: string, only: string[]): Promise<Table> {
  function copyHead(server: string): void {
    output('git', ['init', '-q', '--bare', '--initial-branch=main', server]);
    // Unlike a fetch, this also works for a partial clone.
    const packing = ['pack-objects', '-q', '--revs', '--delta-base-offset', '--missing=allow-any'];
    gitIn(path)([...packing, join(server, 'objects/pack/pack')], 'HEAD\n');
    gitIn(server)(['update-ref', 'refs/heads/main', gitIn(path)(['rev-parse', 'HEAD'])]);
  }
  const commits = whole(Number(gitIn(path)(['rev-list', '--count', 'HEAD'])));
  const rows = [HEADINGS, ...(await measure(copyHead, ON_REAL_HISTORY, only))];
  return { name: 'everyday', title: `${METHOD} The history has ${commits} commits.`, rows };
}

/** To run only some rows, put words of their labels in `SHA1DC_BENCH_ROWS`, as in `log,push`. */
export default async function everyday(path?: string): Promise<Table> {
  const only = process.env.SHA1DC_BENCH_ROWS?.split(',') ?? [];
  if (path) return onRealHistory(path, only);
  const large = await history(...LARGE_HISTORY);
  const rows = [
    HEADINGS,
    ...(await measure(withOldTag(large), ON_LARGE_HISTORY, only)),
    ...(await measure(
      notesApp,
      [
        [
          'a `pull` that merges one commit with three, in 200 notes with 2,300 commits and 301 packs',
          'pull',
          7,
          diverge(3),
        ],
      ],
      only,
    )),
    ...(await measure(
      notesApp,
      [['a `pull` that merges one commit with one, in the same', 'pull', 7, diverge(1)]],
      only,
    )),
    ...(await measure(
      (server) => agedRepository(server, { files: 200, packs: 20 }),
      [['2,000 calls of `readCommit` with no `cache`, among a few loose objects', 'uncached', 7, unpack]],
      only,
    )),
  ];
  const title = `${METHOD} Unless a row says otherwise, the clone has one pack, a tag on an old commit, and a history ${describePack(LARGE_HISTORY[0], large)}.`;
  return { name: 'everyday', title, rows };
}
