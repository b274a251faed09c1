import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { seededRandom } from './bytes.js';

const WORDS = 'const let return if else for of function await value index result offset length buffer entry name'.split(
  ' ',
);

/**
 * A `git fast-import` stream, in pieces: source files in nested folders, with a few lines of one or two changed by
 * each commit.
 */
export function* historyStream({ commits, files, seed = 1 }) {
  const random = seededRandom(seed);
  const line = () =>
    `${'  '.repeat(random.below(4))}${Array.from({ length: 2 + random.below(6) }, () => random.pick(WORDS)).join(' ')}${random.below(1000)};`;
  const sources = Array.from({ length: files }, (_, n) => ({
    path: `src/module${n % Math.ceil(files / 100)}/part${random.below(6)}/file${n}.ts`,
    lines: Array.from({ length: 20 + random.below(400) }, line),
  }));
  const data = (text) => `data ${text.length}\n${text}\n`;
  const person = (n) => `Test Author <author@example.com> ${1_600_000_000 + 60 * n} +0000`;
  for (let n = 0; n < commits; n++) {
    yield `commit refs/heads/main\nmark :${n + 1}\ncommitter ${person(n)}\n${data(`Change ${n}\n\n${line()}\n`)}`;
    for (const { path, lines } of n === 0
      ? sources
      : Array.from({ length: 1 + random.below(2) }, () => random.pick(sources))) {
      lines.splice(random.below(lines.length), random.below(5), ...Array.from({ length: 1 + random.below(4) }, line));
      yield `M 100644 inline ${path}\n${data(`${lines.join('\n')}\n`)}`;
    }
  }
  yield `tag v1\nfrom :${commits}\ntagger ${person(commits)}\n${data('Release\n')}`;
}

/** Adds one pack, or with `loose` only loose objects. */
export function importHistory(repo, { loose, ...shape }) {
  repo.git(
    ['-c', `fastimport.unpackLimit=${loose ? 1e9 : 0}`, 'fast-import', '--quiet', '--force'],
    [...historyStream(shape)].join(''),
  );
}

export function packsOf(repo) {
  const folder = join(repo.gitDir, 'objects/pack');
  return readdirSync(folder)
    .filter((name) => name.endsWith('.pack'))
    .map((name) => join(folder, name));
}

export function gitCounts(repo) {
  const counts = { commit: 0, tree: 0, blob: 0, tag: 0 };
  for (const type of repo.git(['cat-file', '--batch-all-objects', '--batch-check=%(objecttype)']).split('\n'))
    counts[type]++;
  return counts;
}
