// Reads and checks the refs of a repository and of all its worktrees.

import { awaitOrDropWork, type Steps, type Work } from '../../base/steps.js';
import { escapeControls } from '../../base/text.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { errorAt, findingInFile, type Place } from '../../pack/fsck/findings.js';
import { AS_ANYTHING, breaksLink, typeFound } from '../../pack/fsck/object-flags.js';
import { idFromHex } from '../../pack/objects/ids.js';
import { isListedByGit, type Ref, resolveRef } from '../../repository/refs/listing.js';
import { isValidName } from '../../repository/refs/ref.js';
import type { Repository } from '../../repository/repository.js';
import { orUnreadable } from '../io/errors.js';
import { isDirectory, isPresent, joinPath, namesIn, realPath } from '../io/paths.js';
import { commonDirOf, type LocatedRepository, ownRefsDir } from '../repository/locate.js';
import type { KeptWork } from './kept-work.js';
import { type Reporting, reportDamage } from './report-damage.js';

/** A tip is a ref that holds an id, and whose history must therefore be complete. */
export interface Tip {
  name: string;
  id: string;
  mustBeCommit: boolean;
  file: string;
  offset: number;
}

type Refs = Map<string, Ref>;

const WORK_PER_REF = 512;

function reportRef(context: Reporting, place: Place, name: string, reason: string): void {
  reportDamage(context, errorAt(place, 'badRef', escapeControls(`${name} ${reason}`)));
}

/** Says what is wrong with a symbolic ref itself. A fault of its target is reported under the target's name. */
function* symbolicFault(name: string, own: Refs, common: Refs): Work<string | undefined> {
  const end = yield* resolveRef(name, (each) =>
    awaitOrDropWork(own.get(each) ?? (each === 'HEAD' ? undefined : common.get(each))),
  );
  if (end.name === name && end.value && 'damage' in end.value) return end.value.damage;
  if (name !== 'HEAD') return end.value ? undefined : `points at ${end.name}, which does not exist`;
  // A branch that does not exist is unborn.
  return end.name.startsWith('refs/heads/') && isValidName(end.name)
    ? undefined
    : `points at ${end.name}, which is no branch`;
}

function* addTips(prefix: string, own: Refs, common: Refs, context: Reporting, tips: Tip[]): Work {
  for (const [ownName, { value, file, offset }] of own) {
    if (!isListedByGit(ownName)) continue;
    const name = prefix + ownName;
    let fault: string | undefined;
    if (!isValidName(ownName)) fault = 'is no valid name for a ref';
    else if ('damage' in value) fault = value.damage;
    else if ('target' in value) fault = yield* symbolicFault(ownName, own, common);
    else tips.push({ name, id: value.id, mustBeCommit: /^(HEAD$|refs\/heads\/)/.test(ownName), file, offset });
    if (fault) reportRef(context, { file, offset }, name, fault);
    yield WORK_PER_REF;
  }
}

/** Gives the names of the linked worktrees, and reports each whose `commondir` leads nowhere. */
function listWorktrees(folder: string, context: Reporting): string[] {
  return (isPresent(folder) ? namesIn(folder) : []).filter((name) => {
    const gitDir = joinPath(folder, name);
    // Git passes over what is left of a removed worktree.
    if (!isPresent(joinPath(gitDir, 'gitdir')) && !isPresent(joinPath(gitDir, 'HEAD'))) return false;
    const file = joinPath(gitDir, 'commondir');
    if (isPresent(file) && commonDirOf(gitDir) === undefined)
      reportRef(context, { file, offset: 0 }, `worktrees/${name}/commondir`, 'leads to no repository');
    return true;
  });
}

/** Reports the refs that are malformed, and gives the others. It adds each work tree to `keptWork`. */
export function* readTips(
  repository: Repository,
  located: LocatedRepository,
  keptWork: KeptWork,
  context: Reporting,
): Work<Tip[]> {
  const { commonDir } = located;
  const { refsDir } = located.format;
  const tips: Tip[] = [];
  const folders = new Set<string>();
  function* readFrom(folder: string, prefix: string, common?: Refs): Work<Refs> {
    const { refs, findings } = yield* (yield* repository.refs(folder)).list();
    for (const finding of findings) reportDamage(context, finding);
    const isWhole = findings.every(({ severity }) => severity === 'warning');
    if (isWhole && !refs.has('HEAD')) reportRef(context, { file: folder, offset: 0 }, `${prefix}HEAD`, 'is missing');
    yield* addTips(prefix, refs, common ?? refs, context, tips);
    if (isDirectory(folder)) folders.add(realPath(folder));
    return refs;
  }

  const refsFolder = joinPath(commonDir, 'refs');
  const worktrees = joinPath(commonDir, 'worktrees');
  // Git takes no folder for a repository without this. If the refs are elsewhere, a file stands in for it.
  const hasRefsFolder = refsDir === commonDir ? isDirectory(refsFolder) : isPresent(refsFolder);
  if (!hasRefsFolder) reportRef(context, { file: refsFolder, offset: 0 }, 'the folder refs', 'is missing');
  const common = yield* readFrom(refsDir, '');
  yield* keptWork.addWorkTree(commonDir, refsDir);
  try {
    for (const name of orUnreadable(() => listWorktrees(worktrees, context))) {
      const folder = joinPath(refsDir, 'worktrees', name);
      yield* readFrom(folder, `worktrees/${name}/`, common);
      // Without this file git does not know the work tree, and may have pruned what its index names.
      const isKnown = orUnreadable(() => isPresent(joinPath(worktrees, name, 'gitdir')));
      if (isKnown) yield* keptWork.addWorkTree(joinPath(worktrees, name), folder);
    }
  } catch (error) {
    reportDamage(context, findingInFile(error, worktrees));
  }
  // Under GIT_COMMON_DIR, the git directory may be neither the common one nor that of a listed worktree.
  const own = ownRefsDir(located);
  if (isDirectory(own) && !folders.has(realPath(own))) {
    yield* readFrom(own, '', common);
    yield* keptWork.addWorkTree(located.gitDir, own);
  }
  return tips;
}

/** Notes that the tips' objects are wanted, so that the connectivity check looks for them. */
export function* markTips(ids: string[], { flags }: FsckContext): Steps {
  for (const id of ids) {
    flags.mark(idFromHex(id), 0, AS_ANYTHING);
    yield WORK_PER_REF;
  }
}

/** Reports each tip whose object is missing or of the wrong type. It is called after the connectivity check. */
export function* reportTips(tips: Tip[], context: FsckContext): Steps {
  for (const { name, id, mustBeCommit, file, offset } of tips) {
    const flags = context.flags.flagsOf(idFromHex(id));
    const type = typeFound(flags);
    if (breaksLink(flags, AS_ANYTHING)) reportRef(context, { file, offset }, name, `points at ${id}, which is missing`);
    else if (mustBeCommit && type && type !== 'commit')
      reportRef(context, { file, offset }, name, `points at the ${type} ${id}, which is no commit`);
    yield WORK_PER_REF;
  }
}
