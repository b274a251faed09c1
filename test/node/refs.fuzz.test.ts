import { cpSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { awaitOrDropWork, runAll } from '../../src/base/steps.js';
import { verifyRepository } from '../../src/node/index.js';
import { DiskFiles } from '../../src/node/repository/disk-files.js';
import { resolveRef } from '../../src/repository/refs/listing.js';
import { parsePackedRefs } from '../../src/repository/refs/packed-refs.js';
import { parseLooseRef } from '../../src/repository/refs/ref.js';
import { RefStore } from '../../src/repository/refs/ref-store.js';
import { parseReftable } from '../../src/repository/refs/reftable.js';
import { concat } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { mutations, unlessRefused } from '../support/fuzz.js';
import { ID, lines, problemsIn } from '../support/objects.js';
import { reftableOf, useReftables } from '../support/reftable.js';
import { dataLines, dataPath, hasTestData, readData } from '../support/test-data.js';

test.skipIf(!hasTestData('reftable')).for(['small', 'large'])(
  "the %s reftables of git's give its refs",
  (name, { sandbox }) => {
    cpSync(dataPath(`reftable/${name}`), sandbox.resolve('reftable'), { recursive: true });
    const { refs, findings } = runAll(new RefStore(new DiskFiles(), sandbox.path, true).list());
    const idOf = (ref) => runAll(resolveRef(ref, (each) => awaitOrDropWork(refs.get(each)))).value.id;
    const shown = [...refs.keys()].sort().map((ref) => `${idOf(ref)} ${ref}`);
    sandbox.output('chmod', ['-R', 'u+w', 'reftable']);
    expect([shown, findings]).toEqual([dataLines(`reftable/${name}.txt`), []]);
  },
);

test('verify reads a stack of reftables, and names a table that is damaged or gone', async ({ repo }) => {
  const older = { HEAD: 'ref: refs/heads/main', 'refs/heads/main': ID, 'refs/heads/gone': ID };
  const newer = { 'refs/heads/main': repo.commit(), 'refs/heads/gone': undefined };
  useReftables(repo, older, newer);
  expect(problemsIn(await verifyRepository(repo.path))).toEqual([]);
  useReftables(repo, older);
  expect(problemsIn(await verifyRepository(repo.path))).toEqual(['error badRef', 'error badRef']);
  const forRefsAndReflogs = (finding) => [finding, finding];
  const file = repo.write('.git/reftable/0.ref', reftableOf(older).subarray(0, -1));
  expect((await verifyRepository(repo.path)).findings).toMatchObject(forRefsAndReflogs({ problem: 'badRef', file }));
  rmSync(file);
  expect((await verifyRepository(repo.path)).findings).toMatchObject(
    forRefsAndReflogs({ problem: 'unreadable', file }),
  );
});

const TABLES = [reftableOf({ HEAD: 'ref: refs/heads/a', 'refs/heads/a': ID, 'refs/heads/b': undefined })];
if (hasTestData('reftable'))
  TABLES.push(...dataLines('reftable/small/tables.list').map((name) => readData(`reftable/small/${name}`)));

test.for([
  ...TABLES.map((table) => ['reftable', parseReftable, table]),
  ['packed-refs', parsePackedRefs, lines('# pack-refs with: peeled sorted ', `${ID} refs/a`, `^${ID}`, `${ID} refs/b`)],
])('a mutated %s is refused, or gives well-formed values', async ([, parse, valid]) => {
  let accepted = 0;
  for (const bytes of [valid, ...mutations(valid, 600)]) {
    const values = [];
    await unlessRefused(() => {
      runAll(parse(Buffer.from(bytes), (_, value) => values.push(value?.id ?? ID)));
      accepted++;
    });
    expect(values.filter((id) => !/^[0-9a-f]{40}$/.test(id))).toEqual([]);
  }
  expect(accepted).toBeGreaterThan(1);
});

test('a mutated loose ref is what git makes of it', ({ repo }) => {
  const commit = repo.commit();
  const texts = [`${commit}\n`, 'ref: refs/heads/main\n'].flatMap((valid) => [...mutations(concat(valid), 150)]);
  for (const [n, bytes] of texts.entries()) repo.write(`.git/refs/tags/${n}`, bytes);
  const answers = repo.git(['cat-file', '--batch-check'], texts.map((_, n) => `refs/tags/${n}\n`).join('')).split('\n');
  const ours = texts.map((bytes) => parseLooseRef(Buffer.from(bytes).toString()));
  expect(ours.map(({ id, target }) => id === commit || target === 'refs/heads/main')).toEqual(
    answers.map((line) => line.startsWith(commit)),
  );
});
