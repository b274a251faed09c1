import { createHash } from 'node:crypto';
import { mkdirSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { describe, expect, vi } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { hashTree } from '../../src/git/index.js';
import { hashObjectStream } from '../../src/index.js';
import { hashDirectory, hashObjectFile } from '../../src/node/index.js';
import { coded, concat, latin1, nodeObjectId } from '../support/bytes.js';
import { CLI, jsonLines, sha1dc } from '../support/cli.js';
import { test } from '../support/fixture.js';
import { gitTreeId, ourTreeId } from '../support/working-copy.js';

const expectGitsId = async (repo, env) => expect(await ourTreeId(repo, {}, env)).toBe(gitTreeId(repo, env));
const LARGE = 'a line $Id: abc $\r\n'.repeat(50_000);

function writeAll(repo, files) {
  for (const [name, content] of Object.entries(files)) repo.write(name, content);
}

test('a nested rule includes a folder again, a tracked file is never ignored, and nothing is written', async ({
  repo,
}) => {
  writeAll(repo, { '.gitignore': 'out/\n*.log\n', 'a/.gitignore': '!out/\n', 'a/out/b': '', 'out/c': '', 'out/d': '' });
  repo.git(['add', '-f', 'out/c']);
  repo.write('out/c', 'changed');
  const before = repo.listing();
  const id = await ourTreeId(repo);
  expect(repo.listing()).toEqual(before);
  expect(id).toBe(gitTreeId(repo));
});

test('only a folder with a .git is a working copy, unless `workingCopy` says otherwise', async ({ repo, sandbox }) => {
  writeAll(repo, { '.gitignore': 'dist\n', 'dist/.gitignore': 'a\n', 'dist/a': 'a', 'dist/b': 'b' });
  const dist = { sandbox, path: repo.resolve('dist') };
  const ids = [
    await ourTreeId(repo, { workingCopy: false }),
    await ourTreeId(dist),
    await ourTreeId(dist, { workingCopy: true }),
  ];
  repo.git(['add', '-A', '-f']);
  const expected = [repo.git(['write-tree']), repo.git(['write-tree', '--prefix=dist'])];
  repo.git(['rm', '-q', '--cached', 'dist/a']);
  expect(ids).toEqual([...expected, repo.git(['write-tree', '--prefix=dist'])]);
});

test('an ignored folder is not entered, and `filter` and `text` still work', async ({ repo }) => {
  writeAll(repo, { '.gitignore': 'out\n', 'out/a': '', b: 'b\r\n', c: '' });
  const filter = vi.fn((path) => path === 'b');
  const id = await ourTreeId(repo, { filter, text: 'auto' });
  expect(filter.mock.calls.map(([path]) => path).sort()).toEqual(['.gitignore', 'b', 'c']);
  expect(id).toBe(`${hashTree([{ name: 'b', mode: '100644', id: nodeObjectId('blob', concat('b\n')) }])}`);
});

test('under text=auto, a file that is indexed with CRLF keeps it, changed or not', async ({ repo }) => {
  writeAll(repo, { same: 'a\r\n', changed: 'a\r\n', lf: 'a\n', binary: '\0\r\n', large: LARGE, larger: LARGE });
  repo.commit();
  repo.git(['repack', '-adq']);
  writeAll(repo, {
    '.gitattributes': '* text=auto',
    changed: 'b\r\n',
    lf: 'b\r\n',
    binary: 'b\r\n',
    larger: `b${LARGE}`,
  });
  await expectGitsId(repo);
});

describe('conversions', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const everyByte = (first) => Uint8Array.from({ length: 256 - first }, (_, n) => first + n);

  test.for([
    ['text ident', LARGE],
    ['text=auto ident', `${LARGE}\0`],
    ['text=auto', `${LARGE}\0`],
    ['eol=crlf', `\0\r${LARGE}\r`],
    ['working-tree-encoding=UTF-16 text=auto', utf16(`\ufeff😀${LARGE}`)],
    ['working-tree-encoding=utf-16', utf16('\ufeffé').swap16()],
    ['working-tree-encoding=UTF-16LE-BOM', utf16('\ufeffé\r\n')],
    ['working-tree-encoding=UTF-16BE text', utf16('é\r\n').swap16()],
    ['working-tree-encoding=UTF-16', ''],
    ['working-tree-encoding=UTF-8', latin1('\xff')],
    ['working-tree-encoding=windows-1252', latin1('\x80\x99\xe9')],
    ...[1, 2, 4, 5, 10, 13, 14, 15].map((n) => [`working-tree-encoding=ISO-8859-${n}`, everyByte(1)]),
    ...['KOI8-R', 'CP1250', 'CP1251', 'CP1254', 'CP1256'].map((name) => [
      `working-tree-encoding=${name}`,
      everyByte(0xa0),
    ]),
  ])('%s gives the id that git does', async ([attributes, content], { repo, sandbox }) => {
    writeAll(repo, { '.gitattributes': `a ${attributes}`, a: content });
    const expected = `${repo.git(['hash-object', 'a'])}\n`;
    const run = (...args) => sha1dc(sandbox, ['hash-object', ...args], { cwd: repo.path, input: repo.read('a', null) });
    expect([run('a').stdout, run('--stdin', '--path=a').stdout]).toEqual([expected, expected]);
    await expectGitsId(repo);
  });

  test.for([
    ['working-tree-encoding=SHIFT-JIS', 'a', 'which we lack'],
    ['working-tree-encoding=UTF-16', utf16('a'), 'lacks the byte-order mark'],
    ['working-tree-encoding=UTF-16LE', utf16('\ufeffa'), 'has a byte-order mark'],
    ['working-tree-encoding=UTF-16LE', 'odd', 'is not valid'],
    ['filter=crypt', 'a', "the filter 'crypt'"],
    ['ident', `$Id:${'a'.repeat(2 << 20)}`, 'on one line'],
  ])('%s is an error that names the file', async ([attributes, content, reason], { repo, sandbox }) => {
    writeAll(repo, { '.gitattributes': `secret ${attributes}`, secret: content });
    repo.git(['config', 'filter.crypt.clean', 'touch ran']);
    const message = expect.stringMatching(new RegExp(`secret.*${reason}`));
    await expect(ourTreeId(repo)).rejects.toMatchObject({ code: 'ERR_CANNOT_CONVERT', message });
    for (const args of [
      ['hash-tree', '.'],
      ['hash-object', 'secret'],
    ])
      expect(sha1dc(sandbox, args, { cwd: repo.path })).toMatchObject({ status: 1, stdout: '', stderr: message });
    expect(repo.listing().join()).not.toContain('ran ');
  });

  test("a file in LFS has its pointer's id, if LFS is configured", async ({ repo }) => {
    const pointerTo = (content) =>
      `version https://git-lfs.github.com/spec/v1\noid sha256:${createHash('sha256').update(content).digest('hex')}\nsize ${content.length}\n`;
    const files = { '.gitattributes': '*.bin filter=lfs -text', 'empty.bin': '', 'pointer.bin': pointerTo('b') };
    writeAll(repo, { ...files, 'a.bin': pointerTo('a\r\n'), 'large.bin': pointerTo(LARGE) });
    const expected = gitTreeId(repo);
    writeAll(repo, { 'a.bin': 'a\r\n', 'large.bin': LARGE });
    await expectGitsId(repo);
    repo.git(['config', 'filter.lfs.process', 'git-lfs filter-process']);
    expect(await ourTreeId(repo)).toBe(expected);
  });
});

describe('the config', () => {
  const AUTO = '[core]\nautocrlf\n';
  const including = (condition) => `[includeIf "${condition}"]\npath = auto\n`;

  test.for([
    [true, { '.gitconfig': `\ufeff${AUTO.replaceAll('\n', '\r\n')}` }],
    [true, { 'git/config': AUTO }],
    [false, { 'git/config': AUTO, '.gitconfig': '[core]\nautocrlf = 0' }],
    [true, { '.gitconfig': '[include]\npath = ~/auto\npath = absent' }],
    [true, { '.gitconfig': including('gitdir:folder-*/') }],
    [true, { '.gitconfig': including('gitdir:./') }],
    [true, { '.gitconfig': including('gitdir/i:~/FOLDER-*/.GIT') }],
    [false, { '.gitconfig': including('gitdir:FOLDER-*/') }],
    [true, { '.gitconfig': including('onbranch:m*') }],
    [false, { '.gitconfig': including('onbranch:other') + including('unknown:a') }],
    [true, { '.gitconfig': `${including('hasconfig:remote.*.url:https://**')}[remote "a"]\nurl = https://a/b` }],
    [true, { '.gitconfig': '[core]\nattributesFile = ~/rules', rules: '* text' }],
    [true, {}, { GIT_CONFIG_NOSYSTEM: '0', GIT_CONFIG_SYSTEM: '../auto' }],
    [false, { '.gitconfig': AUTO }, { GIT_CONFIG_GLOBAL: '/dev/null' }],
    [true, {}, { GIT_CONFIG_COUNT: '1', GIT_CONFIG_KEY_0: 'Core.AutoCRLF', GIT_CONFIG_VALUE_0: 'input' }],
    [true, {}, { GIT_CONFIG_PARAMETERS: "'a.b'='it'\\''s' 'core.autocrlf'='true'" }],
    [true, {}, { GIT_CONFIG_PARAMETERS: "'core.autocrlf=true'" }],
  ])('is read as git reads it (%#)', ([isConverted, files, variables], { repo, sandbox }) => {
    writeAll(sandbox, { auto: AUTO, ...files });
    repo.write('a', 'a\r\n');
    const options = { cwd: repo.path, env: { GIT_CONFIG_GLOBAL: undefined, ...variables } };
    const expected = `${nodeObjectId('blob', concat(isConverted ? 'a\n' : 'a\r\n'))}\n`;
    expect(repo.tryGit(['hash-object', 'a'], options).stdout).toBe(expected);
    expect(sha1dc(sandbox, ['hash-object', 'a'], options).stdout).toBe(expected);
  });
});

test('a submodule keeps its indexed commit until it has another checked out', async ({ repo, sandbox }) => {
  for (const name of ['empty', 'gone', 'moved', 'unborn'])
    repo.git(['update-index', '--add', '--cacheinfo', `160000,${'1'.repeat(40)},${name}`]);
  mkdirSync(repo.resolve('empty'));
  const inner = sandbox.workRepository();
  inner.commit();
  renameSync(inner.path, repo.resolve('moved'));
  renameSync(sandbox.workRepository().path, repo.resolve('unborn'));
  const id = await ourTreeId(repo);
  rmSync(repo.resolve('unborn/.git'), { recursive: true });
  expect(id).toBe(gitTreeId(repo));
});

test.for([
  ['--cone', 'in'],
  ['--cone', '--sparse-index', 'in'],
  ['--no-cone', '/in/', '/top'],
])('what a sparse checkout leaves out is kept, in a linked work tree: %j', async (args, { repo, sandbox }) => {
  writeAll(repo, {
    '.gitattributes': '* text',
    '.gitignore': '*.log',
    top: '',
    'in/a': '',
    'out/b': '',
    'out/c/d': 'd',
  });
  repo.commit();
  const linked = Object.assign(Object.create(repo), { path: sandbox.resolve('linked') });
  repo.git(['worktree', 'add', '-q', linked.path]);
  linked.git(['sparse-checkout', 'set', ...args]);
  writeAll(linked, { 'in/a': 'a\r\n', 'in/b.log': '' });
  rmSync(linked.resolve('top'));
  const listed = sha1dc(sandbox, ['hash-tree', '--list', linked.path]).stdout;
  await expectGitsId(linked);
  expect(listed).toBe(`${repo.git(['ls-tree', '-r', linked.git(['write-tree'])])}\n`);
  writeAll(linked, { 'out/b': 'changed', 'out/new': '' });
  await expectGitsId(linked);
});

test('a name that the index has in another case is not added again', { tags: ['linux'] }, async ({ repo }) => {
  writeAll(repo, { a: '', 'dir/b': '' });
  repo.commit();
  repo.git(['config', 'core.ignoreCase', 'true']);
  repo.write('A', 'other');
  await expectGitsId(repo);
  repo.write('DIR/c', '');
  await expect(ourTreeId(repo)).rejects.toThrow(/DIR.* only in case/);
});

test('on macOS, names are composed', { tags: ['linux'] }, async ({ repo }) => {
  repo.write('é/é'.normalize('NFC'), '');
  const expected = gitTreeId(repo);
  rmSync(repo.resolve('é'.normalize('NFC')), { recursive: true });
  repo.write('é/é'.normalize('NFD'), '');
  repo.git(['config', 'core.precomposeUnicode', 'true']);
  const platform = vi.spyOn(process, 'platform', 'get').mockReturnValue('darwin');
  expect(await ourTreeId(repo).finally(() => platform.mockRestore())).toBe(expected);
  await expectGitsId(repo);
});

test('a SHA-256 repository, and a .git that is no repository, are refused by name', ({ sandbox }) => {
  const repo = sandbox.workRepository('--object-format=sha256');
  repo.write('a', '');
  for (const args of [
    ['hash-tree', '.'],
    ['hash-object', 'a'],
  ])
    expect(sha1dc(sandbox, args, { cwd: repo.path })).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining('SHA-256'),
    });
  sandbox.write('copied/.git', 'gitdir: ../nowhere');
  expect(sha1dc(sandbox, ['hash-tree', 'copied']).stderr).toContain('is not a git repository');
});

test('--list prints what git ls-tree -r does, and `onEntry` hears the folders too', { tags: ['linux'] }, async ({
  repo,
  sandbox,
}) => {
  for (const name of ['a.b', 'a/b', 'a0', 'é', 'tab\t"\\\x7f', latin1('\xff')]) repo.write(name, 'a');
  symlinkSync('a', repo.resolve('link'));
  const root = gitTreeId(repo);
  for (const flags of [[], ['-z']]) {
    const { stdout } = sha1dc(sandbox, ['hash-tree', '--list', ...flags, repo.path], { encoding: 'latin1' });
    expect(stdout).toBe(Buffer.from(repo.gitBytes(['ls-tree', '-r', ...flags, root])).toString('latin1'));
  }
  expect(jsonLines(sha1dc(sandbox, ['hash-tree', '--list', '--json', repo.path]).stdout)[1]).toEqual({
    file: 'a/b',
    mode: '100644',
    type: 'blob',
    id: nodeObjectId('blob', concat('a')),
  });
  const entries = [];
  await ourTreeId(repo, { onEntry: (entry) => entries.push(entry) });
  expect(entries.map(({ id }) => `${id}`)).toEqual(repo.git(['ls-tree', '-rt', root]).match(/[0-9a-f]{40}/g));
  expect(`${hashTree(entries)}`).toBe(root);
});

test('hash-object converts from any folder of a working copy, unless it is told not to', ({ repo, sandbox }) => {
  writeAll(repo, { '.gitattributes': '/sub/*.txt text', 'sub/a.txt': 'a\r\n', 'sub/b': 'b\r\n' });
  const options = { cwd: repo.resolve('sub'), input: 'a.txt\r\nb\n' };
  for (const args of [
    ['a.txt', 'b'],
    ['--no-filters', 'a.txt'],
    ['--path=c.txt', 'b'],
    ['--stdin', 'a.txt'],
  ])
    expect(sha1dc(sandbox, ['hash-object', ...args], options).stdout).toBe(
      repo.tryGit(['hash-object', ...args], options).stdout,
    );
});

test('a scan finds SHAttered in a stream, a file and a folder, whose ids alone accept it', async ({
  repo,
  sandbox,
}) => {
  const [small, large] = SHATTERED.messages.map((message, n) => concat(message, LARGE.repeat(n)));
  const paths = [repo.write('a.pdf', small), repo.write('sub/b.pdf', large)];
  writeAll(repo, { '.gitattributes': '* text ident', '.gitignore': 'ignored', ignored: '' });
  const scan = { scanContent: true };
  await expect(hashObjectStream('blob', new Blob([small]), scan)).rejects.toThrow(coded('ERR_SHA1_COLLISION'));
  for (const path of paths)
    await expect(hashObjectFile('blob', path, scan)).rejects.toThrow(coded('ERR_SHA1_COLLISION', { path }));
  await expect(hashDirectory(repo.resolve('sub'), scan)).rejects.toThrow(
    coded('ERR_SHA1_COLLISION', { path: paths[1] }),
  );
  const { status, stdout, stderr } = sha1dc(sandbox, ['hash-tree', '--scan-content', repo.path]);
  expect([status, stdout]).toEqual([3, '']);
  expect(stderr).toMatch(/a\.pdf: SHA-1 collision.*\n.*b\.pdf: SHA-1 collision.*\n.*not scanned: 1 ignored/);
  await expectGitsId(repo);
  for (const path of paths) rmSync(path);
  expect(await ourTreeId(repo, scan)).toBe(gitTreeId(repo));
});

describe('hostile input gets an answer in a small heap', () => {
  const indexWith = (path) => {
    const entry = Buffer.alloc((62 + path.length + 8) & ~7);
    entry.writeUInt32BE(0o100644, 24);
    entry.write(path, 62);
    return concat('DIRC\0\0\0\x02\0\0\0\x01', entry, new Uint8Array(20));
  };
  const chain = (n) => [`.git/${n}`, `[include]\n${`path = ${n + 1}\n`.repeat(30)}`];

  test.for([
    ['repeated stars', { '.gitignore': `${'**/a/'.repeat(30)}b\n${'*a'.repeat(100)}*b?` }, ''],
    ['one long pattern', { '.gitignore': '[!a]*'.repeat(200_000) }, ''],
    ['sets that never close', { '.gitignore': '[[:'.repeat(1e6) }, ''],
    ['the most rules', { '.gitignore': '/b/*c?\n'.repeat(100_000) }, ''],
    ['too many rules', { '.gitignore': 'b\n'.repeat(2e6) }, 'over 100000 lines'],
    ['too long a file', { '.gitattributes': ' '.repeat(5e6) }, 'longer than'],
    [
      'a chain of macros',
      { '.gitattributes': `${Array.from({ length: 50_000 }, (_, n) => `[attr]m${n} m${n + 1} m0`).join('\n')}\n* m0` },
      '',
    ],
    ['a loop of includes', { '.git/config': '[include]\npath = config' }, 'in a loop'],
    [
      'includes that branch',
      Object.fromEntries([['.git/config', chain(-1)[1]], ...[0, 1, 2, 3, 4, 5, 6, 7].map(chain)]),
      'includes',
    ],
    ['a path that leaves the work tree', { '.git/index': indexWith('../a') }, 'invalid path'],
    ['a very deep path', { '.git/index': indexWith(`${'a/'.repeat(1e6)}a`) }, 'invalid path'],
  ])('%s', ([, files, reason], { repo, sandbox }) => {
    writeAll(repo, { [`${'a/'.repeat(100)}${'a'.repeat(200)}`]: '', ...files });
    const { status, stderr } = sandbox.run(process.execPath, ['--max-old-space-size=128', CLI, 'hash-tree', repo.path]);
    expect([status, stderr]).toEqual([reason ? 1 : 0, expect.stringContaining(reason)]);
  });
});
