import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { expect } from 'vitest';
import { concat, latin1, nodeObjectId, seededRandom } from '../support/bytes.js';
import { jsonLines, sha1dc, shell, startSha1dc } from '../support/cli.js';
import { test } from '../support/fixture.js';
import { treeOf, VALID } from '../support/objects.js';

const large = seededRandom(1).bytes(10_000_000);

test.for([
  'HASH --no-filters a empty -- -dash caf*',
  'echo piped | HASH --stdin a',
  'HASH --stdin < large',
  'cat large | HASH --stdin',
  'HASH <(cat large) /dev/null',
  ...Object.keys(VALID).map((type) => `HASH -t ${type} ${type} && cat ${type} | HASH -t ${type} --stdin`),
  'HASH -t tree --literally a',
  'HASH -t custom --literally a',
  `printf 'a\\r\\n"caf\\\\351"\\ncaf\\351\\n"\\\\141"\\nempty' | HASH --stdin-paths`,
  'HASH --stdin-paths < /dev/null',
  'HASH a gone empty',
  'HASH -t commit a',
  `printf 'a\\n"open\\nempty\\n' | HASH --stdin-paths`,
])('as git: %s', { tags: ['linux', 'long'] }, (script, { sandbox }) => {
  for (const [name, content] of Object.entries({ ...VALID, a: 'line\r\n', empty: '', '-dash': '-', large }))
    sandbox.write(name, content);
  sandbox.write(latin1('caf\xe9'), 'bytes');
  const [ours, git] = ['sha1dc', 'git'].map((tool) => shell(sandbox, script.replaceAll('HASH', `${tool} hash-object`)));
  expect([0, 128]).toContain(git.status);
  expect([ours.stdout, ours.status]).toEqual([git.stdout, git.status === 0 ? 0 : 1]);
});

test('--stdin-paths answers each path before the next is sent', async ({ sandbox }) => {
  const { child, ended } = startSha1dc(sandbox, ['hash-object', '--stdin-paths']);
  for (const text of ['one', 'two']) {
    child.stdin.write(`${sandbox.tempFile(text)}\n`);
    expect(String(await once(child.stdout, 'data'))).toBe(`${nodeObjectId('blob', text)}\n`);
  }
  child.stdin.end();
  expect((await ended).status).toBe(0);
});

test('a list with NULs, from find -print0 or in UTF-16, is named as such', ({ sandbox }) => {
  const result = sha1dc(sandbox, ['hash-object', '--stdin-paths'], { input: 'a\0b\0' });
  expect(result).toMatchObject({ status: 1, stderr: expect.stringMatching(/holds a NUL: give one path on each line/) });
});

test('the checker names what it refuses', ({ sandbox }) => {
  const { status, stdout, stderr } = sha1dc(sandbox, ['hash-object', '-t', 'tree', '--stdin'], {
    input: treeOf('.git'),
  });
  expect([status, stdout, stderr]).toEqual([1, '', expect.stringMatching(/hasDotgit at byte 7.*--literally/)]);
});

test.for(['SIGINT', 'SIGKILL'])(
  '%s while input is spilled is quiet, and leaves no temporary file',
  async (signal, { sandbox }) => {
    const TMPDIR = sandbox.tempFolder();
    const { child, ended } = startSha1dc(sandbox, ['hash-object', '--stdin'], { TMPDIR });
    await new Promise((resolve) => child.stdin.write(large, resolve));
    child.stdin.on('error', () => {});
    child.kill(signal);
    expect([await ended, readdirSync(TMPDIR)]).toEqual([{ status: null, signal, stderr: '' }, []]);
  },
);

test('a temporary folder that cannot be used is named', ({ sandbox }) => {
  const result = sha1dc(sandbox, ['hash-object', '--stdin'], {
    input: concat(large),
    env: { TMPDIR: sandbox.resolve('gone') },
  });
  expect(result).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/temporary file in .*gone: No such file/),
  });
});

test('--json goes on after a failure', ({ sandbox }) => {
  sandbox.write('a', 'a');
  expect(jsonLines(sha1dc(sandbox, ['hash-object', '--json', 'gone', 'a']).stdout)).toMatchObject([
    { file: 'gone', code: 'ENOENT' },
    { file: 'a', type: 'blob', id: nodeObjectId('blob', 'a') },
  ]);
});

test('hash-tree gives the id of git write-tree', ({ sandbox, repo }) => {
  repo.write('a/b', 'b');
  const id = repo.git(['rev-parse', `${repo.commit()}^{tree}`]);
  expect(sha1dc(sandbox, ['hash-tree', repo.path])).toMatchObject({ status: 0, stdout: `${id}\n` });
  expect(jsonLines(sha1dc(sandbox, ['hash-tree', '--json', repo.path]).stdout)).toEqual([
    { file: repo.path, type: 'tree', id },
  ]);
  expect(sha1dc(sandbox, ['hash-tree', 'gone'])).toMatchObject({
    status: 1,
    stderr: 'sha1dc: gone: No such file or directory\n',
  });
});
