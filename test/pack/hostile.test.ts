import { expect } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { BufferPool } from '../../src/pack/data/buffer-pool.js';
import { BaseChain } from '../../src/pack/delta/base-chain.js';
import { verifyPack } from '../../src/pack/index.js';
import { test } from '../support/fixture.js';
import { chainWithSides, HOSTILE_PACKS, HOSTILE_PUSHES } from '../support/hostile-packs.js';
import { makePack } from '../support/packs.js';
import { inProject } from '../support/project.js';
import { repositoryWith } from '../support/repositories.js';

// How long they take, and hold the event loop, is measured by `npm run bench -- hostile`.
test.for(Object.keys(HOSTILE_PACKS))('%s ends under 600 MiB', { tags: ['long', 'linux'] }, (name, { sandbox }) => {
  const { make, options = {}, problem } = HOSTILE_PACKS[name];
  const args = ['sha1dc/pack', sandbox.tempFile(make()), JSON.stringify(options)];
  const child = ['--max-old-space-size=512', inProject('test/support/verify-in-child.js'), ...args];
  const { problems, peakMiB } = JSON.parse(sandbox.output(process.execPath, child));
  expect(problems).toEqual(problem ? expect.arrayContaining([problem]) : []);
  expect(peakMiB).toBeLessThan(600);
});

test.for(Object.keys(HOSTILE_PUSHES))(
  'a push of %s is refused in a heap of 256 MB',
  { tags: ['long', 'linux'] },
  (name, { sandbox }) => {
    const { pack, wants } = HOSTILE_PUSHES[name]();
    const args = ['sha1dc/node', sandbox.tempFile(pack), JSON.stringify({ wants, pushTo: repositoryWith(sandbox) })];
    const child = ['--max-old-space-size=256', inProject('test/support/verify-in-child.js'), ...args];
    const { problems, peakMiB } = JSON.parse(sandbox.output(process.execPath, child));
    expect(problems).toEqual(['brokenLink']);
    expect(peakMiB).toBeLessThan(600);
  },
);

test('a chain that is deeper than the bases held is read right', async () => {
  const { ok, counts } = await verifyPack(makePack(chainWithSides(700, 100)).pack);
  expect([ok, counts.blob]).toEqual([true, 1401]);
});

test.for([400, 4000])('climbing back up %i bases of 8 MiB makes each only a few times more', (depth) => {
  const content = { length: 8 << 20 };
  let rebuilt = 0;
  function* rebuild() {
    yield rebuilt++;
    return content;
  }
  const chain = new BaseChain(rebuild, Object.assign(new BufferPool(0), { recycle() {} }), 56 << 20);
  for (let entry = 0; entry < depth; entry++) chain.push(entry, { content }, [entry]);
  const order = [];
  for (let entry = chain.nextDelta(); entry !== undefined; entry = chain.nextDelta()) {
    if (!chain.hasBase) runAll(chain.restoreBase());
    order.push(chain.takeBase().content === content && entry);
  }
  expect(order).toEqual(Array.from({ length: depth }, (_, n) => depth - 1 - n));
  expect(rebuilt / depth).toBeLessThan(Math.log2(depth));
});
