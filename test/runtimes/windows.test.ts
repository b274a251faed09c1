// Node for Windows, under Wine. The machine's own files are on drive Z:. Wine cannot make symbolic links, so
// test/node/links.test.ts covers those.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync, renameSync } from 'node:fs';
import { basename } from 'node:path';
import { rolldown } from 'rolldown';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { nodeObjectId, nodeSha1 } from '../support/bytes.js';
import { serveGit } from '../support/git-server.js';
import { gitCounts, importHistory } from '../support/history.js';
import { inProject } from '../support/project.js';
import { Sandbox } from '../support/sandbox.js';
import { ALL_RIGHT, installedPackage } from './installed.js';

const canRunWine = process.platform === 'linux' && process.arch === 'x64';

describe.runIf(canRunWine)('under Wine', () => {
  const { sandbox } = installedPackage();
  const prefix = new Sandbox();
  const env = {
    WINEPREFIX: prefix.resolve('prefix'),
    WINEDEBUG: '-all',
    WINEDLLOVERRIDES: 'mscoree,mshtml=',
    LC_ALL: 'C.UTF-8',
    NODE_EXTRA_CA_CERTS: '',
  };
  const onDriveZ = (path) => `Z:${path.replaceAll('/', '\\')}`;

  /** The standard streams are files, because Node under Wine gets EBADF from a Unix pipe. */
  async function wine(args, { cwd = sandbox.path, input = '' } = {}) {
    const paths = [prefix.tempFile(input), prefix.tempFile(), prefix.tempFile()];
    const stdio = paths.map((path, n) => openSync(path, n === 0 ? 'r' : 'w'));
    const [status] = await once(spawn('wine', args, { cwd, stdio, env: { ...prefix.env, ...env } }), 'exit');
    for (const fd of stdio) closeSync(fd);
    return { status, stdout: readFileSync(paths[1], 'utf8'), stderr: readFileSync(paths[2], 'utf8') };
  }

  beforeAll(async () => {
    await wine(['wineboot', '-i']);
    await wine(['winecfg', '-v', 'win10']);
    // Wine's own processes would otherwise start again for each command.
    prefix.run('wineserver', ['-w'], { env });
    prefix.run('wineserver', ['-p'], { env, stdio: 'ignore' });
    await wine(['wineboot']);
  });
  afterAll(() => {
    prefix.run('wineserver', ['-k'], { env });
    prefix.run('wineserver', ['-w'], { env });
    prefix.remove();
  });

  describe.each(['20', '22'])('Node %s for Windows', (version) => {
    const node = (args, options) =>
      wine([inProject(`test/runtimes/windows/node_modules/node${version}/bin/node.exe`), ...args], options);
    const cli = onDriveZ(sandbox.resolve('node_modules/sha1dc/dist/cli.cjs'));
    const sha1dc = (args, options) => node([cli, ...args], options);
    const printing = (stdout) => ({ status: 0, stdout, stderr: '' });

    test('gives the right values', async () => {
      expect(await node(['-p', 'process.platform'])).toEqual(printing('win32\n'));
      expect(await node(['main.js'])).toEqual(printing(`${ALL_RIGHT}\n`));
    });

    test('sum and hash-object expand wildcards, and flag SHAttered', async () => {
      const cwd = sandbox.tempFolder();
      for (const name of ['b.pdf', 'A.PDF', 'c.txt', 'sub/d.pdf']) sandbox.write(`${cwd}/${name}`, name);
      const list = ['A.PDF', 'b.pdf'].map((name) => `${nodeSha1(name)}  ${name}\n`).join('');
      expect(await sha1dc(['sum', '*.pdf'], { cwd })).toEqual(printing(list));
      expect(await sha1dc(['sum', '--check'], { cwd, input: list })).toEqual(printing('A.PDF: OK\nb.pdf: OK\n'));
      const ids = ['piped', 'sub/d.pdf', 'c.txt'].map((text) => `${nodeObjectId('blob', text)}\n`).join('');
      const args = ['hash-object', '--stdin', 's*\\?.pdf', `\\\\?\\${onDriveZ(cwd)}\\*.txt`];
      expect(await sha1dc(args, { cwd, input: 'piped' })).toEqual(printing(ids));
      expect(await sha1dc(['sum', '*.none'], { cwd })).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('*.none'),
      });
      sandbox.write(`${cwd}/attack`, SHATTERED.messages[0]);
      expect(await sha1dc(['sum', 'attack'], { cwd })).toMatchObject({
        status: 3,
        stdout: `${SHATTERED.safeHashes[0]} *coll* attack\n`,
      });
    });

    test("hash-tree takes every form of path, and finds a nested repository's branch in any case", async () => {
      const [repo, inner] = [sandbox.workRepository(), sandbox.workRepository()];
      inner.git(['checkout', '-qb', 'feature/b']);
      inner.commit('packed');
      inner.git(['pack-refs', '--all']);
      inner.commit('loose');
      renameSync(inner.path, repo.resolve('inner'));
      for (const name of ['é.txt', `${'deep/'.repeat(60)}file`]) repo.write(name, name);
      const expected = printing(`${repo.git(['rev-parse', `${repo.commit()}^{tree}`])}\n`);
      renameSync(repo.resolve('inner/.git/refs/heads/feature'), repo.resolve('inner/.git/refs/heads/Feature'));
      const full = onDriveZ(repo.path);
      for (const path of ['.', 'Z:', full, `${full}\\`, `\\\\?\\${full}`])
        expect(await sha1dc(['hash-tree', path], { cwd: repo.path }), path).toEqual(expected);
    });

    test('verify finds a sound repository sound, and a damaged one damaged', async () => {
      const repo = sandbox.workRepository();
      importHistory(repo, { commits: 50, files: 5 });
      const loose = repo.writeObject('blob', 'loose');
      for (const args of [[], ['Z:'], [`\\\\?\\${onDriveZ(repo.path)}`]]) {
        const { status, stdout } = await sha1dc(['verify', '--json', ...args], { cwd: repo.path });
        expect([status, JSON.parse(stdout).counts], `${args}`).toEqual([0, gitCounts(repo)]);
      }
      repo.write(repo.loosePath(loose), 'damaged');
      expect(await sha1dc(['verify'], { cwd: repo.path })).toMatchObject({
        status: 1,
        stdout: expect.stringContaining('badStream'),
      });
    });

    test('a worker starts, and the id is right', async () => {
      const repo = sandbox.workRepository();
      for (const n of [1, 2, 3]) repo.write(`${n}`, new Uint8Array(50 << 20).fill(n));
      const expected = repo.git(['rev-parse', `${repo.commit()}^{tree}`]);
      const watcher = await rolldown({ input: inProject('test/support/workers.ts'), external: /^node:/ });
      sandbox.write('workers.js', (await watcher.generate({})).output[0].code);
      const script = `
        import { hashDirectory } from 'sha1dc/node';
        import { watchingWorkers } from './workers.js';
        const { value, started } = await watchingWorkers(() => hashDirectory(process.argv[2], { jobs: 2 }));
        console.log(String(value), started);`;
      expect(await node([onDriveZ(sandbox.write('threads.js', script)), onDriveZ(repo.path)])).toEqual(
        printing(`${expected} 1\n`),
      );
    });

    test('a protected clone and fetch land in the repository that isomorphic-git means', async () => {
      const remote = sandbox.bareRepository();
      importHistory(remote, { commits: 30, files: 5 });
      const server = await serveGit(sandbox.path, sandbox.env);
      onTestFinished(server.close);
      const source = `
        import fs from 'node:fs';
        import * as plain from 'isomorphic-git';
        import http from 'isomorphic-git/http/node';
        import { protect } from 'sha1dc/isomorphic-git';
        const [dir, url] = process.argv.slice(2);
        protect(plain).clone({ fs, http, dir, url, depth: 2 }).then(() => protect(plain).fetch({ fs, http, dir, depth: 99 }));`;
      const modules = [sandbox.resolve('node_modules'), 'node_modules', inProject('node_modules')];
      const bundle = await rolldown({
        input: sandbox.write('clone.js', source),
        platform: 'node',
        resolve: { modules },
      });
      const script = sandbox.write('clone.cjs', (await bundle.generate({ format: 'cjs' })).output[0].code);
      const folder = sandbox.tempFolder();
      const args = [onDriveZ(script), `${onDriveZ(folder)}\\src/../repo`, `${server.url}/${basename(remote.path)}`];
      expect(await node(args)).toEqual(printing(''));
      const git = (...rest) => sandbox.output('git', ['-C', `${folder}/repo`, ...rest]);
      expect([git('fsck', '--strict'), git('rev-list', '--count', 'origin/main'), git('diff', '--stat')]).toEqual([
        '',
        '30\n',
        '',
      ]);
    });
  });
});
