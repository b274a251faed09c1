import { expect } from 'vitest';
import { jsonLines, sha1dc } from '../support/cli.js';
import { LONG, test } from '../support/fixture.js';
import { gitCounts, importHistory, packsOf } from '../support/history.js';
import { HOSTILE_PACKS } from '../support/hostile-packs.js';
import { entry, treeOf } from '../support/objects.js';

test('a sound repository or pack ends in a count by type', ({ sandbox, repo }) => {
  importHistory(repo, { commits: 5, files: 3 });
  const { tree, blob } = gitCounts(repo);
  const stdout = `${6 + tree + blob} objects (5 commits, ${tree} trees, ${blob} blobs, 1 tag): 0 errors, 0 warnings\n`;
  expect(sha1dc(sandbox, ['verify'], { cwd: repo.path })).toMatchObject({ status: 0, stdout, stderr: '' });
  expect(sha1dc(sandbox, ['verify', packsOf(repo)[0]])).toMatchObject({
    status: 0,
    stdout: stdout.replace('\n', '; links were not checked\n'),
  });
});

test('a finding names the object, the file and the offset', ({ sandbox, repo }) => {
  const id = repo.writeObject('tree', treeOf('\x1b/x'));
  const { status, stdout } = sha1dc(sandbox, ['verify', '--no-links', repo.path]);
  const line = `error: ${id}: fullPathname: the name '\\x1b/x' holds a slash (${repo.loosePath(id)} at offset 0, byte 8 of the object)`;
  expect([status, stdout.split('\n')[0]]).toEqual([1, line]);
  expect(jsonLines(sha1dc(sandbox, ['verify', '--json', '--no-links', repo.path]).stdout)).toMatchObject([
    { severity: 'error', problem: 'fullPathname', id, file: repo.loosePath(id), offset: 0, contentOffset: 8 },
    { ok: false, counts: { tree: 1 }, errors: 1, warnings: 0 },
  ]);
});

test.for([
  [entry('a', '040000'), '', '--strict'],
  [treeOf('aux'), '--macos', '--windows'],
  [treeOf('.g\u200cit'), '--rules jgit --windows', '--rules jgit --macos'],
  [treeOf('.git::$INDEX_ALLOCATION'), '--rules jgit', ''],
  [treeOf('..'), '--warn hasDotdot', '--warn hasDot'],
  [treeOf('a'.repeat(2000)), '--max-total-size 2k', '--max-total-size 1k'],
  [treeOf('.', '..'), '--ignore hasdot --ignore hasDotdot', '--ignore hasDot'],
  [treeOf('a'.repeat(2000)), '--max-object-size 2k', '--max-object-size 1k'],
])('tree %# passes with one set of flags and fails with another', LONG, ([tree, ...flags], { sandbox, repo }) => {
  repo.writeObject('tree', tree);
  expect(
    flags.map((line) => sha1dc(sandbox, ['verify', repo.path, ...line.split(' ').filter(Boolean)]).status),
  ).toEqual([0, 1]);
});

test('a skip list is read however it was saved, and a bad line is named', ({ sandbox, repo }) => {
  const id = repo.writeObject('tree', treeOf('..'));
  const verifyWith = (list) => sha1dc(sandbox, ['verify', repo.path, '--skip-list', sandbox.write('skip', list)]);
  expect(verifyWith(Buffer.from(`\ufeff# old\r\n\r\n ${id.toUpperCase()} # why\r\n`, 'utf16le')).status).toBe(0);
  expect(verifyWith(`\n${id.slice(0, 7)}\n`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/line 2: .* is not a full object id/),
  });
});

test('a folder that is no repository is named', ({ sandbox }) => {
  expect(sha1dc(sandbox, ['verify', '.'])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: "sha1dc: '.' is not a git repository\n",
  });
});

test(
  'without a path it takes what git would: a folder above, GIT_DIR, or the quarantine',
  LONG,
  ({ sandbox, repo }) => {
    repo.write('deep/er/file', '');
    repo.commit();
    const objects = (cwd, env) => sha1dc(sandbox, ['verify'], { cwd, env }).stdout.split(' ')[0];
    const deep = repo.resolve('deep/er');
    expect([objects(deep), objects(`${repo.gitDir}/objects`), objects(sandbox.path, { GIT_DIR: repo.gitDir })]).toEqual(
      ['5', '5', '5'],
    );
    expect(objects(deep, { GIT_QUARANTINE_PATH: sandbox.bareRepository().resolve('objects') })).toBe('0');
    expect(objects(deep, { GIT_CEILING_DIRECTORIES: repo.path })).toBe('');
    repo.write('deep/.git/config', '');
    expect(sha1dc(sandbox, ['verify'], { cwd: deep })).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/deep' is not a git/),
    });
  },
);

test('--objects checks links only against a store', LONG, ({ sandbox, repo }) => {
  const incoming = sandbox.bareRepository();
  incoming.writeObject('tree', treeOf('a'));
  const status = (args, env) =>
    sha1dc(sandbox, ['verify', '--objects', incoming.resolve('objects'), ...args], { env }).status;
  const env = { GIT_ALTERNATE_OBJECT_DIRECTORIES: `"${repo.gitDir}/\\157bjects"` };
  expect([status([]), status([], env), status(['--repository', repo.path]), status(['--no-links'], env)]).toEqual([
    0, 1, 1, 0,
  ]);
  repo.writeObject('blob', 'hello\n');
  expect([
    status([], env),
    status(['--repository', repo.path]),
    status([], { GIT_ALTERNATE_OBJECT_DIRECTORIES: 'gone' }),
  ]).toEqual([0, 0, 1]);
});

test('the summary counts the findings that are not shown', ({ sandbox, repo }) => {
  repo.writeObject('tree', treeOf('.', '..'));
  expect(sha1dc(sandbox, ['verify', '--max-findings=0', repo.path])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^1 object .*: 2 errors, 1 warning \(3 not shown/),
  });
});

test('--timeout ends work that would take minutes', ({ sandbox }) => {
  const path = sandbox.write('a.pack', HOSTILE_PACKS['deltas that expand to 93 GiB'].make());
  expect(sha1dc(sandbox, ['verify', '--timeout', '0.1', '--max-total-size=100g', path])).toMatchObject({
    status: 1,
    stdout: '',
    stderr: 'sha1dc: the verification did not end within 0.1 s\n',
  });
});
