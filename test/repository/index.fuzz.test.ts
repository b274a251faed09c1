// The index is read as git lists it, in every form, and a damaged one is refused quickly.

import { describe, expect } from 'vitest';
import { runAll } from '../../src/base/steps.js';
import { DiskFiles } from '../../src/node/repository/disk-files.js';
import { parseIndex } from '../../src/repository/index/parse-index.js';
import { Repository } from '../../src/repository/repository.js';
import { concat } from '../support/bytes.js';
import { test } from '../support/fixture.js';
import { mutations, unlessRefused } from '../support/fuzz.js';
import { ID } from '../support/objects.js';
import { word } from '../support/packs.js';

const entriesOf = ({ gitDir }) => runAll(new Repository({ files: new DiskFiles(), gitDir }).index());
const lineOf = ({ mode, id, stage, path }) => `${mode.toString(8).padStart(6, '0')} ${id} ${stage}\t${path}`;
const setEntries = (repo, lines) => repo.git(['update-index', '--index-info'], `${lines.join('\n')}\n`);

describe.for([
  ['version 2', ['--index-version=2']],
  ['version 4', ['--index-version=4']],
  ['a split index', ['--split-index']],
  ['a split index of version 4', ['--index-version=4', '--split-index']],
])('%s', ([, flags]) => {
  function fill(repo) {
    const paths = Array.from({ length: 300 }, (_, n) => `folder${n % 3}/${'é'.repeat(n % 100)}${n}`);
    repo.git(['config', 'splitIndex.maxPercentChange', '100']);
    setEntries(
      repo,
      paths.map((path) => `100644 ${ID} 0\t${path}`),
    );
    repo.git(['update-index', ...flags]);
    const changed = paths.filter((_, n) => n % 3 === 0).map((path) => `100755 ${'1'.repeat(40)} 0\t${path}`);
    const removed = paths.filter((_, n) => n % 3 === 1 || n === 5).map((path) => `0 ${ID} 0\t${path}`);
    setEntries(repo, [...changed, ...removed, `100644 ${ID} 1\tboth`, `120000 ${ID} 3\tboth`]);
    repo.git(['update-index', '--skip-worktree', paths[2]]);
  }

  test('has the entries that git lists', ({ repo }) => {
    fill(repo);
    const listed = Buffer.from(repo.gitBytes(['ls-files', '--stage', '-z']))
      .toString('latin1')
      .split('\0');
    expect(entriesOf(repo).map(lineOf).sort()).toEqual(listed.filter(Boolean).sort());
    expect(entriesOf(repo).filter(({ skipsWorkTree }) => skipsWorkTree)).toHaveLength(1);
  });

  test('is refused or read after any mutation', async ({ repo }) => {
    fill(repo);
    const outcomes = new Set();
    for (const bytes of mutations(repo.read('.git/index', null), 150)) {
      repo.write('.git/index', bytes);
      outcomes.add((await unlessRefused(() => entriesOf(repo)))?.every(({ id }) => /^[0-9a-f]{40}$/.test(id)));
    }
    expect(outcomes).toEqual(new Set([true, undefined]));
  });
});

test('an index cannot ask for far more entries or bytes than it has', () => {
  const entry = (path) => concat(new Uint8Array(62), [0], path, [0]);
  const indexOf = (count, entries) =>
    Buffer.concat([concat('DIRC', word(4), word(count)), ...entries, new Uint8Array(20)]);
  expect(() => runAll(parseIndex(indexOf(2 ** 32 - 1, [entry('a')])))).toThrow('is cut short');
  const repeating = [entry('a'.repeat(1e6)), ...Array(20_000).fill(entry('a'))];
  expect(() => runAll(parseIndex(indexOf(repeating.length, repeating)))).toThrow('times its own length');
});
