// Reads the refs of a repository's alternates. Git trusts them, so that a fork's first push need not read its history.

import { Pace } from '../../base/pace.js';
import { awaited, type Work } from '../../base/steps.js';
import type { RepositoryFiles } from '../layout/files.js';
import { checkFormat, type Format } from '../layout/format.js';
import { withAlternates } from '../objects/alternates.js';
import type { Tips } from './ref-source.js';

/** The refs of a repository with one of these files say nothing of the history behind some of its commits. */
const CUTTING_FILES = ['shallow', 'info/grafts'];

/** Gives nothing unless this is a repository whose refs promise a complete history. */
function* formatIfTrusted(files: RepositoryFiles, gitDir: string): Work<Format | undefined> {
  for (const name of CUTTING_FILES) if (yield* awaited(files.exists(files.join(gitDir, name)))) return undefined;
  const format = checkFormat(gitDir, yield* awaited(files.readFile(files.join(gitDir, 'config'))));
  return format.isPartial || format.refsFolder ? undefined : format;
}

type ReadTips = (gitDir: string, format: Format) => Work<Tips>;

function* readAll(files: RepositoryFiles, ownGitDir: string, readTips: ReadTips): Work<Set<string>> {
  let isEachUsable = true;
  const [, ...alternates] = yield* withAlternates(files, [files.join(ownGitDir, 'objects')], () => {
    isEachUsable = false;
  });
  const ids = new Set<string>();
  // The refs of one alternate may lead into another, which we would have to be able to read.
  for (const directory of isEachUsable ? alternates : []) {
    const gitDir = /^(.*)[/\\]objects[/\\]?$/s.exec(directory)?.[1];
    const format = gitDir && (yield* formatIfTrusted(files, gitDir));
    if (!format) continue;
    const tips = yield* readTips(gitDir, format);
    // Git writes a boundary before the ref that needs it, so that is looked for again after the refs.
    if (yield* formatIfTrusted(files, gitDir)) for (const id of tips.ids) ids.add(id);
  }
  return ids;
}

/** An alternate belongs to somebody else. If one cannot be read, or has an unknown format, that only costs time. */
export function* alternateTips(files: RepositoryFiles, gitDir: string, readTips: ReadTips): Work<Tips> {
  const ids = yield* awaited(new Pace({}).run(readAll(files, gitDir, readTips)).catch(() => undefined));
  return { ids: ids ?? new Set(), hasMetDamage: !ids };
}
