// Makes repositories that have aged as those of a sync app or a server do: each fetch or push has left a pack.

import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { output } from './measure.js';

export type Files = [path: string, text: string][];

export const gitIn =
  (gitDir: string) =>
  (args: string[], input?: string): string =>
    output('git', ['-C', gitDir, ...args], { input });

/** Adds a commit to the main branch for each list of files, and a pack for each commit. It gives the last id. */
export function commitEach(gitDir: string, commits: Files[]): string {
  const git = gitIn(gitDir);
  const parent = git(['for-each-ref', '--format=from %(objectname)', 'refs/heads/main']);
  const header = 'commit refs/heads/main\ncommitter Test Author <author@example.com> 1700000000 +0000\ndata 0\n';
  const stream = commits.map((files, n) => {
    const changes = files.map(([path, text]) => `M 100644 inline ${path}\ndata ${text.length}\n${text}\n`);
    return `${header}${n === 0 && parent ? `${parent}\n` : ''}${changes.join('')}\ncheckpoint\n`;
  });
  git(['-c', 'fastimport.unpackLimit=0', 'fast-import', '--quiet'], stream.join(''));
  return git(['rev-parse', 'main']);
}

/** Makes a bare repository with a folder of files, and then changes one file in each further pack. */
export function agedRepository(gitDir: string, { files, packs }: { files: number; packs: number }): void {
  output('git', ['init', '-q', '--bare', '--initial-branch=main', gitDir]);
  const note = (n: number, version: number): Files[number] => [
    `notes/${n % files}.md`,
    `Note ${n}, version ${version}`,
  ];
  const changes = Array.from({ length: packs - 1 }, (_, n) => [note(7 * n, n + 1)]);
  commitEach(gitDir, [Array.from({ length: files }, (_, n) => note(n, 0)), ...changes]);
}

/** Gives a function that removes the packs which have been added since now. */
export function packRemover(gitDir: string): () => void {
  const folder = join(gitDir, 'objects/pack');
  const before = new Set(readdirSync(folder));
  return () => {
    for (const name of readdirSync(folder)) if (!before.has(name)) rmSync(join(folder, name));
  };
}
