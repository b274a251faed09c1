import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { readLooseObject, verifyPack, verifyRepository } from 'sha1dc/node';
import { describe, expect, vi } from 'vitest';
import { coded, concat, nodeSha1, seededRandom } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { gitCounts, importHistory, packsOf } from '../support/history.js';
import { entry, ID, looseFile, treeOf } from '../support/objects.js';

const SMALL = { commits: 40, files: 6 };

async function expectSound(repo, path = repo.path) {
  expect(await verifyRepository(path)).toEqual({ ok: true, counts: gitCounts(repo), findings: [], omitted: 0 });
}

const problemsOf = ({ findings }) => findings.map(({ severity, problem, id }) => `${severity} ${problem} ${id}`);

describe('what git makes is sound, and every object is counted', () => {
  test('loose, then gc --aggressive, then reference deltas', LONG, async ({ repo }) => {
    importHistory(repo, { ...SMALL, loose: true });
    repo.writeObject('blob', seededRandom(1).bytes(6_000_000));
    repo.git(['tag', 'large', repo.writeObject('blob', new Uint8Array(20_000_000))]);
    await expectSound(repo);
    repo.git(['gc', '--quiet', '--aggressive']);
    await expectSound(repo, repo.gitDir);
    repo.git(['-c', 'repack.useDeltaBaseOffset=false', 'repack', '-adfq']);
    await expectSound(repo);
  });

  test('several packs, one with its offsets in the 64-bit table', async ({ sandbox }) => {
    const repo = sandbox.bareRepository();
    for (const seed of [1, 2, 3]) importHistory(repo, { ...SMALL, seed });
    const [first] = packsOf(repo);
    rmSync(first.replace(/pack$/, 'idx'));
    repo.git(['index-pack', '--index-version=2,100', first]);
    expect(packsOf(repo)).toHaveLength(3);
    await expectSound(repo);
  });

  test('a shallow clone, a linked worktree and a submodule', LONG, async ({ sandbox, repo }) => {
    importHistory(repo, SMALL);
    repo.git(['clone', '-q', '--depth=1', `file://${repo.path}`, sandbox.resolve('shallow')]);
    expect(await verifyRepository(sandbox.resolve('shallow'))).toMatchObject({ ok: true, counts: { commit: 1 } });
    repo.git(['worktree', 'add', '-q', '--detach', sandbox.resolve('linked')]);
    await expectSound(repo, sandbox.resolve('linked'));
    await expectSound(repo, sandbox.resolve('linked/.git'));
    const parent = sandbox.workRepository();
    parent.git(['-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', repo.path, 'sub']);
    await expectSound(repo, parent.resolve('sub'));
  });

  test('alternates, even relative, quoted or in a circle', async ({ sandbox, repo }) => {
    const lender = sandbox.bareRepository();
    importHistory(lender, SMALL);
    repo.write('.git/objects/info/alternates', `# borrowed\n"../../../${lender.path.split('/').at(-1)}/\\157bjects"\n`);
    lender.write('objects/info/alternates', `${repo.gitDir}/objects\n`);
    repo.writeObject('blob', 'own');
    await expectSound(repo);
    rmSync(lender.path, { recursive: true });
    expect(problemsOf(await verifyRepository(repo.path))).toEqual(['error unreadable undefined']);
  });

  test("git's temporary files are not findings, and nothing is written", async ({ repo }) => {
    importHistory(repo, SMALL);
    const counts = gitCounts(repo);
    for (const name of [
      'ab/tmp_obj_x',
      'pack/tmp_pack_x',
      'pack/tmp_idx_x',
      'pack/.tmp-1-pack-a.pack',
      'tmp_objdir-incoming-x/ab/c',
    ]) {
      repo.write(`.git/objects/${name}`, 'partial');
    }
    const before = repo.listing();
    expect(before).toContainEqual(expect.stringContaining('tmp_pack_x 7'));
    expect(await verifyRepository(repo.path)).toEqual({ ok: true, counts, findings: [], omitted: 0 });
    expect(repo.listing()).toEqual(before);
  });
});

test("a thin pack of git's names bases that the repository has", async ({ sandbox, repo }) => {
  importHistory(repo, SMALL);
  const thin = sandbox.write(
    'thin.pack',
    repo.gitBytes(['pack-objects', '--thin', '--revs', '--stdout', '-q'], 'main\n^main~1\n'),
  );
  const { findings } = await verifyPack(thin);
  expect(findings.length).toBeGreaterThan(0);
  for (const { baseId } of findings) expect(repo.tryGit(['cat-file', '-e', `${baseId}`]).status).toBe(0);
});

test.for([true, false])('wherever git fsck finds damaged bytes, so do we; loose: %s', LONG, async (loose, { repo }) => {
  importHistory(repo, { commits: 10, files: 3, loose });
  const ids = repo.git(['cat-file', '--batch-all-objects', '--batch-check=%(objectname)']).split('\n');
  const paths = loose
    ? ids.map((id) => repo.loosePath(id))
    : packsOf(repo).flatMap((pack) => [pack, pack.replace(/pack$/, 'idx')]);
  const random = seededRandom(1);
  let foundByGit = 0;
  for (let round = 0; round < 100; round++) {
    const path = random.pick(paths);
    const good = readFileSync(path);
    const at = random.below(good.length);
    repo.write(
      path,
      random.pick([good.with(at, good[at] ^ (1 << random.below(8))), good.subarray(0, at), concat(good, 'x')]),
    );
    const fsck = repo.tryGit(['fsck', '--no-dangling'], { timeout: 60_000 });
    const { ok, findings } = await verifyRepository(repo.path);
    if (fsck.status !== 0) foundByGit++;
    if (fsck.status !== 0) expect([ok, findings.some(({ file }) => file === path)]).toEqual([false, true]);
    for (const [, id] of fsck.stderr.matchAll(/cannot unpack (\w{40}) from/g)) {
      if (path.endsWith('.pack')) expect(findings.map((finding) => `${finding.id}`)).toContain(id);
    }
    repo.write(path, good);
  }
  expect(foundByGit).toBeGreaterThan(90);
});

test('each damaged loose object is reported, and the rest go on', async ({ sandbox, repo }) => {
  const good = looseFile('blob', 'hello\n');
  const large = looseFile('blob', new Uint8Array(9 << 20));
  const damaged = [
    ['badStream', ''],
    ['badStream', good.subarray(0, -1)],
    ['badStream', large.subarray(0, -1)],
    ['hashMismatch', good],
    ['sizeMismatch', deflateSync(`blob ${2 ** 50}\0abc`)],
    ['tooLarge', deflateSync(`tree ${2 ** 40}\0abc`)],
    ['unknownType', deflateSync('note 0\0')],
  ].map(([problem, file], n) => ({ problem, file, id: `${n}`.repeat(40) }));
  const largeId = nodeSha1(concat(`blob ${9 << 20}\0`, new Uint8Array(9 << 20)));
  damaged.push(
    { problem: 'badStream', file: concat(good, good), id: ID },
    { problem: 'badStream', file: concat(large, 'x'), id: largeId },
  );
  for (const { file, id } of damaged) repo.write(repo.loosePath(id), file);
  mkdirSync(`${repo.gitDir}/objects/ff`);
  sandbox.output('mkfifo', [repo.loosePath('f'.repeat(40))]);
  damaged.push({ problem: 'unreadable', id: 'f'.repeat(40) });

  const result = await verifyRepository(repo.path);
  expect(problemsOf(result).sort()).toEqual(damaged.map(({ problem, id }) => `error ${problem} ${id}`).sort());
  expect(result.findings.every(({ file, id }) => file === repo.loosePath(`${id}`))).toBe(true);
});

test('the options reach the checker', async ({ repo }) => {
  repo.writeObject('blob', 'hello\n');
  const padded = repo.writeObject('tree', entry('a', '0100644'));
  expect(await verifyRepository(repo.path)).toMatchObject({
    ok: true,
    findings: [{ severity: 'warning', contentOffset: 0 }],
  });
  expect(problemsOf(await verifyRepository(repo.path, { strict: true }))).toEqual([
    `error zeroPaddedFilemode ${padded}`,
  ]);
  const device = repo.writeObject('tree', treeOf('aux'));
  const options = { safeForWindows: true, skipList: new Set([padded]) };
  expect(problemsOf(await verifyRepository(repo.path, options))).toEqual([`error win32BadName ${device}`]);
  expect(problemsOf(await verifyRepository(repo.path, { ...options, ignore: ['win32BadName'] }))).toEqual([]);
});

test('a pack or an index without the other', async ({ repo }) => {
  importHistory(repo, SMALL);
  const counts = gitCounts(repo);
  const [pack] = packsOf(repo);
  repo.write(pack.replace(/\w+\.pack$/, 'gone.idx'), repo.read(pack.replace(/pack$/, 'idx'), null));
  rmSync(pack.replace(/pack$/, 'idx'));
  const result = await verifyRepository(repo.path, { links: false });
  expect([result.counts, problemsOf(result).sort()]).toEqual([
    counts,
    ['warning badPackIndex undefined', 'warning badPackIndex undefined'],
  ]);
});

test('progress ends at the total, and an abort rejects', async ({ repo }) => {
  importHistory(repo, SMALL);
  repo.writeObject('blob', 'loose');
  const onProgress = vi.fn();
  await verifyRepository(repo.path, { onProgress });
  const [done, total] = onProgress.mock.lastCall;
  expect([done, total > 0]).toEqual([total, true]);
  for (const calls of [1, 20]) {
    const controller = new AbortController();
    const abortLater = vi.fn(() => abortLater.mock.calls.length === calls && controller.abort(new Error('enough')));
    await expect(verifyRepository(repo.path, { signal: controller.signal, onProgress: abortLater })).rejects.toThrow(
      'enough',
    );
  }
});

test('what is no SHA-1 repository is refused by name', async ({ sandbox, repo }) => {
  const sha256 = sandbox.workRepository('--object-format=sha256');
  importHistory(sha256, SMALL);
  const unsupported = coded('ERR_UNSUPPORTED_REPOSITORY', { message: /folder-\d\/\.git' is a SHA-256 repository/ });
  await expect(verifyRepository(sha256.path)).rejects.toThrow(unsupported);
  await expect(verifyPack(packsOf(sha256)[0])).rejects.toThrow(unsupported);
  repo.write('inside/file', '');
  await expect(verifyRepository(repo.resolve('inside'))).rejects.toThrow(
    coded('ERR_NOT_A_REPOSITORY', { message: /inside' is not a git/ }),
  );
  await expect(verifyRepository(repo.resolve('nowhere'))).rejects.toThrow(/nowhere' does not exist/);
  await expect(verifyPack(repo.resolve('nowhere.pack'))).rejects.toThrow(coded('ENOENT'));
});

test('readLooseObject gives only what has the id asked for', async ({ repo }) => {
  expect(repo.writeObject('blob', 'hello\n')).toBe(ID);
  expect(await readLooseObject(repo.gitDir, ID)).toMatchObject({ type: 'blob', content: concat('hello\n') });
  await expect(readLooseObject(repo.gitDir, ID, { maxSize: 5 })).rejects.toThrow(coded('ERR_OBJECT_TOO_LARGE'));
  await expect(readLooseObject(repo.gitDir, 'a'.repeat(40))).rejects.toThrow(coded('ERR_OBJECT_NOT_FOUND'));
  await expect(readLooseObject(repo.gitDir, '../../config')).rejects.toThrow(coded('ERR_INVALID_ARG_VALUE'));
  repo.write(repo.loosePath(ID), looseFile('blob', 'swapped'));
  await expect(readLooseObject(repo.gitDir, ID)).rejects.toThrow(
    coded('ERR_CORRUPT_OBJECT', { problem: 'hashMismatch' }),
  );
});
