// The repositories that git really leaves are sound, and those that git cannot use are not.

import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { verifyPack, verifyRepository } from '../../src/node/index.js';
import { verifyPack as verifyBytes } from '../../src/pack/index.js';
import { coded } from '../support/bytes.js';
import { CLI, sha1dc } from '../support/cli.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { importHistory } from '../support/history.js';
import { entry, ID, problemsIn } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { inProject } from '../support/project.js';
import { useReftables } from '../support/reftable.js';

const problemsOf = async ({ path }) => problemsIn(await verifyRepository(path));
const gitPasses = (repo) => repo.tryGit(['fsck']).status === 0;

function committed(repo) {
  repo.write('hello.txt', 'hello\n');
  return repo.commit();
}

describe('no false alarm', () => {
  test('for a reftable whose ORIG_HEAD names a pruned commit', async ({ repo }) => {
    const refs = { HEAD: 'ref: refs/heads/main', 'refs/heads/main': committed(repo), ORIG_HEAD: '1'.repeat(40) };
    useReftables(repo, refs);
    expect(await problemsOf(repo)).toEqual([]);
    useReftables(repo, { ...refs, 'refs/stash': refs.ORIG_HEAD });
    expect(await problemsOf(repo)).toEqual(['error badRef']);
  });

  test('for a partial clone that only its filter shows', async ({ sandbox, repo }) => {
    committed(repo);
    repo.git(['config', 'uploadpack.allowFilter', 'true']);
    const path = sandbox.resolve('partial');
    repo.git(['clone', '-q', '--bare', '--filter=blob:none', `file://${repo.path}`, path]);
    repo.git(['-C', path, 'config', '--unset', 'remote.origin.promisor']);
    expect(await problemsOf({ path })).toEqual([]);
    repo.git(['-C', path, 'config', '--unset', 'remote.origin.partialclonefilter']);
    expect(await problemsOf({ path })).toEqual(['error brokenLink']);
  });

  test('for GIT_COMMON_DIR, whose own HEAD is checked too', LONG, ({ sandbox, repo }) => {
    const env = { GIT_DIR: sandbox.tempFolder(), GIT_COMMON_DIR: repo.gitDir };
    for (const [head, status] of [
      [committed(repo), 0],
      ['1'.repeat(40), 1],
    ]) {
      sandbox.write(`${env.GIT_DIR}/HEAD`, `${head}\n`);
      expect(sha1dc(sandbox, ['verify'], { env })).toMatchObject({
        status,
        stdout: expect.stringContaining('3 objects'),
      });
    }
  });

  test.for(['files', 'reftable'])('for refs that the config moves elsewhere, as %s', async (backend, { repo }) => {
    const tip = committed(repo);
    if (backend === 'reftable') useReftables(repo, { HEAD: 'ref: refs/heads/main', 'refs/heads/main': tip });
    mkdirSync(repo.resolve('.git/moved'));
    for (const name of backend === 'files' ? ['HEAD', 'refs'] : ['reftable'])
      renameSync(repo.resolve(`.git/${name}`), repo.resolve(`.git/moved/${name}`));
    repo.write('.git/HEAD', 'ref: refs/heads/.invalid\n');
    mkdirSync(repo.resolve('.git/refs'), { recursive: true });
    for (const folder of ['moved', repo.resolve('.git/moved')]) {
      repo.write(
        '.git/config',
        `[core]\nrepositoryformatversion = 1\n[extensions]\nrefStorage = ${backend}://${folder}\n`,
      );
      expect(await problemsOf(repo)).toEqual([]);
    }
    rmSync(repo.loosePath(tip));
    expect(await problemsOf(repo)).toEqual(['error badRef']);
  });

  // The verdicts are those of git 2.56. Older gits pass all of these.
  test.for([
    ['nowhere', []],
    ['refs/heads/nowhere', ['error badRef']],
    ['/nowhere', ['error badRef']],
    ['dangling', ['error badRef']],
  ])(
    'for the folder of bundles, and for a dangling link to %s only where git has none',
    async ([target, problems], { repo }) => {
      committed(repo);
      symlinkSync(target, repo.resolve('.git/refs/heads/dangling'));
      repo.write('.git/objects/bundles/a', '');
      expect(await problemsOf(repo)).toEqual(problems);
      expect(gitPasses(repo) || problems.length > 0).toBe(true);
    },
  );

  test('for 600 packs, with few descriptors', { tags: [...LONG.tags, ...LINUX.tags] }, ({ sandbox, repo }) => {
    // The indexes of the first fifty are too large to be kept in memory.
    const ids = Array.from({ length: 600 }, (_, n) => {
      const blobs = Array.from({ length: n < 50 ? 2400 : 1 }, (_, m) => whole('blob', `${n} ${m}`));
      const { pack, index } = makePack(blobs);
      repo.write(`.git/objects/pack/${n}.pack`, pack);
      repo.write(`.git/objects/pack/${n}.idx`, index());
      return blobs[0].id;
    });
    const tree = whole('tree', Buffer.concat(ids.map((id, n) => entry(`${1000 + n}`, '100644', id))));
    const limited = (...args) =>
      sandbox.output('sh', ['-c', 'ulimit -n 80 && exec "$@"', 'sh', process.execPath, ...args], {
        cwd: inProject('.'),
      });
    expect(limited(CLI, 'verify', '--repository', repo.path, sandbox.tempFile(makePack([tree]).pack))).toContain(
      '0 errors',
    );
    expect(limited(CLI, 'verify', repo.path)).toContain('0 errors');
    const script =
      "require('sha1dc/node').readObject(...process.argv.slice(1)).then(({ content }) => console.log(content.length))";
    expect(limited('-e', script, repo.path, ids[599])).toBe('5\n');
  });
});

describe('no false "ok"', () => {
  test("for a packed-refs whose header lacks the space after 'with:'", async ({ repo }) => {
    repo.write('.git/packed-refs', `# pack-refs with:peeled\n${committed(repo)} refs/heads/other\n`);
    expect(await problemsOf(repo)).toEqual(['error badRef']);
  });

  test.for(['noop-v1 = true', 'objectFormat = sha1', 'refStorage = files', 'relativeWorktrees = true'])(
    'for the extension %s in a repository of version 0',
    async (setting, { repo }) => {
      repo.write(
        '.git/config',
        `[core]\nrepositoryformatversion = 0\n[extensions]\nunknown = 1\nworktreeConfig = true\n`,
      );
      expect(await problemsOf(repo)).toEqual([]);
      repo.write('.git/config', `${repo.read('.git/config')}${setting}\n`);
      await expect(problemsOf(repo)).rejects.toThrow(
        coded('ERR_UNSUPPORTED_REPOSITORY', { message: /needs version 1/ }),
      );
    },
  );

  test.for(['/nowhere/at/all\n', ''])('for a worktree whose commondir is %j', async (text, { sandbox, repo }) => {
    committed(repo);
    const path = sandbox.resolve('linked');
    repo.git(['worktree', 'add', '-q', path]);
    repo.write('.git/worktrees/linked/commondir', text);
    expect([await problemsOf(repo), gitPasses(repo)]).toEqual([['error badRef'], false]);
    await expect(verifyRepository(path)).rejects.toThrow(coded('ERR_NOT_A_REPOSITORY'));
  });

  test.for([6, 7])(
    'for an object that only an alternate nested %i deep has, unless git finds it',
    async (depth, { sandbox, repo }) => {
      committed(repo);
      const folders = [`${repo.gitDir}/objects`, ...Array.from({ length: depth }, () => sandbox.tempFolder())];
      for (const [n, folder] of folders.slice(1).entries())
        sandbox.write(`${folders[n]}/info/alternates`, `${folder}\n`);
      renameSync(`${folders[0]}/${ID.slice(0, 2)}`, `${folders[depth]}/${ID.slice(0, 2)}`);
      expect([(await verifyRepository(repo.path)).ok, gitPasses(repo)]).toEqual([depth === 6, depth === 6]);
    },
  );

  test('without a warning, for a dot-file among the refs or a packed-refs that is a link', async ({ repo }) => {
    committed(repo);
    repo.write('.git/refs/heads/.DS_Store', 'junk');
    repo.write('.git/refs/heads/main.lock', 'junk');
    symlinkSync(repo.write('.git/elsewhere', ''), repo.resolve('.git/packed-refs'));
    expect(await problemsOf(repo)).toEqual(['warning badRef', 'warning badRef']);
  });
});

test.for([[[]], [['--delta-base-offset']]])(
  'a SHA-256 pack on its own is named as one: %j',
  async ([flags], { sandbox }) => {
    const repo = sandbox.bareRepository('--object-format=sha256');
    importHistory(repo, { commits: 10, files: 3 });
    const pack = repo.gitBytes(['pack-objects', '--all', '--stdout', '-q', ...flags]);
    const path = sandbox.write('alone.pack', pack);
    const named = {
      ok: false,
      findings: [{ problem: 'badPack', message: 'this is a SHA-256 pack; only SHA-1 is supported' }],
    };
    for (const result of [await verifyPack(path), await verifyBytes(pack), await verifyBytes([pack])])
      expect(result).toMatchObject(named);
    repo.git(['index-pack', path]);
    expect(await verifyPack(path)).toMatchObject(named);
    for (const misshapen of [
      pack.subarray(0, -1),
      Buffer.concat([pack, Buffer.of(0)]),
      pack.with(-34, pack.at(-34) ^ 1),
    ])
      expect(JSON.stringify(await verifyBytes(misshapen))).not.toContain('SHA-256');
  },
);
