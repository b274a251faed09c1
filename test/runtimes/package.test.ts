import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { rolldown } from 'rolldown';
import { beforeAll, describe, expect, inject, test } from 'vitest';
import { ID } from '../support/objects.js';
import { codeBlocks, inProject, ROOT } from '../support/project.js';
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
