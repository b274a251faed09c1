import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { importHistory } from '../support/history.js';
import { ID } from '../support/objects.js';
import { codeBlocks, inProject, ROOT } from '../support/project.js';
import { Sandbox } from '../support/sandbox.js';
import { launchChromium } from './chromium.js';

const ALL_RIGHT = '19 values are right';
const tool = (name) => inProject(`test/runtimes/node_modules/.bin/${name}`);

const sandbox = new Sandbox();
afterAll(() => sandbox.remove());

/** With the user's own HOME, where npm keeps its settings and its cache. */
function succeed(command, args, cwd = sandbox.path) {
  const { status, stdout, stderr } = sandbox.run(command, args, {
    cwd,
    env: { HOME: process.env.HOME, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1' },
  });
  expect(status, stdout + stderr).toBe(0);
  return stdout.trim();
}

function install(source, folder) {
  sandbox.write(join(folder, 'package.json'), '{ "type": "module" }');
  succeed('npm', ['install', '--prefer-offline', source], folder);
}

function expectInstalled(folder) {
  const script = "import { hashObject } from 'sha1dc'; console.log(String(hashObject('blob', 'hello\\n')))";
  expect(succeed(process.execPath, ['--input-type=module', '-e', script], folder)).toBe(ID);
  expect(succeed(join(folder, 'node_modules/.bin/sha1dc'), ['hash-object', sandbox.tempFile('hello\n')])).toBe(ID);
  expect(succeed(join(folder, 'node_modules/.bin/sha1dc'), ['--version'])).toMatch(/^sha1dc \d/);
}

describe('from the packed tarball', () => {
  const tarball = () => sandbox.resolve(readdirSync(sandbox.path).find((name) => name.endsWith('.tgz')));
  const imports = (core, git) =>
    `import * as core from '${core}'; import * as git from '${git}'; import { check } from './portable-check.js';`;
  const byPath = imports('./node_modules/sha1dc/dist/index.js', './node_modules/sha1dc/dist/git.js');

  beforeAll(() => {
    succeed('npm', ['pack', '--pack-destination', sandbox.path], ROOT);
    install(tarball(), sandbox.path);
    for (const path of [
      'vectors/rfc3174.js',
      'vectors/shattered.js',
      'runtimes/portable-check.js',
      'runtimes/consumer.ts',
    ]) {
      cpSync(inProject(`test/${path}`), sandbox.resolve(path.split('/')[1]));
    }
    sandbox.write('main.js', `${imports('sha1dc', 'sha1dc/git')} console.log(await check(core, git));`);
  });

  test('the import and the command work', () => expectInstalled(sandbox.path));

  test.each([
    ['this Node', process.execPath, ['--disallow-code-generation-from-strings']],
    ['Node 24', tool('node'), ['--disallow-code-generation-from-strings']],
    ['Bun', tool('bun'), []],
    ['Deno', tool('deno'), ['run', '--cached-only']],
  ])('%s', (_, runtime, args) => {
    expect(succeed(runtime, [...args, 'main.js'])).toBe(ALL_RIGHT);
  });

  test('workerd', () => {
    sandbox.write('worker.js', `${byPath} export default { async test() { console.log(await check(core, git)); } };`);
    const built = ['index', 'git', 'core-layer', 'git-layer'].map((name) => `node_modules/sha1dc/dist/${name}.js`);
    const modules = ['worker.js', 'portable-check.js', 'rfc3174.js', 'shattered.js', ...built].map(
      (name) => `(name = "${name}", esModule = embed "${name}")`,
    );
    const worker = `(modules = [${modules}], compatibilityDate = "2025-01-01")`;
    sandbox.write(
      'config.capnp',
      `using Workerd = import "/workerd/workerd.capnp";\nconst config :Workerd.Config = (services = [(name = "main", worker = ${worker})]);`,
    );
    expect(succeed(tool('workerd'), ['test', 'config.capnp'])).toContain(ALL_RIGHT);
  });

  test('Chromium, under a content security policy without unsafe-eval', async () => {
    sandbox.write('index.html', '<script type="module" src="page.js"></script>');
    const probe = "try { new Function(''); } catch (error) { document.title = error.name; }";
    sandbox.write('page.js', `${byPath} ${probe} document.body.textContent = await check(core, git).catch(String);`);
    const server = createServer(({ url }, response) => {
      if (!existsSync(sandbox.resolve(`.${url}`))) return response.writeHead(404).end();
      const type = url.endsWith('.js') ? 'text/javascript' : 'text/html';
      response.writeHead(200, { 'content-type': type, 'content-security-policy': "default-src 'self'" });
      response.end(readFileSync(sandbox.resolve(`.${url}`)));
    }).listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await once(server, 'listening');
    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);
    expect([await page.locator('body', { hasText: /./ }).textContent(), await page.title()]).toEqual([
      ALL_RIGHT,
      'EvalError',
    ]);
  });

  test('verify finds the same, on threads, in Node 24 as in this Node', () => {
    const repo = sandbox.bareRepository();
    importHistory(repo, { commits: 2000, files: 100 });
    const pack = repo.resolve(
      `objects/pack/${readdirSync(repo.resolve('objects/pack')).find((name) => name.endsWith('.pack'))}`,
    );
    repo.write(pack, readFileSync(pack).fill(1, 500_000, 500_400));
    const verify = (runtime) =>
      sandbox.run(runtime, ['node_modules/sha1dc/dist/cli.cjs', 'verify', '-j2', repo.path]).stdout;
    expect(verify(process.execPath)).toMatch(/badStream.*\d{4} objects/s);
    expect(verify(tool('node'))).toBe(verify(process.execPath));
  });

  test('require works for every entry', () => {
    const script =
      "console.log(require('sha1dc').sha1Hex('abc'), require('sha1dc/git').hashTree([]).toString(), require('sha1dc/node').createHash().digest('hex'))";
    expect(succeed(process.execPath, ['--input-type=commonjs', '-e', script])).toMatch(
      /^a9993e36\w+ 4b825dc6\w+ da39a3ee\w+$/,
    );
  });

  test("the types hold, and let noble's hmac take sha1", () => {
    for (const scope of ['@noble', '@types'])
      symlinkSync(inProject(`node_modules/${scope}`), sandbox.resolve(`node_modules/${scope}`));
    expect(
      succeed(inProject('node_modules/.bin/tsc'), [
        '--noEmit',
        '--strict',
        '--module',
        'nodenext',
        '--types',
        'node',
        'consumer.ts',
      ]),
    ).toBe('');
  });

  test('publint and Are The Types Wrong find nothing', () => {
    expect(succeed(tool('publint'), ['run', tarball(), '--strict'])).not.toMatch(/Warnings|Errors/);
    expect(succeed(tool('attw'), [tarball(), '--profile', 'esm-only'])).toContain('sha1dc/git');
  });

  test('a bundle of hashObject is at most 15 kB minified and gzipped, and holds nothing of sha1dc/git', async () => {
    const input = sandbox.write(
      'small.js',
      "import { hashObject } from 'sha1dc'; console.log(String(hashObject('blob', 'hello\\n')));",
    );
    const [{ code, moduleIds }] = (await (await rolldown({ input })).generate({ minify: true })).output;
    console.log(`the bundle has ${gzipSync(code).length} bytes`);
    expect(gzipSync(code).length).toBeLessThanOrEqual(15_000);
    expect([moduleIds.filter((id) => /git(-layer)?\.js$/.test(id)), code.includes('ERR_CORRUPT_OBJECT')]).toEqual([
      [],
      false,
    ]);
    expect(succeed(process.execPath, [sandbox.write('bundle.js', code)])).toBe(ID);
  });
});

describe('from a clone', () => {
  const repo = sandbox.workRepository();

  beforeAll(() => {
    const files = succeed('git', ['ls-files', '--cached', '--others', '--exclude-standard'], ROOT).split('\n');
    for (const path of files.filter((file) => existsSync(inProject(file)))) cpSync(inProject(path), repo.resolve(path));
    repo.commit();
  });

  test('installed by its git URL, the import and the command work', () => {
    const folder = sandbox.tempFolder();
    install(`git+file://${repo.path}`, folder);
    expectInstalled(folder);
  });

  test("the README's first command runs the demo", () => {
    const [demo] = codeBlocks('README.md', 'sh')
      .join('')
      .split('\n')
      .filter((line) => line.includes('run demo'));
    expect(succeed('sh', ['-c', demo], repo.path)).toContain('Sha1CollisionError');
  });
});
