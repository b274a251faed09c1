import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { hashObject } from 'sha1dc';
import { normalizeText } from 'sha1dc/git';
import { hashDirectory, hashObjectFile } from 'sha1dc/node';
import { expect } from 'vitest';
import { coded, concat, latin1, nodeObjectId, seededRandom } from '../support/bytes.js';
import { sha1dc } from '../support/cli.js';
import { LONG, test } from '../support/fixture.js';

/** Lengths about the threshold, every control, and the endings that count. */
function nearlyText(random) {
  const printable = 128 * random.below(4) + random.below(5) - 2;
  const pieces = Array.from({ length: Math.max(0, printable) }, () =>
    random.pick(['a', ' ', '\xe9', '\t', '\b', '\f', '\x1b']),
  );
  const put = (piece) => pieces.splice(random.below(pieces.length + 1), 0, piece);
  for (let n = random.below(5); n > 0; n--) put(random.pick(['\r\n', '\r\n', '\n']));
  for (let n = random.below(4); n > 0; n--) put(random.pick(['\x7f', '\x1a', String.fromCharCode(random.below(32))]));
  return latin1(pieces.join('') + random.pick(['', '', '\x1a', '\x1a\x1a', '\r', '\r\n']));
}

/** A CR at the end of a read, with and without its LF, and what decides only at the very end. */
const LARGE = [2 ** 16, 2 ** 18, 2 ** 20].flatMap((length) =>
  ['\n', 'x', '\n\0', '\n\r', '\n\x1a'].map((rest) => concat('\r\n'.padEnd(length - 1, 'a'), '\r', rest)),
);

test('every way in gives the id that git gives under text=auto', LONG, async ({ sandbox, repo }) => {
  const random = seededRandom(1);
  const contents = [...Array.from({ length: 500 }, () => nearlyText(random)), ...LARGE];
  const paths = contents.map((content, n) => repo.write(`${n}`, content));
  repo.write('.git/info/attributes', '* text=auto\n');
  const input = paths.map((path) => `${path}\n`).join('');
  const expected = repo.git(['hash-object', '--stdin-paths'], input).split('\n');
  const converted = expected.filter((id, n) => id !== nodeObjectId('blob', contents[n])).length;
  expect([converted > 100, converted < 400]).toEqual([true, true]);

  expect(contents.map((content) => `${hashObject('blob', normalizeText(content))}`)).toEqual(expected);
  for (const [n, path] of paths.entries())
    expect(`${await hashObjectFile('blob', path, { text: 'auto' })}`).toBe(expected[n]);
  expect(sha1dc(sandbox, ['hash-object', '--text=auto', '--stdin-paths'], { input }).stdout).toBe(
    `${expected.join('\n')}\n`,
  );
  expect(sha1dc(sandbox, ['hash-object', '--text=auto', '--stdin'], { input: contents.at(-1) }).stdout.trim()).toBe(
    expected.at(-1),
  );

  symlinkSync('a\r\nb', repo.resolve('link'));
  const tree = repo.git(['rev-parse', `${repo.commit()}^{tree}`]);
  expect(`${await hashDirectory(repo.path, { text: 'auto' })}`).toBe(tree);
  expect(sha1dc(sandbox, ['hash-tree', '--text=auto', repo.path]).stdout).toBe(`${tree}\n`);
  expect(Buffer.concat(paths.map((path) => readFileSync(path))).equals(Buffer.concat(contents))).toBe(true);
});

test('only a blob is converted, and only when asked', async ({ sandbox }) => {
  const path = sandbox.tempFile('a\r\n');
  expect(`${await hashObjectFile('blob', path)}`).toBe(nodeObjectId('blob', 'a\r\n'));
  expect(`${await hashObjectFile('tag', path, { text: 'auto' })}`).toBe(nodeObjectId('tag', 'a\r\n'));
  await expect(hashObjectFile('blob', path, { text: true })).rejects.toThrow(coded('ERR_INVALID_ARG_VALUE'));
});

test('a file that changes between the two readings is an error', async ({ sandbox }) => {
  const path = sandbox.tempFile('a\r\n'.repeat(500_000));
  const onProgress = () => writeFileSync(path, 'ab\n'.repeat(500_000));
  await expect(hashObjectFile('blob', path, { text: 'auto', onProgress })).rejects.toThrow(coded('ERR_FILE_CHANGED'));
});
