import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { createInterface } from 'node:readline';
import { rolldown } from 'rolldown';
import { expect, onTestFinished, test } from 'vitest';
import { seededRandom } from '../support/bytes.js';
import { askBackend } from '../support/git-server.js';
import { gitCounts, importHistory } from '../support/history.js';
import { entry } from '../support/objects.js';
import { inProject } from '../support/project.js';
import { launchChromium } from './chromium.js';
import { installedPackage, inTools, tool } from './installed.js';
import { workerdConfig } from './workerd.js';

const { sandbox } = installedPackage();

function commitHostileTree(repo) {
  const tree = repo.writeObject('tree', entry('.GIT', '100644', repo.writeObject('blob', '')));
  repo.git(['update-ref', 'refs/heads/main', repo.git(['commit-tree', '-m', 'hostile', '-p', 'main', tree])]);
}

test('the example in workerd takes a whole pack and a thin one, and refuses a hostile one', async () => {
  cpSync(inProject('examples/receive-pack-worker.js'), sandbox.resolve('receiver.js'));
  const config = workerdConfig(sandbox, ['receiver.js'], {
    worker: `, bindings = [(name = "REPOSITORY", durableObjectNamespace = "Repository")],
      durableObjectNamespaces = [(className = "Repository", uniqueKey = "test", enableSql = true)],
      durableObjectStorage = (localDisk = "disk")`,
    services: `, (name = "disk", disk = (path = "${sandbox.tempFolder()}", writable = true))`,
    rest: ', sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")]',
  });
  const args = ['serve', config, '--control-fd=3'];
  const workerd = spawn(tool('workerd'), args, { stdio: ['ignore', 'inherit', 'inherit', 'pipe'] });
  onTestFinished(() => workerd.kill('SIGKILL'));
  const { port } = JSON.parse((await once(createInterface(workerd.stdio[3]), 'line'))[0]);

  const repo = sandbox.bareRepository();
  importHistory(repo, { commits: 300, files: 20 });
  async function push(tip, known) {
    const body = repo.gitBytes(
      ['pack-objects', '--revs', '--thin', '--stdout', '-q'],
      known ? `${tip}\n^${known}\n` : `${tip}\n`,
    );
    const response = await fetch(`http://127.0.0.1:${port}/?want=${repo.git(['rev-parse', tip])}`, {
      method: 'POST',
      body,
    });
    return { status: response.status, ...(await response.json()) };
  }
  expect(await push('main', 'main~5')).toMatchObject({
    status: 422,
    findings: expect.arrayContaining([expect.objectContaining({ problem: 'missingBase' })]),
  });
  expect(await push('main~5')).toMatchObject({ status: 200, counts: { commit: gitCounts(repo).commit - 5 } });
  expect(await push('main', 'main~5')).toMatchObject({ status: 200, counts: { commit: 5 } });
  // This pack is longer than what stays in memory, so completing it reads the Durable Object's rows back.
  const random = seededRandom(1);
  const large = Array.from(
    { length: 8 },
    (_, n) => `100644 blob ${repo.writeObject('blob', random.bytes(1 << 20))}\tlarge${n}\n`,
  );
  const [, id, path] = /(\w+)\t(.*)/.exec(repo.git(['ls-tree', '-r', 'main']));
  const grown = `100644 blob ${repo.writeObject('blob', `${repo.git(['cat-file', 'blob', id])}\nmore\n`)}\t${path}\n`;
  repo.git(['read-tree', 'main']);
  repo.git(['update-index', '--index-info'], large.join('') + grown);
  repo.git([
    'update-ref',
    'refs/heads/main',
    repo.git(['commit-tree', '-m', 'large', '-p', 'main', repo.git(['write-tree'])]),
  ]);
  expect(await push('main', 'main~')).toMatchObject({ status: 200, counts: { commit: 1, blob: 9 } });
  commitHostileTree(repo);
  expect(await push('main', 'main~')).toMatchObject({ status: 422, findings: [{ problem: 'hasDotgit' }] });
});

const PAGE_SCRIPT = `
  import LightningFS from '@isomorphic-git/lightning-fs';
  import { Buffer } from 'buffer/';
  import * as plain from 'isomorphic-git';
  import http from 'isomorphic-git/http/web';
  import { protect } from 'sha1dc/isomorphic-git';
  globalThis.Buffer = Buffer;
  const fs = new LightningFS('test');
  async function filesIn(folder, files = {}, prefix = '') {
    for (const name of await fs.promises.readdir(folder)) {
      const path = folder + '/' + name;
      if ((await fs.promises.stat(path)).isDirectory()) await filesIn(path, files, prefix + name + '/');
      else if (name !== 'index') files[prefix + name] = Buffer.from(await fs.promises.readFile(path)).toString('base64');
    }
    return files;
  }
  globalThis.call = async ([dir, command, options]) => {
    const git = dir === '/protected' ? protect(plain) : plain;
    const result = await git[command]({ fs, http, dir, ...options }).then((value) => value?.packfile, (error) => error.code);
    return { result, files: await filesIn(dir) };
  };`;

test('in Chromium with LightningFS, a protected clone equals its twin, and refuses a hostile fetch', async () => {
  const modules = [sandbox.resolve('node_modules'), inTools('.'), inProject('node_modules')];
  const bundle = await rolldown({
    input: sandbox.write('clone.js', PAGE_SCRIPT),
    platform: 'browser',
    resolve: { modules },
  });
  const [{ code }] = (await bundle.generate({ format: 'iife', minify: true })).output;
  const server = createServer(async (request, response) => {
    if (request.url === '/') return response.writeHead(200, { 'content-type': 'text/html' }).end();
    const { status, headers, body } = await askBackend(sandbox.path, sandbox.env, request);
    response.writeHead(status, headers).end(body);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  await page.addScriptTag({ content: code });

  const repo = sandbox.bareRepository();
  importHistory(repo, { commits: 40, files: 6 });
  repo.git(['config', 'pack.threads', '1']);
  const url = page.url() + basename(repo.path);
  const call = (dir, command, options) => page.evaluate((args) => call(args), [dir, command, { url, ...options }]);
  let last = {};
  for (const step of [
    ['clone', { depth: 3 }],
    ['fetch', { depth: 100 }],
  ]) {
    last = await call('/protected', ...step);
    expect(last).toEqual(await call('/plain', ...step));
  }
  const folder = sandbox.tempFolder();
  for (const [name, content] of Object.entries(last.files))
    sandbox.write(`${folder}/${name}`, Buffer.from(content, 'base64'));
  expect([last.result, sandbox.output('git', ['-C', folder, 'fsck', '--strict'])]).toEqual([
    expect.stringMatching(/\.pack$/),
    '',
  ]);

  commitHostileTree(repo);
  expect(await call('/protected', 'fetch')).toEqual({ result: 'ERR_PACK_REFUSED', files: last.files });
});
