import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { getQuickJS } from 'quickjs-emscripten';
import { rolldown } from 'rolldown';
import { describe, expect, onTestFinished, test } from 'vitest';
import { importHistory, packsOf } from '../support/history.js';
import { launchChromium } from './chromium.js';
import { ALL_RIGHT, installedPackage, NODES, tool } from './installed.js';
import { textPolyfill } from './text-polyfill.js';
import { workerdConfig } from './workerd.js';

const { sandbox, succeed } = installedPackage();

const bundled = async (name) =>
  (await (await rolldown({ input: sandbox.resolve(name) })).generate({ format: 'iife' })).output[0].code;

describe.each([
  ...Object.entries(NODES).map(([name, node]) => [name, node, ['--disallow-code-generation-from-strings']]),
  ['Bun', tool('bun'), []],
  ['Deno', tool('deno'), ['run', '--cached-only', '--allow-read']],
])('%s', (_, runtime, args) => {
  test('gives the right values', () => expect(succeed(runtime, [...args, 'main.js'])).toBe(ALL_RIGHT));

  test('gives the same classes to require and import', () => {
    sandbox.write(
      'both.js',
      `import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      const entries = Object.keys(require('sha1dc/package.json').exports).filter((path) => !path.endsWith('.json'));
      const same = [];
      for (const name of entries.map((path) => path.replace('.', 'sha1dc')))
        for (const [key, value] of Object.entries(await import(name))) same.push(require(name)[key] === value);
      console.log(String(same.length > 20 && same.every(Boolean)));`,
    );
    expect(succeed(runtime, [...args, 'both.js'])).toBe('true');
  });
});

test('in Bun, a missing file is an error, and not an empty one', () => {
  const script =
    "import { sha1Stream } from 'sha1dc'; sha1Stream(Bun.file('gone')).catch(({ code }) => console.log(code));";
  expect(succeed(tool('bun'), [sandbox.write('missing.js', script)])).toBe('ENOENT');
});

test('verify finds the same, on threads, in every Node', () => {
  const repo = sandbox.bareRepository();
  importHistory(repo, { commits: 2000, files: 100 });
  const [pack] = packsOf(repo);
  repo.write(pack, readFileSync(pack).fill(1, 500_000, 500_400));
  const outputs = Object.values(NODES).map(
    (node) => sandbox.run(node, ['node_modules/sha1dc/dist/cli.cjs', 'verify', '-j2', repo.path]).stdout,
  );
  expect(outputs[0]).toMatch(/badStream.*\d{4} objects/s);
  expect(new Set(outputs).size).toBe(1);
});

test('workerd', () => {
  sandbox.write(
    'worker.js',
    "import { checkAll } from './portable-check.js'; export default { async test() { console.log(await checkAll()); } };",
  );
  const names = ['worker.js', 'portable-check.js', 'bare-check.js', 'cases.js', 'rfc3174.js', 'shattered.js'];
  expect(succeed(tool('workerd'), ['test', workerdConfig(sandbox, names)])).toContain(ALL_RIGHT);
});

test('Chromium, under a content security policy without unsafe-eval', async () => {
  sandbox.write('index.html', '<script type="module" src="page.js"></script>');
  sandbox.write(
    'source.js',
    `import { checkAll } from './portable-check.js';
    try { new Function('return 1')(); } catch (error) { document.title = error.name; }
    checkAll().catch(String).then((verdict) => { document.body.textContent = verdict; });`,
  );
  sandbox.write('page.js', await bundled('source.js'));
  const server = createServer(({ url }, response) => {
    if (!existsSync(sandbox.resolve(`.${url}`))) return response.writeHead(404).end();
    const type = url.endsWith('.js') ? 'text/javascript; charset=utf-8' : 'text/html';
    response.writeHead(200, { 'content-type': type, 'content-security-policy': "default-src 'self'" });
    response.end(readFileSync(sandbox.resolve(`.${url}`)));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => server.close());
  await once(server, 'listening');
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`http://127.0.0.1:${server.address().port}/index.html`);
  const verdict = await page.locator('body', { hasText: /./ }).textContent({ timeout: 300_000 });
  expect([verdict, await page.title()]).toEqual([ALL_RIGHT, 'EvalError']);
});

test('QuickJS, with a polyfill for text, and here with no `at`', async () => {
  const engine = (await getQuickJS()).newContext();
  const run = (code) => engine.dump(engine.unwrapResult(engine.evalCode(code)));
  run(`for (const Type of [Array, String, Object.getPrototypeOf(Uint8Array)]) delete Type.prototype.at;
    var verdict, report = (value) => { verdict = String(value); };`);
  run(textPolyfill());
  run(await bundled('bare.js'));
  engine.runtime.executePendingJobs();
  expect(run('verdict')).toBe(ALL_RIGHT);
});

// QuickJS refuses a whole script in which a `for...of` has a `yield*` in its head.
test.each(['sha1dc/git', 'sha1dc/pack', 'sha1dc/isomorphic-git'])('QuickJS loads all of %s', async (entry) => {
  sandbox.write('whole.js', `import * as all from '${entry}'; globalThis.names = Object.keys(all);`);
  const engine = (await getQuickJS()).newContext();
  const names = engine.dump(engine.unwrapResult(engine.evalCode(`${await bundled('whole.js')}; names`)));
  expect(names.sort()).toEqual(Object.keys(await import(entry)).sort());
});
