// Whatever happens during `addPack`, the repository loses nothing.

import fs from 'node:fs';
import { expect, vi } from 'vitest';
import { openRepository } from '../../src/node/index.js';
import { agedClone, checkOnlyAdds, watchedFs } from '../support/faults.js';
import { LONG, test } from '../support/fixture.js';

/** Puts the watched functions in the place of Node's own, which are the ones that `addPack` writes with. */
function watch(before) {
  const watched = watchedFs(before);
  const spies = Object.entries(watched.functions).map(([name, call]) =>
    vi.spyOn(fs.promises, name).mockImplementation(call),
  );
  return { ...watched, restore: () => spies.map((spy) => spy.mockRestore()) };
}

function pushTo(sandbox) {
  const { server, repo } = agedClone(sandbox);
  const tip = server.git(['rev-parse', 'main']);
  const pack = server.gitBytes(['pack-objects', '--revs', '--thin', '--stdout', '-q'], 'main\n^main~2\n');
  async function push({ dir, signal }) {
    const repository = await openRepository(dir);
    try {
      await repository.addPack([pack], { wants: [tip], signal });
      await fs.promises.writeFile(`${dir}/.git/refs/heads/pushed`, `${tip}\n`);
    } finally {
      await repository.close();
    }
  }
  return { repo, push };
}

test('addPack only adds, whatever happens to its writes', LONG, async ({ sandbox }) => {
  const { repo, push } = pushTo(sandbox);
  // The ref is written by the test, and in place.
  const without = ['a write that stops half-way'];
  await checkOnlyAdds(sandbox, repo, { call: push, second: push, watch, without, triesAll: true });
});

test('a read that fails is never taken for an absent object', LONG, async ({ sandbox }) => {
  const { repo, push } = pushTo(sandbox);
  const error = Object.assign(new Error('the disk fails'), { code: 'EIO', syscall: 'read' });
  for (const name of ['openSync', 'readSync', 'statSync', 'lstatSync', 'readdirSync']) {
    for (let number = 0, calls = 1; number < calls; number++) {
      const [real, dir] = [fs[name], sandbox.tempFolder()];
      fs.cpSync(repo.path, dir, { recursive: true });
      calls = 0;
      const spy = vi.spyOn(fs, name).mockImplementation((...args) => {
        if (calls++ === number) throw error;
        return real(...args);
      });
      const outcome = await push({ dir }).catch((reason) => reason);
      spy.mockRestore();
      expect([undefined, error], `${name} ${number}`).toContain(outcome);
      expect(sandbox.run('git', ['-C', dir, 'fsck']).status).toBe(0);
    }
  }
});
