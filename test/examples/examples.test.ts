import { chmodSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { LONG, test } from '../support/fixture.js';
import { importHistory } from '../support/history.js';
import { inProject } from '../support/project.js';

const example = (sandbox, name, args = [], options = {}) =>
  sandbox.run(process.execPath, [inProject(`examples/${name}.js`), ...args], options);

test('demo', ({ sandbox }) => {
  const { stdout } = example(sandbox, 'demo');
  expect(stdout).toContain(sandbox.output('git', ['hash-object', '--no-filters', inProject('LICENSE')]));
  expect(stdout.match(new RegExp(`${SHATTERED.digest}|Sha1CollisionError`, 'g'))).toEqual([
    SHATTERED.digest,
    SHATTERED.digest,
    'Sha1CollisionError',
    'Sha1CollisionError',
  ]);
});

test('compare-with-host', LONG, ({ sandbox, repo }) => {
  for (const name of ['a.txt', 'gone', 'src/b.txt']) repo.write(name, name);
  symlinkSync('a.txt', repo.resolve('link'));
  const root = repo.git(['rev-parse', `${repo.commit()}^{tree}`]);
  const tree = repo
    .git(['ls-tree', '-rt', 'HEAD'])
    .split('\n')
    .map((line) => {
      const [mode, type, sha, path] = line.split(/\s/);
      return { path, mode, type, sha };
    });
  const compare = (reply) =>
    example(sandbox, 'compare-with-host', [sandbox.tempFile(JSON.stringify(reply)), repo.path]);
  expect(compare({ tree })).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(new RegExp(`^(same .*\n){4}the folder is tree ${root}\n$`)),
  });

  repo.write('src/b.txt', 'edited');
  rmSync(repo.resolve('gone'));
  repo.write('new', 'new');
  chmodSync(repo.resolve('a.txt'), 0o755);
  const stdout = `mode "a.txt"\nsame "link"\nadded "new"\ndiffers "src/b.txt"\nmissing "gone"\nthe folder is not tree ${root}\n`;
  expect(compare({ tree })).toMatchObject({ status: 1, stdout });
  expect(compare({ tree: [{ ...tree[0], path: '../outside' }] }).stderr).toContain(
    "has a part that is empty, '.' or '..'",
  );
});

test('store-pack', LONG, ({ sandbox, repo }) => {
  importHistory(repo, { commits: 20, files: 4 });
  const pack = repo.gitBytes(['pack-objects', '--all', '--stdout', '-q']);
  const folder = sandbox.tempFolder();
  expect(example(sandbox, 'store-pack', [folder], { input: pack.subarray(0, -1) })).toMatchObject({
    status: 1,
    stdout: '',
  });
  expect(readdirSync(folder)).toEqual([]);
  const { stdout } = example(sandbox, 'store-pack', [folder], { input: pack });
  expect([repo.git(['verify-pack', stdout.trim()]), readdirSync(folder).length]).toEqual(['', 2]);
});

test.for(['compare-with-host', 'push-server', 'store-pack', 'upload-server'])(
  'without arguments, %s prints its usage and writes nothing',
  (name, { sandbox }) => {
    const { status, stdout, stderr } = example(sandbox, name);
    expect([status, stdout, sandbox.listing()]).toEqual([2, '', []]);
    expect(stderr).toContain(`node examples/${name}.js `);
  },
);
