import { escapeControls } from '../../base/text.js';
import { unquotePath } from '../../git/quoted-path.js';
import { errorAt, findingFor, type PlainFinding } from '../../pack/objects/findings.js';
import { orUnreadable } from '../io/file-source.js';
import { isDirectory, isPresent, joinPath, onDisk, pathFrom, pathFromBytes, realPath } from '../io/paths.js';
import { readGitFile } from './git-file.js';

/** An item of a list of alternates may be in git's quotes. */
export function unquoted(item: string): string {
  const bytes = item.startsWith('"') ? unquotePath(Buffer.from(onDisk(item))) : undefined;
  return bytes ? pathFromBytes(bytes) : item;
}

export function missingAlternate(file: string, alternate: string): PlainFinding {
  return errorAt({ file, offset: 0 }, 'unreadable', `the alternate '${escapeControls(alternate)}' is missing`);
}

/** Object directories and all that they borrow from, each once. `onDamage` hears of what cannot be followed. */
export function withAlternates(first: string[], onDamage: (finding: PlainFinding) => void = () => {}): string[] {
  const directories = new Map(first.map((directory) => [realPath(directory), directory]));
  for (const [real, directory] of directories) {
    const file = joinPath(directory, 'info', 'alternates');
    try {
      for (const line of orUnreadable(() => (isPresent(file) ? readGitFile(file) : '')).split(/\r?\n/)) {
        if (line === '' || line.startsWith('#')) continue;
        const alternate = pathFrom(real, unquoted(line));
        if (!orUnreadable(() => isDirectory(alternate))) onDamage(missingAlternate(file, alternate));
        else if (!directories.has(realPath(alternate))) directories.set(realPath(alternate), realPath(alternate));
      }
    } catch (error) {
      onDamage(findingFor(error, { file, offset: 0 }));
    }
  }
  return [...directories.values()];
}
