import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, truncateSync } from 'node:fs';
import { expect } from 'vitest';
import packageJson from '../../package.json';
import { CLI, sha1dc, shell } from '../support/cli.js';
import { test } from '../support/fixture.js';

const isLinux = process.platform === 'linux';

test.for([[], ['sum'], ['hash-object'], ['hash-tree'], ['verify']])(
  'help for %j has an example',
  (command, { sandbox }) => {
    const stdout = expect.stringMatching(
      new RegExp(`^Usage: sha1dc ${command}.*Example:\\n.*sha1dc ${command}.*Exit status`, 's'),
    );
    expect(sha1dc(sandbox, [...command, '--help'])).toMatchObject({ status: 0, stdout, stderr: '' });
  },
);

test('--version', ({ sandbox }) => {
  expect(sha1dc(sandbox, ['--version']).stdout).toBe(`sha1dc ${packageJson.version}\n`);
});

test.for([
  ['', /no command given/],
  ['constructor', /'constructor' is not a command/],
  ['sum --nope', /Unknown option '--nope'/],
  ['sum --jobs', /argument missing/],
  ['sum --jobs 0', /--jobs takes a number/],
  ['sum --quiet', /only for --check/],
  ['sum -c --tag', /cannot be used with --check/],
  ['sum --tag -t', /--tag cannot be used with --text/],
  ['hash-object', /name a file/],
  ['hash-object -w a', /never writes objects/],
  ['hash-object -t file a', /type must be blob/],
  ['hash-object --stdin-paths a', /cannot be used with/],
  ['hash-tree', /exactly one directory/],
  ['verify a b', /at most one path/],
  ['verify --ignore nope', /not a problem id/],
  ['verify --ignore badTree', /cannot be ignored/],
  ['verify --max-object-size big', /takes bytes/],
])('%j is wrong usage', ([line, reason], { sandbox }) => {
  const { status, stdout, stderr } = sha1dc(sandbox, line.split(' ').filter(Boolean));
  expect([status, stdout, stderr.split('\n')]).toEqual([
    2,
    '',
    [expect.stringMatching(reason), expect.stringMatching(/--help'$/), ''],
  ]);
});

test('control characters in a name are escaped in messages', ({ sandbox }) => {
  expect(sha1dc(sandbox, ['sum', 'a\x1b[2J\n\u202e']).stderr).toBe(
    'sha1dc: a\\x1b[2J\\x0a\\u{202e}: No such file or directory\n',
  );
});

test('a closed pipe ends endless work quietly', ({ sandbox }) => {
  sandbox.write('a', 'a');
  const { stdout, stderr } = shell(
    sandbox,
    'yes a 2>/dev/null | { sha1dc hash-object --stdin-paths; echo $? >&2; } | head -c 2',
  );
  expect([stdout, stderr]).toEqual(['2e', '141\n']);
});

test('work that never ends is not taken for success', ({ sandbox }) => {
  const stall = sandbox.write('stall.cjs', "require('node:fs').read = () => {};");
  expect(sandbox.run(process.execPath, ['--require', stall, CLI, 'sum'], { input: 'a' })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('stopped before its work was done'),
  });
});

test.for([
  [20_000, ''],
  [40_000, 'loaded'],
])('a worker starts for tiny files only when they are many: %i', ([count, stderr], { sandbox }) => {
  sandbox.write('a', 'a');
  // A worker's first message says that it has loaded; until then this thread takes its time over each file.
  const watch = sandbox.write(
    'watch.cjs',
    `const fs = require('node:fs'), { openSync } = fs, never = new Int32Array(new SharedArrayBuffer(4));
    process.on('worker', (worker) => {
      fs.openSync = (...args) => (Atomics.wait(never, 0, 0, 1), openSync(...args));
      worker.once('message', () => { fs.openSync = openSync; process.stderr.write('loaded'); });
    });`,
  );
  const args = ['--require', watch, CLI, 'hash-object', '--stdin-paths', '-j2'];
  expect(sandbox.run(process.execPath, args, { input: 'a\n'.repeat(count) })).toMatchObject({ status: 0, stderr });
});

test.skipIf(!existsSync('/dev/full'))('a full disk is an error', ({ sandbox }) => {
  expect(shell(sandbox, 'sha1dc sum /dev/null > /dev/full')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^sha1dc: write error: No space.*\n$/),
  });
});

test.skipIf(!isLinux)(
  'a terminal gets harmless names, a progress bar, and a quiet end on Ctrl-C',
  async ({ sandbox }) => {
    sandbox.write('a\x1b[31m', '');
    truncateSync(sandbox.write('huge', ''), 2 ** 38);
    const env = { ...sandbox.env, TERM: 'xterm', SHELL: '/bin/sh', NODE: process.execPath, CLI };
    const child = spawn('script', ['-qec', 'exec "$NODE" "$CLI" sum a* huge', '/dev/null'], { cwd: sandbox.path, env });
    let screen = '';
    child.stdout.on('data', (chunk) => {
      if (!screen.includes('/s') && `${screen}${chunk}`.includes('/s')) child.stdin.write('\x03');
      screen += chunk;
    });
    expect((await once(child, 'close'))[0]).toBe(130);
    expect(screen).toMatch(/ {2}a\\x1b\[31m\r\n.*\[-+\] 0% of 256.00 GiB, /s);
    expect(screen).toMatch(/\/s(\^C)?$/);
  },
);
