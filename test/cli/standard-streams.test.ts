import { describe, expect } from 'vitest';
import { nodeSha1 } from '../support/bytes.js';
import { CLI, shell, startSha1dc } from '../support/cli.js';
import { LINUX, LONG, test } from '../support/fixture.js';
import { treeOf } from '../support/objects.js';

describe('output that cannot be written', LINUX, () => {
  const COMMANDS = ['sum a', 'sum -c list', 'hash-object a', 'hash-tree .', 'verify', '--help'];

  test.for([
    ['> /dev/full', 'No space left on device'],
    ['>&-', 'Bad file descriptor'],
    ['>> almost-full', 'File too large'],
  ])('%s is an error in every command', LONG, ([redirection, reason], { sandbox, repo }) => {
    repo.write('a', 'a');
    repo.write('list', `${nodeSha1('a')}  a\n`);
    repo.writeObject('tree', treeOf());
    const lines = COMMANDS.map((line) => `printf '%1022s' '' > almost-full; sha1dc ${line} ${redirection}; echo $?`);
    expect(shell(sandbox, `ulimit -f 1; trap '' XFSZ; ${lines.join('\n')}`, { cwd: repo.path })).toMatchObject({
      stdout: '1\n'.repeat(COMMANDS.length),
      stderr: `sha1dc: write error: ${reason}\n`.repeat(COMMANDS.length),
    });
  });

  test('but output that is only thrown away is not', ({ sandbox }) => {
    sandbox.write('a', 'a');
    const stdio = ['ignore', 'ignore', 'pipe'];
    expect(sandbox.run(process.execPath, [CLI, 'sum', 'a', '-'], { stdio, input: undefined }).status).toBe(0);
    expect(
      shell(sandbox, 'sha1dc sum a && sha1dc sum < /dev/null > /dev/null', { stdio, input: undefined }).status,
    ).toBe(0);
  });

  test('a closed pipe ends endless work quietly', ({ sandbox }) => {
    sandbox.write('a', 'a');
    const script = 'yes a 2>/dev/null | { sha1dc hash-object --stdin-paths; echo $? >&2; } | head -c 2';
    expect(shell(sandbox, script)).toMatchObject({ stdout: '2e', stderr: '141\n' });
  });

  test('a closed pipe does not wait for input that never comes', async ({ sandbox }) => {
    sandbox.write('a', 'a');
    const { child, ended } = startSha1dc(sandbox, ['sum', 'a', '-']);
    child.stdout.destroy();
    expect(await ended).toMatchObject({ status: 141, stderr: '' });
  });
});

test.for(['sum', 'sum -c', 'hash-object --stdin', 'hash-object --stdin-paths'])(
  'closed input is an error in %s',
  LINUX,
  (line, { sandbox }) => {
    expect(shell(sandbox, `sha1dc ${line} <&-; echo $?`)).toMatchObject({
      stdout: '1\n',
      stderr: expect.stringContaining('Bad file descriptor'),
    });
  },
);

test('commands that share a slow pipe write whole lines', { tags: ['linux', 'long'] }, ({ sandbox }) => {
  const names = ['a', 'b', 'c'].map((letter) => letter.repeat(200));
  for (const name of names) sandbox.write(name, name);
  const writers = names.map((name) => `sha1dc sum $(yes ${name} | head -n 600) &`).join(' ');
  const { stdout } = shell(sandbox, `{ ${writers} wait; } | { sleep 1; dd bs=100 2>/dev/null; }`);
  expect(stdout.split('\n').sort().join()).toBe(
    ['', ...names.flatMap((name) => Array(600).fill(`${nodeSha1(name)}  ${name}`))].sort().join(),
  );
});
