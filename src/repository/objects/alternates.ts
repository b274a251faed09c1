// Follows `objects/info/alternates`, the list of other object directories whose objects a repository uses.

import { awaitOrDropWork, type Work } from '../../base/steps.js';
import { escapeControls, NEWLINE } from '../../base/text.js';
import { unquotePath } from '../../git/quoted-path.js';
import { errorAt, findingFor, type PlainFinding } from '../../pack/fsck/findings.js';
import type { RepositoryFiles } from '../layout/files.js';

const COMMENT = 0x23;

/** Git follows a chain of this many alternates, and ignores any beyond. */
const DEEPEST_ALTERNATE = 6;

export function missingAlternate(file: string, alternate: string): PlainFinding {
  const cause = alternate.endsWith('\r')
    ? ', probably because its line ends in a CR, which git takes for a part of the path'
    : '';
  return errorAt({ file, offset: 0 }, 'unreadable', `the alternate '${escapeControls(alternate)}' is missing${cause}`);
}

/** To git, a CR at the end of a line is a part of the path. */
function* pathsIn(list: Uint8Array): Generator<Uint8Array> {
  for (let start = 0, end = 0; start < list.length; start = end + 1) {
    end = list.indexOf(NEWLINE, start);
    if (end < 0) end = list.length;
    const line = list.subarray(start, end);
    if (line.length > 0 && line[0] !== COMMENT) yield unquotePath(line) ?? line;
  }
}

/**
 * Gives the object directories and all their alternates, each once. `onDamage` hears of what cannot be followed, and
 * also gets the error if the cause is one.
 */
export function* withAlternates(
  files: RepositoryFiles,
  first: string[],
  onDamage: (finding: PlainFinding, error?: unknown) => void = () => {},
): Work<string[]> {
  const directories = new Map<string, string>();
  for (const directory of first)
    directories.set((yield* awaitOrDropWork(files.realFolder(directory))) ?? directory, directory);

  function* follow(real: string, depth: number): Work {
    const file = files.join(directories.get(real) as string, 'info', 'alternates');
    try {
      const content = yield* awaitOrDropWork(files.readFile(file));
      for (const path of content ? pathsIn(content) : []) {
        const alternate = files.resolve(real, path);
        const folder = yield* awaitOrDropWork(files.realFolder(alternate));
        if (folder === undefined) onDamage(missingAlternate(file, alternate));
        else if (directories.has(folder)) continue;
        else if (depth === DEEPEST_ALTERNATE) {
          const message = `git ignores the alternate '${escapeControls(alternate)}', as it is nested more than ${depth} deep`;
          onDamage(errorAt({ file, offset: 0 }, 'unreadable', message));
        } else {
          directories.set(folder, folder);
          yield* follow(folder, depth + 1);
        }
      }
    } catch (error) {
      onDamage(findingFor(error, { file, offset: 0 }), error);
    }
  }
  for (const real of [...directories.keys()]) yield* follow(real, 0);
  return [...directories.values()];
}
