// Runs the examples in the manual. In `js`, a comment after console.log is its output; in `console`, so is each line
// that does not begin with "$ ".

import { execFile } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { seededRandom } from '../support/bytes.js';
import { CLI } from '../support/cli.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { serveGit } from '../support/git-server.js';
import { importHistory } from '../support/history.js';
import { HOSTILE_GITMODULES, treeOf } from '../support/objects.js';
import { makePack, whole } from '../support/packs.js';
import { codeBlocks, inProject, ROOT, readProjectFile } from '../support/project.js';

const PAGES = [
  'README.md',
  'SECURITY.md',
  'CONTRIBUTING.md',
  'CHANGELOG.md',
  ...readdirSync(inProject('docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const blocksOf = (language) => PAGES.flatMap((page) => codeBlocks(page, language).map((code) => ({ page, code })));

/** Installs the package beside a repository, and gives the environment in which its command is on the PATH. */
function install(sandbox) {
  mkdirSync(sandbox.resolve('node_modules'));
  symlinkSync(ROOT, sandbox.resolve('node_modules/sha1dc'));
  for (const name of ['node_modules/@noble', 'node_modules/isomorphic-git'])
    symlinkSync(inProject(name), sandbox.resolve(name));
  chmodSync(sandbox.write('bin/sha1dc', `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n`), 0o755);
  return { PATH: `${sandbox.resolve('bin')}:${process.env.PATH}` };
}

function prepare(sandbox, repo) {
  repo.write('hello.txt', 'hello\n');
  repo.commit();
  repo.write('shattered.bin', SHATTERED.messages[0]);
  repo.write('incoming.pack', repo.gitBytes(['pack-objects', '--all', '--stdout', '-q']));
  return { cwd: repo.path, env: install(sandbox) };
}

test.for(blocksOf('js'))('example %# in $page prints what it says', async ({ code }, { sandbox, repo }) => {
  const expected = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map((match) => `${match[1]}\n`).join('');
  const { cwd, env } = prepare(sandbox, repo);
  const server = await serveGit(sandbox.path, sandbox.env);
  onTestFinished(server.close);
  const script = sandbox.write(
    'example.mjs',
    code.replace('https://example.com/project.git', `${server.url}/${basename(cwd)}`),
  );
  const result = await promisify(execFile)(process.execPath, [script], { cwd, env: { ...sandbox.env, ...env } });
  expect(expected).not.toBe('');
  expect(result).toEqual({ stderr: '', stdout: expected });
});

test("the manual's storage fails when the disk takes only half of a pack", LINUX, ({ sandbox, repo }) => {
  const options = prepare(sandbox, repo);
  repo.write('incoming.pack', makePack([whole('blob', seededRandom(1).bytes(100_000))]).pack);
  const script = sandbox.write(
    'store.mjs',
    codeBlocks('docs/packs.md', 'js').find((code) => code.includes('storePack')),
  );
  const { status, stderr } = sandbox.run(
    'sh',
    ['-c', 'ulimit -f 50; exec "$0" "$1"', process.execPath, script],
    options,
  );
  expect([status, stderr]).toEqual([1, expect.stringContaining('EFBIG')]);
});

test.for([
  ['a named import', 'mjs', "import { clone } from 'isomorphic-git';"],
  ['a default import', 'mjs', "import git from 'isomorphic-git'; const { clone } = git;"],
  ['require', 'cjs', "const { clone } = require('isomorphic-git');"],
])("the manual's recipe protects a dependency that uses %s", LONG, async ([, ending, line], { sandbox, repo }) => {
  const { env } = prepare(sandbox, repo);
  repo.git(['update-ref', 'HEAD', repo.git(['commit-tree', '-m', 'a', repo.writeObject('tree', treeOf('.GIT'))])]);
  const server = await serveGit(sandbox.path, sandbox.env);
  onTestFinished(server.close);
  const recipe = codeBlocks('docs/isomorphic-git.md', 'js').find((code) => code.includes('createRequire'));
  const dependency = `${line}
    Promise.all([import('node:fs'), import('isomorphic-git/http/node')])
      .then(([fs, http]) => clone({ fs, http, dir: 'clone', url: '${server.url}/${basename(repo.path)}' }))
      .catch(({ code }) => console.log(code));`;
  const args = ['--import', sandbox.write('protect.mjs', recipe), sandbox.write(`dependency.${ending}`, dependency)];
  const { stdout } = await promisify(execFile)(process.execPath, args, {
    cwd: sandbox.path,
    env: { ...sandbox.env, ...env },
  });
  expect(stdout).toContain('ERR_PACK_REFUSED');
});

test.for(blocksOf('console'))('session %# in $page prints what it says', LONG, ({ code }, { sandbox, repo }) => {
  const commands = [...code.matchAll(/^\$ (.*)/gm)].map((match) => match[1]);
  const { stdout } = sandbox.run('sh', ['-c', ['exec 2>&1', ...commands].join('\n')], prepare(sandbox, repo));
  expect(stdout).toBe(code.replace(/^\$ .*\n/gm, ''));
});

test.for(PAGES)('the links in %s lead somewhere', (page) => {
  const targets = [...readProjectFile(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map((match) => match[1]);
  expect(targets.filter((target) => !existsSync(inProject(join(dirname(page), target))))).toEqual([]);
});

describe.for([
  ['loose objects', 1000],
  ['a pack', 1],
])('the pre-receive hook of docs/verify.md, with a push kept as %s', ([, unpackLimit]) => {
  function serverWithHook(sandbox, repo) {
    const server = sandbox.bareRepository();
    server.git(['config', 'receive.unpackLimit', `${unpackLimit}`]);
    const env = install(sandbox);
    const hook = codeBlocks('docs/verify.md', 'sh').find((code) => code.startsWith('#!'));
    const push = (refspec) => repo.tryGit(['push', server.path, refspec], { env });
    return { server, push, turnOn: () => server.writeHook('pre-receive', hook) };
  }

  test('takes sound pushes and refuses an unsafe tree', LONG, ({ sandbox, repo }) => {
    const { server, push, turnOn } = serverWithHook(sandbox, repo);
    turnOn();
    importHistory(repo, { commits: 10, files: 3 });
    for (const refspec of ['main~2:refs/heads/main', 'main', 'main:refs/heads/copy', ':copy'])
      expect(push(refspec).status).toBe(0);
    const unsafe = repo.git(['commit-tree', '-m', 'unsafe', '-p', 'main', repo.writeObject('tree', treeOf('.GIT'))]);
    repo.writeObject('blob', 'hello\n');
    expect(push(`${unsafe}:refs/heads/main`)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/hasDotgit.*hook declined/s),
    });
    expect(server.git(['rev-parse', 'main'])).toBe(repo.git(['rev-parse', 'main']));
  });

  test(
    'takes the push that renames an unsafe file away, but not an old blob as .gitmodules',
    LONG,
    ({ sandbox, repo }) => {
      const { push, turnOn } = serverWithHook(sandbox, repo);
      // With so many, the new tree is sent as a delta on the old one.
      for (let n = 0; n < 50; n++) repo.write(`file-${n}`, `${n}`);
      repo.write('aux.c', HOSTILE_GITMODULES);
      repo.commit();
      expect(push('main').status).toBe(0);
      turnOn();
      repo.git(['mv', 'aux.c', 'helper.c']);
      repo.commit();
      expect(push('main').status).toBe(0);
      repo.git(['mv', 'helper.c', '.gitmodules']);
      repo.commit();
      expect(push('main')).toMatchObject({ status: 1, stderr: expect.stringContaining('gitmodulesUrl') });
    },
  );
});
