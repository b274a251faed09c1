import { execFileSync } from 'node:child_process';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { openRepository, type Repository, verifyPack } from 'sha1dc/node';
import { indexPack } from 'sha1dc/pack';
import { agedRepository, commitEach, packRemover } from '../aged.js';
import { CHILD_ENV, giving, inTempFolder, milliseconds, progress, race, type Table } from '../measure.js';

const ADD_PACK = fileURLToPath(new URL('../children/add-pack.js', import.meta.url));

async function measure(root: string, packs: number): Promise<Record<string, number>> {
  progress(`${packs} packs`);
  const [server, client, file] = ['server', 'client', 'thin.pack'].map((name) => join(root, name));
  agedRepository(server, { files: 2000, packs });
  cpSync(server, client, { recursive: true });
  commitEach(client, [[['notes/1.md', 'news']]]);
  const run = (cwd: string, command: string, args: string[], input: Uint8Array | string): Buffer =>
    execFileSync(command, args, { cwd, input, env: CHILD_ENV });
  const pack = run(client, 'git', ['pack-objects', '--revs', '--thin', '--stdout', '-q'], 'main\n^main~\n');
  writeFileSync(file, pack);
  const removePacks = packRemover(server);
  const undone = (add: () => unknown) => async (): Promise<unknown> => {
    const result = await add();
    removePacks();
    return result;
  };
  async function withHandle(use: (repository: Repository) => Promise<{ ok: boolean }>): Promise<boolean> {
    const repository = await openRepository(server);
    return (await use(repository).finally(() => repository.close())).ok;
  }
  const gitArgs = ['index-pack', '--stdin', '--fix-thin', '--strict', '--keep'];
  return race(
    giving(true, {
      '`openRepository`, `addPack` and `close`': undone(() => withHandle((repository) => repository.addPack([pack]))),
      'the same as a whole new process': undone(
        () => `${run(server, process.execPath, [ADD_PACK, server], pack)}` === 'true\n',
      ),
      [`\`git ${gitArgs.join(' ')}\`, as a process`]: undone(() =>
        `${run(server, 'git', gitArgs, pack)}`.startsWith('keep'),
      ),
      '`indexPack`, with a new handle as its `store`': () => withHandle((store) => indexPack(pack, { store })),
      '`verifyPack` with `repository`': async () => (await verifyPack(file, { repository: server })).ok,
    }),
  );
}

export default async function pushes(): Promise<Table> {
  const [one, many] = [
    await inTempFolder((root) => measure(root, 1)),
    await inTempFolder((root) => measure(root, 500)),
  ];
  const rows = Object.keys(one).map((name) => [name, milliseconds(one[name]), milliseconds(many[name])]);
  const title =
    'A thin pack that changes one file in a folder of 2,000, in a warm process unless a row says otherwise.';
  return { name: 'pushes', title, rows: [['work', 'with 1 pack', 'with 500 packs'], ...rows] };
}
