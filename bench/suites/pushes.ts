import { execFileSync } from 'node:child_process';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openRepository, type Repository, verifyPack } from 'sha1dc/node';
import { indexPack } from 'sha1dc/pack';
import { agedRepository, commitEach, gitIn, packRemover } from '../aged.js';
import { describePack, history, LARGE_HISTORY } from '../histories.js';
import {
  CHILD_ENV,
  giving,
  inTempFolder,
  median,
  milliseconds,
  progress,
  race,
  spawned,
  type Table,
} from '../measure.js';

const ADD_PACK = fileURLToPath(new URL('../children/add-pack.js', import.meta.url));

const [WARM_UPS, ROUNDS] = [5, 21];
const GIT_ARGS = ['index-pack', '--stdin', '--fix-thin', '--strict', '--keep'];

const run = (cwd: string, command: string, args: string[], input: Uint8Array | string): Buffer =>
  execFileSync(command, args, { cwd, input, env: CHILD_ENV });

async function withHandle(server: string, use: (repository: Repository) => Promise<{ ok: boolean }>): Promise<boolean> {
  const repository = await openRepository(server);
  return (await use(repository).finally(() => repository.close())).ok;
}

async function measure(root: string, packs: number): Promise<Record<string, number>> {
  progress(`${packs} packs`);
  const [server, client, file] = ['server', 'client', 'thin.pack'].map((name) => join(root, name));
  agedRepository(server, { files: 2000, packs });
  cpSync(server, client, { recursive: true });
  commitEach(client, [[['notes/1.md', 'news']]]);
  const pack = run(client, 'git', ['pack-objects', '--revs', '--thin', '--stdout', '-q'], 'main\n^main~\n');
  writeFileSync(file, pack);
  const removePacks = packRemover(server);
  const undone = (add: () => unknown) => async (): Promise<unknown> => {
    const result = await add();
    removePacks();
    return result;
  };
  return race(
    giving(true, {
      '`openRepository`, `addPack` and `close`': undone(() =>
        withHandle(server, (repository) => repository.addPack([pack])),
      ),
      'the same as a whole new process': undone(
        () => `${run(server, process.execPath, [ADD_PACK, server], pack)}` === 'true\n',
      ),
      [`\`git ${GIT_ARGS.join(' ')}\`, as a process`]: undone(() =>
        `${run(server, 'git', GIT_ARGS, pack)}`.startsWith('keep'),
      ),
      '`indexPack`, with a new handle as its `store`': () => withHandle(server, (store) => indexPack(pack, { store })),
      '`verifyPack` with `repository`': async () => (await verifyPack(file, { repository: server })).ok,
    }),
  );
}

/** Git checks the history with a second command, so both are timed. A fork has all its objects in an alternate. */
async function onLargeHistory(root: string, label: string, { distance = 0, isFork = false }): Promise<string[]> {
  progress(label);
  const [server, client] = ['server', 'client'].map((name) => join(root, name));
  const original = await history(...LARGE_HISTORY);
  cpSync(original, client, { recursive: true });
  if (isFork) {
    run(root, 'git', ['init', '-q', '--bare', server], '');
    writeFileSync(join(server, 'objects/info/alternates'), `${original}/objects\n`);
  } else cpSync(original, server, { recursive: true });
  const git = gitIn(client);
  git(['update-ref', 'refs/heads/main', `main~${distance}`]);
  const tip = commitEach(client, [[[git(['ls-tree', '-r', '--name-only', 'main']).split('\n')[0], 'news']]]);
  const pack = run(client, 'git', ['pack-objects', '--revs', '--thin', '--stdout', '-q'], 'main\n^main~\n');
  const [file, removePacks] = [join(root, 'thin.pack'), packRemover(server)];
  writeFileSync(file, pack);
  // Starting a process from Node takes about as long as git's work, so the shell times git.
  const script = `set -e; TIMEFORMAT=%3R; time { git ${GIT_ARGS.join(' ')} < "$1"; git rev-list --objects --quiet $2 --not --all --alternate-refs; }`;
  const times = { ours: [] as number[], gits: [] as number[] };
  for (let round = 0; round < WARM_UPS + ROUNDS; round++) {
    const start = performance.now();
    await withHandle(server, (repository) => repository.addPack([pack], { wants: [tip] }));
    times.ours.push(performance.now() - start);
    removePacks();
    times.gits.push(1000 * Number(spawned('bash', ['-c', script, 'bash', file, tip], { cwd: server }).stderr));
    removePacks();
  }
  const [ours, gits] = [times.ours, times.gits].map((all) => median(all.slice(WARM_UPS)));
  return [label, milliseconds(ours), milliseconds(gits), `${(ours / gits).toFixed(1)} of that`];
}

export default async function pushes(): Promise<Table> {
  const [one, many] = [
    await inTempFolder((root) => measure(root, 1)),
    await inTempFolder((root) => measure(root, 500)),
  ];
  const rows = Object.keys(one).map((name) => [name, milliseconds(one[name]), milliseconds(many[name])]);
  const title =
    'A thin pack that changes one file in a folder of 2,000, in a warm process unless a row says otherwise.';
  const large = [
    [
      'a push of one commit',
      '`openRepository`, `addPack` and `close`',
      '`git index-pack` and `git rev-list`',
      'our time',
    ],
    await inTempFolder((root) => onLargeHistory(root, 'on top of a tip', {})),
    await inTempFolder((root) => onLargeHistory(root, 'on a commit that lies 1,000 back', { distance: 1000 })),
    await inTempFolder((root) =>
      onLargeHistory(root, 'the first into a fork, which has no refs of its own', { isFork: true }),
    ),
  ];
  const shape = describePack(LARGE_HISTORY[0], await history(...LARGE_HISTORY));
  return {
    name: 'pushes',
    title,
    rows: [['work', 'with 1 pack', 'with 500 packs'], ...rows],
    more: {
      title: `The same in a warm process, on a history ${shape}. Git's two processes are timed by a shell.`,
      rows: large,
    },
  };
}
