import { describe, expect } from 'vitest';
import { SHATTERED } from '../../examples/shattered.js';
import { concat, latin1, nodeSha1 } from '../support/bytes.js';
import { jsonLines, sha1dc, shell } from '../support/cli.js';
import { GNU, LINUX, LONG, test } from '../support/fixture.js';

function writeFiles(sandbox) {
  for (const name of [
    'plain',
    'two words',
    'back\\slash',
    'new\nline',
    'car\rriage',
    '*star',
    ' space',
    'é (1)',
    latin1('caf\xe9'),
  ]) {
    sandbox.write(typeof name === 'string' ? `f/${name}` : concat('f/', name), name);
  }
}

/** Runs a script with each tool as SUM, and compares all but the tool's name. */
function expectAsGnu(sandbox, script) {
  const [ours, gnu] = ['sha1dc sum', 'sha1sum'].map((tool) => {
    const { status, stdout, stderr } = shell(sandbox, `cd f; ${script.replaceAll('SUM', tool)}`);
    return { status, stdout, stderr: stderr.replace(/^sha1(dc|sum)/gm, '').replaceAll("'", '') };
  });
  expect(ours).toEqual(gnu);
}

const BAD_LIST = `{ sha1sum plain; echo junk; echo '${'0'.repeat(40)}  two words'; echo '${'0'.repeat(40)}  gone'; } > ../list`;

test.for([
  ...['', '-b', '-t', '-bt', '-z', '--tag', '--tag -z', '--binary --zero'].map((flags) => `SUM ${flags} -- *`),
  'echo hi | SUM',
  'echo hi | SUM - plain -',
  'SUM < plain',
  'SUM <(echo hi) /dev/null',
  'SUM gone plain . plain',
  ...['', '-b', '--tag'].map((flags) => `sha1sum ${flags} -- * | SUM -c`),
  ...['', '--quiet', '--status', '--strict', '-w', '--ignore-missing', '--status --quiet'].map(
    (flags) => `${BAD_LIST}; SUM -c ${flags} ../list`,
  ),
  '{ sha1sum plain; echo junk; } | SUM -c',
  '{ sha1sum plain; echo junk; } | SUM -c --strict',
  `echo '${'0'.repeat(40)}  gone' | SUM -c --ignore-missing`,
  'SUM -c /dev/null',
  'sha1sum plain > ../list; SUM -c gone ../list ../list',
  'echo hi | sha1sum > ../list; echo hi | SUM -c ../list',
])('as GNU sha1sum: %s', { tags: ['gnu', 'linux', 'long'] }, (script, { sandbox }) => {
  writeFiles(sandbox);
  expectAsGnu(sandbox, script);
});

describe('an attack', () => {
  const explanation = 'sha1dc: evil: SHA-1 collision attack in the block at offset 256 (disturbance vector II(52,0))\n';

  test('gets its safe hash, an explanation and exit 3, which wins over 1', ({ sandbox }) => {
    sandbox.write('evil', SHATTERED.messages[0]);
    expect(sha1dc(sandbox, ['sum', 'evil', 'gone'])).toMatchObject({
      status: 3,
      stdout: `${SHATTERED.safeHashes[0]} *coll* evil\n`,
      stderr: `${explanation}sha1dc: gone: No such file or directory\n`,
    });
  });

  test.for([`${SHATTERED.digest}  evil`, `${SHATTERED.safeHashes[0]}  evil`, `${SHATTERED.safeHashes[0]} *coll* evil`])(
    'fails a check against %s',
    (input, { sandbox }) => {
      sandbox.write('evil', SHATTERED.messages[0]);
      const stderr = expect.stringContaining(explanation);
      expect(sha1dc(sandbox, ['sum', '-c'], { input })).toMatchObject({
        status: 3,
        stdout: 'evil: FAILED collision attack\n',
        stderr,
      });
      expect(sha1dc(sandbox, ['sum', '-c', '--status'], { input })).toMatchObject({
        status: 3,
        stdout: '',
        stderr: '',
      });
    },
  );
});

describe('a list', () => {
  const NAMES = ['a.txt', 'sub/café €.txt'];
  const linesOf = (format) => NAMES.map((name) => `${format(nodeSha1(name), name)}\n`).join('');
  const clean = linesOf((digest, name) => `${digest}  ${name}`);
  const crlf = clean.replaceAll('\n', '\r\n');

  function check(sandbox, list, name = 'list') {
    for (const file of NAMES) sandbox.write(file, file);
    sandbox.write(name, list);
    return sha1dc(sandbox, ['sum', '-c', name]);
  }

  test.for(
    Object.entries({
      CRLF: crlf,
      CR: clean.replaceAll('\n', '\r'),
      'no final newline': clean.trimEnd(),
      'a UTF-8 BOM': `\ufeff${clean}`,
      'a BOM on each line': linesOf((digest, name) => `\ufeff${digest}  ${name}`),
      'UTF-16 LE': Buffer.from(`\ufeff${crlf}`, 'utf16le'),
      'UTF-16 BE': Buffer.from(`\ufeff${crlf}`, 'utf16le').swap16(),
      'Windows-1252': latin1(clean.replace('€', '\x80')),
      'Windows separators': crlf.replace('/', '\\'),
      'upper-case hex': linesOf((digest, name) => `${digest.toUpperCase()} *${name}`),
      'one space': linesOf((digest, name) => `${digest} ${name}`),
      'a tab': linesOf((digest, name) => `${digest}\t${name}`),
      padding: linesOf((digest, name) => `  ${digest}    ${name} \t`),
      'blank lines and comments': `# sums\n\n \n${clean}\n  # end\n`,
      'BSD lines': linesOf((digest, name) => `SHA1 (${name}) = ${digest}`),
      'OpenSSL lines': linesOf((digest, name) => `SHA1(${name})= ${digest}`),
    }),
  )('with %s checks like a clean one', LONG, ([, list], { sandbox }) => {
    expect(check(sandbox, list)).toMatchObject({
      status: 0,
      stdout: NAMES.map((name) => `${name}: OK\n`).join(''),
      stderr: '',
    });
  });

  test('with a title gets a warning', ({ sandbox }) => {
    expect(check(sandbox, `Checksums of release 2\n${clean}`)).toMatchObject({
      status: 0,
      stderr: 'sha1dc: WARNING: 1 line is improperly formatted\n',
    });
  });

  test('called NAME.sha1 may hold only a digest', ({ sandbox }) => {
    expect(check(sandbox, `${nodeSha1(NAMES[1])}\r\n`, `${NAMES[1]}.sha1`)).toMatchObject({
      status: 0,
      stdout: `${NAMES[1]}: OK\n`,
    });
  });

  test('has its names tried as exact bytes first', LINUX, ({ sandbox }) => {
    sandbox.write('é', 'decoded');
    sandbox.write(latin1('\xe9'), 'exact');
    expect(check(sandbox, latin1(`${nodeSha1('exact')}  \xe9\n`)).status).toBe(0);
  });

  test.for([
    [`${'a'.repeat(64)}  a.txt`, /holds SHA-256 digests/],
    [`MD5 (a.txt) = ${'a'.repeat(32)}`, /holds MD5 digests/],
    [`RMD160 (a.txt) = ${'a'.repeat(40)}`, /holds RMD160 digests/],
    ['a'.repeat(40), /only in a file called NAME.sha1/],
    [Buffer.from(clean, 'utf16le'), /UTF-16 without a byte-order mark/],
    ['# nothing\n', /no properly formatted/],
    ['x'.repeat(2 << 20), /longer than 1048576 bytes/],
  ])('that is unusable (%#) fails and says why', ([list, reason], { sandbox }) => {
    expect(check(sandbox, list)).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(reason) });
  });
});

describe('lib.jar.sha1', () => {
  const DIGEST = nodeSha1('hello\n');
  const groups = (digest, from, to) => digest.toUpperCase().match(/.{4}/g).slice(from, to).join(' ');
  const grouped = (digest) => `${groups(digest, 0, 5)}  ${groups(digest, 5)}`;
  const table = (algorithm, digest, path) =>
    `\r\nAlgorithm       Hash        Path\r\n---------       ----        ----\r\n${algorithm}       ${digest.toUpperCase()}       ${path}  \r\n\r\n`;

  function check(sandbox, list, name = 'lib.jar.sha1', args = []) {
    sandbox.write('lib.jar', 'hello\n');
    sandbox.write(name, list);
    return sha1dc(sandbox, ['sum', '-c', '--strict', ...args, name]);
  }

  test.for(
    Object.entries({
      gpg: (digest) => `lib.jar: ${grouped(digest)}\n`,
      'gpg, wrapped in the digest': (digest) =>
        `${'x'.repeat(27)}/lib.jar: ${groups(digest, 0, 8)}\n${' '.repeat(37)}${groups(digest, 8)}\n`,
      'gpg, wrapped after the name': (digest) => `C:/${'x'.repeat(50)}/lib.jar: \n${grouped(digest)}\n`,
      'gpg on a pipe': (digest) => `${grouped(digest)}\n`,
      "the builder's path": (digest) => `${digest}  /home/build/lib.jar\n`,
      'OpenSSL on a pipe': (digest) => `SHA1(stdin)= ${digest}\n`,
      'an older OpenSSL on a pipe': (digest) => `(stdin)= ${digest}\n`,
      "PowerShell's table": (digest) => Buffer.from(`\ufeff${table('SHA1', digest, 'C:\\build\\lib.jar')}`, 'utf16le'),
      "PowerShell's list": (digest) =>
        `\nAlgorithm : SHA1\nHash      : ${digest.toUpperCase()}\nPath      : C:\\lib.jar\n`,
    }),
  )('from %s is for lib.jar', LONG, ([, listOf], { sandbox }) => {
    expect(check(sandbox, listOf(DIGEST))).toMatchObject({ status: 0, stdout: 'lib.jar: OK\n', stderr: '' });
    expect(check(sandbox, listOf(nodeSha1('')), 'lib.jar.sha', ['-w'])).toMatchObject({
      status: 1,
      stdout: 'lib.jar: FAILED\n',
    });
  });

  test('is for the file that it names, if that is there or there are more', ({ sandbox }) => {
    sandbox.write('other', 'other');
    expect(check(sandbox, `${DIGEST}  other\n`).stdout).toBe('other: FAILED\n');
    expect(check(sandbox, `${DIGEST}  gone\n${DIGEST}  lib.jar\n`).stdout).toBe(
      'gone: FAILED open or read\nlib.jar: OK\n',
    );
    expect(check(sandbox, `${DIGEST}  gone\n`, 'absent.sha1').stdout).toBe('gone: FAILED open or read\n');
    expect(check(sandbox, `lib.jar: ${grouped(DIGEST)}\nother: ${grouped(DIGEST)}\n`, 'SUMS').stdout).toBe(
      'lib.jar: OK\nother: FAILED\n',
    );
  });

  test.for(['lib-1.jar', '/build/other.jar', 'lib.jar/other'])(
    'is not for lib.jar if it names an absent %s',
    (name, { sandbox }) => {
      expect(check(sandbox, `${DIGEST}  ${name}\n`)).toMatchObject({
        status: 1,
        stdout: `${name}: FAILED open or read\n`,
      });
    },
  );

  test('from sha1sum on a pipe is for standard input, unless there is none', GNU, ({ sandbox }) => {
    expect(check(sandbox, `${DIGEST}  -\n`).stdout).toBe('-: FAILED\n');
    expect(shell(sandbox, 'sha1dc sum -c lib.jar.sha1 < /dev/null').stdout).toBe('lib.jar: OK\n');
  });

  test('that sha1sum accepts keeps its meaning', GNU, ({ sandbox }) => {
    sandbox.write('Ulib.jar', '');
    for (const list of [`commit: ${DIGEST}\n${DIGEST}  lib.jar\n`, `${nodeSha1('')} Ulib.jar\n`]) {
      const { stdout } = check(sandbox, list);
      expect(stdout).toBe(sandbox.output('sha1sum', ['-c', 'lib.jar.sha1']));
    }
  });

  test.for([
    [`${DIGEST} Ulib.jar\n`, /from shasum -U/],
    [table('SHA1', DIGEST, 'C:\\build\\li...'), /cut this path short/],
    [table('SHA256', 'a'.repeat(64), 'lib.jar'), /holds SHA256 digests/],
    [table('SHA1', DIGEST, 'C:\\a...') + table('SHA1', DIGEST, 'C:\\b...'), /cut this path short/],
    [`lib.jar: ${'5891B5B5 '.repeat(7)}\n         46F6BE03\n`, /holds SHA-256 digests/],
    [`lib.jar: ${groups(DIGEST, 0, 9)}\n`, /no properly formatted/],
  ])('that cannot be read (%#) is refused with its cause', ([list, reason], { sandbox }) => {
    expect(check(sandbox, list)).toMatchObject({ status: 1, stderr: expect.stringMatching(reason) });
  });
});

test('--json gives a line for each result', LINUX, ({ sandbox }) => {
  sandbox.write('a\x9b', 'a');
  sandbox.write('evil', SHATTERED.messages[1]);
  sandbox.write(latin1('\xff'), '');
  const { stdout } = shell(sandbox, "sha1dc sum --json a* evil gone $'\\xff'", { encoding: 'utf8' });
  expect(stdout).toContain('a\\u009b');
  expect(jsonLines(stdout)).toEqual([
    { file: 'a\x9b', sha1: nodeSha1('a') },
    { file: 'evil', safeHash: SHATTERED.safeHashes[1], collisions: [{ offset: 256, vector: 'II(52,0)' }] },
    { file: 'gone', error: 'No such file or directory', code: 'ENOENT' },
    { file: '\ufffd', fileHex: 'ff', sha1: nodeSha1('') },
  ]);
  const input = ['a\x9b', 'evil', 'gone', '/dev/null'].map((name) => `${nodeSha1('a')}  ${name}\n`).join('');
  const checked = jsonLines(sha1dc(sandbox, ['sum', '-c', '--json'], { input }).stdout);
  expect(checked.map(({ status }) => status)).toEqual(['ok', 'attack', 'unreadable', 'mismatch']);
});
