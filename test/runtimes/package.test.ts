import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { ID } from '../support/objects.js';
import { makePack } from '../support/packs.js';
import { codeBlocks, inProject, ROOT } from '../support/project.js';
import { launchChromium } from './chromium.js';
import { installedPackage, tool } from './installed.js';

const { sandbox, succeed, install } = installedPackage();

function expectInstalled(folder) {
  const script = "import { hashObject } from 'sha1dc'; console.log(String(hashObject('blob', 'hello\\n')))";
  expect(succeed(process.execPath, ['--input-type=module', '-e', script], folder)).toBe(ID);
  expect(succeed(join(folder, 'node_modules/.bin/sha1dc'), ['hash-object', sandbox.tempFile('hello\n')])).toBe(ID);
  expect(succeed(join(folder, 'node_modules/.bin/sha1dc'), ['--version'])).toMatch(/^sha1dc \d/);
}

describe('from the packed tarball', () => {
  test('the import and the command work', () => expectInstalled(sandbox.path));

  test('every link in the packed docs leads to a packed file', () => {
    const root = sandbox.resolve('node_modules/sha1dc');
    const pages = readdirSync(root, { recursive: true }).filter((path) => path.endsWith('.md'));
    const targets = pages.flatMap((page) => {
      const links = readFileSync(join(root, page), 'utf8').matchAll(/\]\((?!https?:|#)([^)#]+)/g);
      return Array.from(links, ([, link]) => join(dirname(page), link));
    });
    expect(targets).toEqual(expect.arrayContaining(['docs/verifier.md', 'examples']));
    expect(targets.filter((target) => !existsSync(join(root, target)))).toEqual([]);
  });

  test('every example that is shipped runs, and imports only what is installed', async () => {
    const examples = sandbox.resolve('node_modules/sha1dc/examples');
    const run = (name, args = [], options = {}) =>
      sandbox.run(process.execPath, [join(examples, name), ...args], options);
    const scripts = readdirSync(examples).filter((name) => name.endsWith('.js'));
    expect(scripts).toEqual(expect.arrayContaining(['demo.js', 'push-server.js', 'upload-server.js']));
    // Without arguments, a program prints its usage once all its imports are loaded.
    for (const name of scripts) {
      const hasArguments = readFileSync(join(examples, name), 'utf8').includes("from './usage.js'");
      expect([name, run(name).status]).toEqual([name, hasArguments ? 2 : 0]);
    }
    expect(run('demo.js').stdout).toContain('Sha1CollisionError');
    expect(run('store-pack.js', [sandbox.tempFolder()], { input: makePack([]).pack }).stdout).toMatch(/\.pack\n$/);
    expect(run('compare-with-host.js', [sandbox.tempFile('{"tree":[]}'), sandbox.tempFolder()]).status).toBe(0);

    async function start(name, ...args) {
      const child = spawn(process.execPath, [join(examples, name), ...args], { env: { ...sandbox.env, PORT: '0' } });
      onTestFinished(() => void child.kill());
      return /http\S+/.exec(await once(child.stdout, 'data'))[0];
    }
    const uploads = await start('upload-server.js', sandbox.tempFolder());
    expect(await (await fetch(`${uploads}a?size=6&offset=0`, { method: 'PUT', body: 'hello\n' })).text()).toBe(
      `${ID}\n`,
    );
    const pushes = await start('push-server.js', sandbox.bareRepository().path);
    expect((await fetch(`${pushes}info/refs?service=git-receive-pack`)).status).toBe(200);

    const browser = await launchChromium();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(await start('browser/serve.js'));
    await page.click('#try');
    await page.getByText('Done. Files checked: 2. Attacks found: 2.').waitFor();
  });

  test('publint and Are The Types Wrong find nothing', () => {
    expect(succeed(tool('publint'), ['run', inject('tarball'), '--strict'])).not.toMatch(/Warnings|Errors/);
    expect(succeed(tool('attw'), [inject('tarball')])).toContain('No problems found');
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

  test('a bundle of sha1dc/pack is at most 48 kB minified and gzipped', async () => {
    const input = sandbox.write('packs.js', "export * from 'sha1dc/pack';");
    const [{ code }] = (await (await rolldown({ input, platform: 'browser' })).generate({ minify: true })).output;
    console.log(`the bundle has ${gzipSync(code).length} bytes`);
    expect(gzipSync(code).length).toBeLessThanOrEqual(48_000);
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
