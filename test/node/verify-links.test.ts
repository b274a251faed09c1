import fs, { renameSync, rmSync, symlinkSync } from 'node:fs';
import { readObject, verifyPack, verifyRepository } from 'sha1dc/node';
import { describe, expect } from 'vitest';
import { coded, concat, latin1, seededRandom, toHex } from '../support/bytes.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { gitCounts, importHistory, packsOf } from '../support/history.js';
import { commitOf, entry, HOSTILE_GITMODULES, ID, problemsIn, treeOf } from '../support/objects.js';
import { appending, makePack, whole } from '../support/packs.js';

const SMALL = { commits: 8, files: 3 };
const messages = async (path, options) =>
  (await verifyRepository(path, options)).findings.map(({ severity, message }) => `${severity}: ${message}`);

describe('links', () => {
  test('a missing object is an error that names what links to it; it only warns if no ref leads there', async ({
    repo,
  }) => {
    repo.write('dir/hello.txt', 'hello\n');
    const commit = repo.commit();
    for (const name of ['index', 'logs']) rmSync(`${repo.gitDir}/${name}`, { recursive: true });
    rmSync(repo.loosePath(ID));
    const finding = { problem: 'brokenLink', message: `its entry 'hello.txt' names the blob ${ID}, which is missing` };
    const result = await verifyRepository(repo.path);
    expect(result).toMatchObject({ ok: false, findings: [finding] });
    expect(`${result.findings[0].id}`).toBe(repo.git(['rev-parse', `${commit}:dir`]));
    expect((await verifyRepository(repo.path, { links: false })).findings).toEqual([]);
    rmSync(`${repo.gitDir}/refs/heads/main`);
    expect(await verifyRepository(repo.path)).toMatchObject({
      ok: true,
      findings: [{ ...finding, severity: 'warning' }],
    });
  });

  test('lost packs are not a sound, empty repository', async ({ repo }) => {
    importHistory(repo, SMALL);
    repo.git(['gc', '-q']);
    rmSync(`${repo.gitDir}/objects/pack`, { recursive: true });
    expect(await messages(repo.path)).toEqual(
      ['heads/main', 'tags/v1'].map((name) =>
        expect.stringMatching(`^error: refs/${name} points at \\w{40}, which is missing`),
      ),
    );
  });

  test('a partial clone may lack what was promised, and nothing else', async ({ sandbox, repo }) => {
    repo.write('.gitmodules', '');
    repo.write('a', 'a');
    repo.commit();
    repo.git(['config', 'uploadpack.allowFilter', 'true']);
    for (const filter of ['blob:none', 'tree:0']) {
      const path = sandbox.resolve(filter);
      repo.git(['clone', '-q', '--bare', `--filter=${filter}`, `file://${repo.path}`, path]);
      for (const links of [true, false]) expect(await messages(path, { links })).toEqual([]);
      for (const name of fs.readdirSync(`${path}/objects/pack`))
        if (name.endsWith('.promisor')) rmSync(`${path}/objects/pack/${name}`);
      expect((await verifyRepository(path)).ok).toBe(false);
    }
  });

  test('a .gitmodules is checked whether it and its tree are loose or in other packs', async ({ sandbox }) => {
    const file = whole('blob', HOSTILE_GITMODULES);
    const tree = whole('tree', entry('.gitmodules', '100644', file.id));
    for (const packed of [[], [file], [tree], [file, tree]]) {
      const repo = sandbox.bareRepository();
      for (const object of [file, tree]) {
        if (packed.includes(object)) repo.git(['index-pack', '--stdin'], makePack([object]).pack);
        else repo.writeObject(object.type, object.data);
      }
      for (const links of [true, false])
        expect(problemsIn(await verifyRepository(repo.path, { links }))).toEqual(['error gitmodulesUrl']);
    }
  });

  test("a repository's own fsck settings are not read", async ({ repo }) => {
    repo.git(['config', 'fsck.hasDotgit', 'ignore']);
    repo.writeObject('tree', treeOf('.git'));
    expect(problemsIn(await verifyRepository(repo.path))).toContain('error hasDotgit');
  });

  test('one pack is checked against a repository, and may be thin', async ({ sandbox, repo }) => {
    repo.writeObject('blob', 'hello\n');
    const path = sandbox.tempFile(makePack([whole('tree', treeOf('a')), { base: ID, data: appending(6, 'a') }]).pack);
    expect(await verifyPack(path, { repository: repo.path })).toMatchObject({ ok: true, counts: { tree: 1, blob: 1 } });
    const broken = sandbox.tempFile(makePack([whole('commit', commitOf(ID))]).pack);
    expect((await verifyPack(broken, { repository: repo.path })).findings).toMatchObject([
      { message: `its tree ${ID} is a blob` },
    ]);
    expect((await verifyPack(broken, { repository: repo.path, links: false })).ok).toBe(true);
  });
});

describe('refs', () => {
  test.for([
    ['refs/heads/x', '', /refs\/heads\/x is empty/],
    ['refs/heads/x', ID.slice(1), /x holds neither an id nor/],
    ['refs/heads/x', `${ID}\u3000`, /x holds neither an id nor/],
    ['refs/heads/x', '0'.repeat(40), /x points at 0{40}, which is missing/],
    ['refs/heads/x', `${ID}\n`, /x points at the blob \w+, which is no commit/],
    ['refs/tags/a b', `${ID}\n`, /a b is no valid name/],
    ['refs/tags/\x1b', `${ID}\n`, /\\x1b is no valid name/],
    [
      'refs/remotes/o/HEAD',
      'ref: refs/remotes/o/gone\n',
      /HEAD points at refs\/remotes\/o\/gone, which does not exist/,
    ],
    ['refs/heads/x', 'ref: refs/heads/x\n', /x leads through too many/],
    ['HEAD', 'ref: refs/tags/x\n', /HEAD points at refs\/tags\/x, which is no branch/],
    ['HEAD', '', /HEAD is empty/],
    ['packed-refs', `${ID} refs/tags/x`, /cut short in line 1/],
    ['packed-refs', `^${ID}\n`, /line 1 of packed-refs is malformed/],
    ['packed-refs', `# pack-refs with: sorted \n${ID} refs/tags/y\n${ID} refs/tags/x\n`, /line 3 .* out of order/],
    ['shallow', 'junk\n', /line 1 of the list of shallow/],
    ['worktrees/w/HEAD', '1'.repeat(40), /worktrees\/w\/HEAD points at 1{40}/],
  ])('%s with %j is one error, which can be lowered', async ([name, content, message], { repo }) => {
    repo.writeObject('blob', 'hello\n');
    const file = repo.write(`.git/${name}`, content);
    expect((await verifyRepository(repo.path)).findings).toMatchObject([
      { severity: 'error', problem: 'badRef', file, message },
    ]);
    for (const options of [{ severities: { badRef: 'warn' } }, { links: false }])
      expect((await verifyRepository(repo.path, options)).ok).toBe(true);
  });

  test('a lock, a shadowed packed ref, a link as HEAD, a folder linked in a circle and an unborn branch are sound', async ({
    repo,
  }) => {
    expect(await messages(repo.path)).toEqual([]);
    repo.commit();
    repo.write('.git/refs/heads/main.lock', '');
    repo.write('.git/packed-refs', `${ID} refs/heads/main\n`);
    rmSync(repo.resolve('.git/HEAD'));
    symlinkSync('refs/heads/main', repo.resolve('.git/HEAD'));
    symlinkSync('..', repo.resolve('.git/refs/heads/up'));
    expect(await messages(repo.path)).toEqual([]);
  });

  test("a linked worktree's HEAD keeps its commit reached", async ({ sandbox, repo }) => {
    repo.write('a', 'hello\n');
    repo.commit();
    repo.git(['worktree', 'add', '-q', '--detach', sandbox.resolve('linked')]);
    repo.git(['update-ref', '-d', 'refs/heads/main']);
    for (const name of ['index', 'logs', 'worktrees/linked/index', 'worktrees/linked/logs'])
      rmSync(`${repo.gitDir}/${name}`, { recursive: true });
    rmSync(repo.loosePath(ID));
    expect(problemsIn(await verifyRepository(repo.path))).toEqual(['error brokenLink']);
  });
});

test.for([1, 2, 3])(
  'after accident after accident, we fail exactly where git fsck does: %i',
  LONG,
  async (seed, { sandbox }) => {
    const original = sandbox.bareRepository();
    importHistory(original, { ...SMALL, seed });
    original.git(['branch', 'old', 'main~3']);
    original.git(['pack-refs', '--all']);
    importHistory(original, { commits: 3, files: 2, seed: seed + 10, loose: true });
    original.git(['symbolic-ref', 'refs/remotes/origin/HEAD', 'refs/heads/old']);
    original.git(['index-pack', '--stdin'], makePack([whole('blob', 'nothing leads here')]).pack);
    original.writeObject('blob', 'nor here');
    const names = fs
      .readdirSync(original.path, { recursive: true })
      .filter((name) => /^(objects|refs|packed-refs)/.test(name));
    const files = names.filter((name) => fs.statSync(original.resolve(name)).isFile()).sort();
    const random = seededRandom(seed);
    const verdicts = [];
    for (let round = 0; round < 120; round++) {
      const name = random.pick(round % 3 ? files : files.filter((each) => !/^objects\/..\//.test(each)));
      const good = original.read(name, null);
      const at = random.below(good.length);
      const accident = random.pick(['delete', 'empty', 'cut', 'rename', ...(name === 'packed-refs' ? ['flip'] : [])]);
      const moved = original.resolve(
        random.pick([`${name}x`, name.replace(/.$/, (last) => (last === '0' ? '1' : '0'))]),
      );
      if (accident === 'delete') rmSync(original.resolve(name));
      else if (accident === 'rename') renameSync(original.resolve(name), moved);
      else
        original.write(
          name,
          accident === 'flip' ? good.with(at, good[at] ^ 0x40) : good.subarray(0, accident === 'cut' ? at : 0),
        );

      const fsck = original.tryGit(['fsck', '--no-dangling']);
      const { ok, findings } = await verifyRepository(original.path);
      expect(ok, JSON.stringify({ accident, name, at, findings, git: fsck.stdout + fsck.stderr })).toBe(
        fsck.status === 0,
      );
      verdicts.push(ok);
      rmSync(moved, { force: true });
      original.write(name, good);
    }
    expect(new Set(verdicts).size).toBe(2);
  },
);

describe('what was not read is never ok', () => {
  test.for(['.tmp-1-pack-a', 'tmp_a'])('a damaged pack and index named %s', async (stem, { repo }) => {
    const { pack, index } = makePack([whole('blob', 'hello\n')]);
    repo.write(`.git/objects/pack/${stem}.pack`, pack.with(16, 0));
    repo.write(`.git/objects/pack/${stem}.idx`, index());
    expect(problemsIn(await verifyRepository(repo.path))).toContain('error badStream');
  });

  test.for(['pack', 'ab', 'pack/a.idx', 'pack/a.pack', 'info/alternates', `ab/${'c'.repeat(38)}`])(
    'objects/%s as a link to nowhere',
    async (name, { repo }) => {
      rmSync(repo.write(`.git/objects/${name.replace(/^pack$/, 'pack/x')}`, '').replace(/\/x$/, ''), {
        recursive: true,
      });
      symlinkSync('nowhere', repo.resolve(`.git/objects/${name}`));
      expect(problemsIn(await verifyRepository(repo.path))).toEqual(['error unreadable']);
    },
  );

  test('stray files warn', async ({ repo }) => {
    const files = ['ab/C', 'junk', 'pack/junk'].map((name) => repo.write(`.git/objects/${name}`, ''));
    expect(await verifyRepository(repo.path)).toMatchObject({ ok: true, findings: files.map((file) => ({ file })) });
  });

  test.for([
    ['\ufeff[extensions]\nobjectFormat = sha256', /SHA-256/],
    ['[core] [extensions] objectformat = sha256', /SHA-256/],
    ['[extensions]\nobjectFormat = sha\\\n256', /SHA-256/],
    ['[core]\nrepositoryFormatVersion = 1\n[extensions]\nfuture = true', /unknown extension 'future'/],
    ['[core]\nrepositoryFormatVersion = 2', /format version 2/],
    ['[extensions]\nrefStorage = other', /unknown format 'other'/],
    ['[core]\n!', /syntax error in line 2/],
  ])('a config with %j is refused', async ([config, message], { repo }) => {
    repo.write('.git/config', config);
    const refusal = coded('ERR_UNSUPPORTED_REPOSITORY', { message });
    await expect(verifyRepository(repo.path)).rejects.toThrow(refusal);
    await expect(verifyRepository(`${repo.gitDir}/objects`, { objectDirectory: true })).rejects.toThrow(refusal);
  });

  test('a SHA-256 store is refused away from its repository too', async ({ sandbox }) => {
    const repo = sandbox.bareRepository('--object-format=sha256');
    repo.writeObject('blob', 'a');
    renameSync(repo.resolve('objects'), sandbox.resolve('moved'));
    await expect(verifyRepository(sandbox.resolve('moved'), { objectDirectory: true })).rejects.toThrow(/SHA-256/);
  });

  test("'..' after a link leads where the system says", async ({ sandbox, repo }) => {
    repo.write('deep/file', '');
    for (const folder of [sandbox.path, repo.path]) repo.git(['init', '-q', '--bare', `${folder}/r`]);
    repo.write('r/refs/heads/bad', '');
    symlinkSync(repo.resolve('deep'), sandbox.resolve('link'));
    expect((await verifyRepository(`${sandbox.path}/link/../r`)).ok).toBe(false);
  });

  test('a bundle, and any other file, is named for what it is', async ({ sandbox, repo }) => {
    repo.commit();
    repo.git(['bundle', 'create', '-q', 'a.bundle', 'main']);
    expect((await verifyPack(repo.resolve('a.bundle'))).findings).toMatchObject([
      { message: expect.stringContaining('is a git bundle') },
    ]);
    expect((await verifyPack(sandbox.tempFile('hi'))).findings).toMatchObject([
      { message: expect.stringContaining('is no pack') },
    ]);
  });
});

describe('no false alarm', () => {
  test('for an index of version 1, or a cut pack without one', async ({ repo }) => {
    importHistory(repo, SMALL);
    const [pack] = packsOf(repo);
    rmSync(pack.replace(/pack$/, 'idx'));
    repo.git(['index-pack', '--index-version=1', pack]);
    expect(await verifyRepository(repo.path)).toEqual({ ok: true, counts: gitCounts(repo), findings: [], omitted: 0 });
    expect((await readObject(repo.path, repo.git(['rev-parse', 'main']))).type).toBe('commit');
    repo.write('.git/objects/pack/cut.pack', fs.readFileSync(pack).subarray(0, 900));
    expect(new Set((await verifyRepository(repo.path)).findings.map(({ severity }) => severity))).toEqual(
      new Set(['warning']),
    );
  });

  test.for([1, 30])('if git gc runs after %i objects', LONG, async (calls, { repo }) => {
    importHistory(repo, { ...SMALL, loose: true });
    for (const seed of [2, 3]) {
      repo.git(['branch', `keep${seed}`, 'main']);
      importHistory(repo, { ...SMALL, seed });
    }
    let call = 0;
    const onProgress = () => ++call === calls && repo.git(['gc', '-q', '--prune=now']);
    const result = await verifyRepository(repo.path, { onProgress, jobs: 1 });
    expect(result).toEqual({ ok: true, counts: gitCounts(repo), findings: [], omitted: 0 });
  });

  test('for a work tree and an alternate whose paths are not UTF-8', LINUX, async ({ sandbox, repo }) => {
    const lender = sandbox.bareRepository();
    importHistory(lender, SMALL);
    const counts = gitCounts(lender);
    const [lenderPath, path] = ['l\xe9nder', 'w\xf6rk'].map((name) => sandbox.resolve(latin1(name)));
    repo.write('.git/objects/info/alternates', concat(lenderPath, '/objects\n'));
    repo.write('.git/refs/heads/main', lender.git(['rev-parse', 'main']));
    renameSync(lender.path, lenderPath);
    renameSync(repo.path, path);
    expect(await verifyRepository(path)).toEqual({ ok: true, counts, findings: [], omitted: 0 });
  });
});

test('maxTotalSize counts loose and packed objects, as expanded', async ({ repo }) => {
  importHistory(repo, SMALL);
  repo.git(['repack', '-adfq']);
  repo.writeObject('blob', 'loose');
  const sizes = repo.git(['cat-file', '--batch-all-objects', '--batch-check=%(objectsize)']).split('\n');
  const total = sizes.reduce((sum, size) => sum + Number(size), 0);
  expect(problemsIn(await verifyRepository(repo.path, { maxTotalSize: total }))).toEqual([]);
  for (const maxTotalSize of [total - 1, 4])
    expect(problemsIn(await verifyRepository(repo.path, { maxTotalSize }))).toEqual(['error tooLarge']);
});

describe('readObject', () => {
  test.for([true, false])('gives every object as git does; with offset deltas: %s', async (withOffsets, { repo }) => {
    importHistory(repo, SMALL);
    repo.git(['-c', `repack.useDeltaBaseOffset=${withOffsets}`, 'repack', '-adfq']);
    repo.writeObject('blob', 'loose');
    for (const line of repo.git(['cat-file', '--batch-all-objects', '--batch-check']).split('\n')) {
      const [id, type] = line.split(' ');
      const object = await readObject(repo.gitDir, id);
      expect([object.type, `${object.id}`, whole(type, object.content).id]).toEqual([type, id, id]);
    }
  });

  test('never gives other content, and says why', async ({ repo }) => {
    const [a, b] = ['a', 'b'].map((digit) => digit.repeat(40));
    const data = appending(1, 'x');
    const { pack, index } = makePack([
      { ...whole('blob', 'swapped'), id: ID },
      { base: a, id: b, data },
      { base: b, id: a, data },
    ]);
    repo.write('.git/objects/pack/a.pack', pack);
    repo.write('.git/objects/pack/a.idx', index());
    await expect(readObject(repo.path, ID)).rejects.toThrow(coded('ERR_CORRUPT_OBJECT', { problem: 'hashMismatch' }));
    await expect(readObject(repo.path, ID, { maxSize: 1 })).rejects.toThrow(coded('ERR_OBJECT_TOO_LARGE'));
    await expect(readObject(repo.path, a)).rejects.toThrow(coded('ERR_CORRUPT_OBJECT', { problem: 'badDelta' }));
    await expect(readObject(repo.path, 'c'.repeat(40))).rejects.toThrow(coded('ERR_OBJECT_NOT_FOUND'));
    repo.write('.git/objects/pack/a.idx', '');
    await expect(readObject(repo.path, ID)).rejects.toThrow(/index is empty/);
    repo.writeObject('blob', 'hello\n');
    expect(toHex((await readObject(repo.path, ID)).content)).toBe(toHex(concat('hello\n')));
  });
});
