// Reads the file `info/grafts`, which gives some commits other parents than their own.

import { awaitOrDropWork, type Work } from '../../base/steps.js';
import { latin1 } from '../../base/text.js';
import type { RepositoryFiles } from '../layout/files.js';

/** This has the parents that each grafted commit is given. */
export type Grafts = Map<string, string[]>;

/** As git does, it passes over a malformed line, and over a second line for the same commit. */
export function* readGrafts(files: RepositoryFiles, gitDir: string): Work<Grafts> {
  const file = yield* awaitOrDropWork(files.readFile(files.join(gitDir, 'info', 'grafts')));
  const grafts: Grafts = new Map();
  for (const line of file ? latin1(file).split('\n') : []) {
    const [commit, ...parents] = line
      .trimEnd()
      .toLowerCase()
      .split(/[ \t\r]/);
    if ([commit, ...parents].every((id) => /^[0-9a-f]{40}$/.test(id)) && !grafts.has(commit))
      grafts.set(commit, parents);
  }
  return grafts;
}
