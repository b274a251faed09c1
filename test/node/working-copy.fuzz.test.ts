// Compares with real git over random folders, rules, configs and indexes.

import { chmodSync, rmSync, symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { convertWhole, Measurement } from '../../src/node/convert/converter.js';
import { Attributes } from '../../src/node/working-copy/attributes.js';
import { IgnoreRules } from '../../src/node/working-copy/ignore-rules.js';
import { concat, seededRandom, toHex } from '../support/bytes.js';
import { LONG, test } from '../support/fixture.js';
import { SCALE, SEED } from '../support/fuzz.js';
import { gitTreeId, ourTreeId } from '../support/working-copy.js';

const some = (random, most, make) => Array.from({ length: random.below(most + 1) }, make);
const byteString = (text) => Buffer.from(text).toString('latin1');

const PIECES = [
  ...['a', 'b', 'A', 'é', '.', '-', '/', '/', '*', '*', '?', '/**', '**/', '/***/', '!', '#', ' ', '\t', '\r', '"'],
  ...['\\', '\\a', '\\A', '\\ ', '\\*', '\\/', '[', ']', '[a-b]', '[!a]', '[^A]', '[]a]', '[b-a]', '[a/]', '[A-Z]'],
  ...['[a-]', '[\\]]', '[[:upper:]]', '[[:punct:]]', '[[:x:]]', '[[:]', '[[:a]', '[--a]', '[[:digit:]-a]'],
];
const PATHS = 'a|b|A|ab|é|a.b|a/b|a/a/b|b/a|A/B|a |a\t|[|a]|]|-|*|a\\|!|#|.a|aa/b|a/a/a/a|"|:a/é'
  .split('|')
  .map((path) => path.replace(':', 'b'));

/** Before 2.52, git wrongly let `a**` followed by a slash or the end match across folders. */
const hasOldQuirk = (pattern) => /[^/*]\*\*/.test(pattern);

function randomPattern(random) {
  const pattern = [random.pick(PIECES), ...some(random, 3, () => random.pick(PIECES))].join('');
  return hasOldQuirk(pattern) ? randomPattern(random) : pattern;
}

test.for([false, true])('any pattern matches what git says, where ignoreCase is %s', (ignoresCase, { repo }) => {
  const random = seededRandom(SEED);
  const ask = (...args) =>
    repo
      .tryGit(['-c', `core.ignoreCase=${ignoresCase}`, ...args, '-z', '--stdin'], { input: PATHS.join('\0') })
      .stdout.split('\0');
  let matches = 0;
  for (let round = 0; round < 60 * SCALE; round++) {
    const lines = some(random, 4, () => randomPattern(random));
    repo.write('.gitignore', lines.join('\n'));
    const rules = new IgnoreRules(ignoresCase).with({ text: byteString(lines.join('\n')) });
    const isIgnored = (path) =>
      path
        .split('/')
        .some((_, n, parts) => rules.lists(byteString(parts.slice(0, n + 1).join('/')), n + 1 < parts.length));
    expect(PATHS.filter(isIgnored), JSON.stringify(lines)).toEqual(ask('check-ignore').slice(0, -1));

    const text = Array.from({ length: 30 }, (_, n) => `${randomPattern(random)} n${n}`).join('\n');
    repo.write('.gitattributes', text);
    const attributes = Attributes.atTop([{ text: byteString(text) }], undefined, ignoresCase);
    const ours = PATHS.flatMap((path) =>
      [...attributes.of(byteString(path))]
        .filter(([, value]) => value !== undefined)
        .map(([name]) => `${path} ${name}`),
    );
    const fields = ask('check-attr', '--all');
    const theirs = fields.flatMap((name, n) => (n % 3 === 1 ? [`${fields[n - 1]} ${name}`] : []));
    expect(ours.sort(), JSON.stringify(text)).toEqual(theirs.sort());
    matches += ours.length;
  }
  expect(matches).toBeGreaterThan(500);
});

const CONTENT_PIECES = ['a', 'a', '\n', '\r\n', '\r\n', '$Id: x $', '$Id:', '$', 'Id', '\x1a', 'é'];
const randomContent = (random) =>
  some(random, 7, () => random.pick(random.below(15) ? CONTENT_PIECES : ['\0', '\r', '\x01'])).join('');

test('content is converted the same wherever it is cut into chunks', () => {
  const random = seededRandom(SEED);
  for (let round = 0; round < 3000 * SCALE; round++) {
    const encoding = random.pick([undefined, 'UTF-16LE']);
    const conversion = {
      lineEndings: random.pick([undefined, 'text', 'auto']),
      hasIdent: random.below(2) > 0,
      encoding,
    };
    const content = Buffer.from(randomContent(random) + randomContent(random), encoding ?? 'utf8');
    const chunks = [content.subarray(0, 2)];
    for (let at = 2; at < content.length; at += chunks.at(-1).length)
      chunks.push(content.subarray(at, at + random.below(4)));
    const measurement = new Measurement(conversion);
    for (const [n, chunk] of chunks.entries()) measurement.add(chunk, n === chunks.length - 1);
    const convert = measurement.secondPass();
    const converted = concat(...chunks.map((chunk, n) => convert(chunk, n === chunks.length - 1)));
    const expected = convertWhole(content, conversion).content;
    expect([measurement.size, toHex(converted)]).toEqual([expected.length, toHex(expected)]);
  }
});

const FOLDERS = ['', '', 'a/', 'a/b/', 'b/', 'out/', 'é/'];
const NAMES = ['a', 'b', 'c.txt', 'd.log', 'E.LOG', 'é.txt', 'out', 'f g'];
const RULES = [
  '*.log',
  '*.txt',
  '*',
  '/*',
  'a',
  'b/',
  '/a',
  'a/b',
  '**/b/*',
  'out/',
  'out',
  'a/**',
  '[c-d].*',
  'é*',
  '*/',
];
const ASSIGNMENTS =
  'text -text !text text=auto text=auto eol=lf eol=crlf crlf -crlf crlf=input ident -ident binary m -m filter=absent'.split(
    ' ',
  );
const SETTINGS = {
  autocrlf: ['true', 'input', 'false'],
  fileMode: ['true', 'false'],
  symlinks: ['true', 'false'],
  ignoreCase: ['true', 'false'],
  eol: ['lf', 'crlf'],
};

function changeAtRandom(random, repo) {
  const saved = (lines) => random.pick(['', '', '\ufeff']) + lines.join(random.pick(['\n', '\r\n']));
  const ignoreRules = () => saved(some(random, 3, () => random.pick(['', '', '!']) + random.pick(RULES)));
  const attributeLine = () =>
    [random.pick([...RULES, '*', '*', '[attr]m']), ...some(random, 3, () => random.pick(ASSIGNMENTS))].join(' ');
  const path = random.pick(FOLDERS) + random.pick(NAMES);
  const key = random.pick(Object.keys(SETTINGS));
  const write = () => {
    rmSync(repo.resolve(path), { recursive: true, force: true });
    repo.write(path, randomContent(random));
  };
  const changes = [
    ...[write, write, write, write, write],
    () => chmodSync(repo.write(path, randomContent(random)), 0o755),
    () => symlinkSync('nowhere', repo.resolve(path)),
    () => rmSync(repo.resolve(path), { recursive: true }),
    () => repo.write(`${random.pick(FOLDERS)}.gitignore`, ignoreRules()),
    () => repo.write(`${random.pick(FOLDERS)}.gitattributes`, saved(some(random, 3, attributeLine))),
    () => repo.write(random.pick(['.git/info/exclude', '../git/ignore']), ignoreRules()),
    () => repo.write(random.pick(['.git/info/attributes', '../git/attributes']), saved(some(random, 2, attributeLine))),
    () => repo.git(['config', `core.${key}`, random.pick(SETTINGS[key])]),
    () => repo.tryGit(['add', random.pick(['-f', '-N']), '--', path]),
    () => repo.tryGit(['update-index', random.pick(['--skip-worktree', '--chmod=+x', '--force-remove']), '--', path]),
    () => repo.tryGit(['update-index', random.pick(['--index-version=4', '--index-version=2', '--split-index'])]),
  ];
  try {
    random.pick(changes)();
  } catch (error) {
    // A change may find a file where it needs a folder, or the other way round.
    if (!error.syscall && !error.code?.startsWith('ERR_FS')) throw error;
  }
}

async function compareWithGit(sandbox, firstRound, rounds) {
  for (let round = firstRound; round < firstRound + rounds * SCALE; round++) {
    const random = seededRandom(SEED + round);
    const repo = sandbox.workRepository();
    for (let step = 0; step < 4; step++) {
      for (let n = 0; n < 20; n++) changeAtRandom(random, repo);
      expect(await ourTreeId(repo), `round ${round}, step ${step}`).toBe(gitTreeId(repo));
    }
  }
}

test("any working copy gets git's id", { tags: ['linux'] }, ({ sandbox }) => compareWithGit(sandbox, 0, 10));

test("many more working copies get git's id", LONG, ({ sandbox }) => compareWithGit(sandbox, 10, 150));
