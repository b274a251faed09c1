import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { truncateSync } from 'node:fs';
import { expect } from 'vitest';
import packageJson from '../../package.json';
import { CLI, sha1dc } from '../support/cli.js';
import { LINUX, test } from '../support/fixture.js';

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
  ['verify --rules jgit --ignore badTree', /cannot be ignored/],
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

test('work that never ends is not taken for success', ({ sandbox }) => {
  const stall = sandbox.write('stall.cjs', "require('node:fs').read = () => {};");
  expect(sandbox.run(process.execPath, ['--require', stall, CLI, 'sum'], { input: 'a' })).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('stopped before its work was done'),
  });
});

test('a terminal gets harmless names, a progress bar, and a quiet end on Ctrl-C', LINUX, async ({ sandbox }) => {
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
});
