// The refs of a repository and of all its worktrees, as the verifier sees them.

import type { Steps } from '../../base/steps.js';
import { escapeControls } from '../../base/text.js';
import type { Audit } from '../../pack/objects/audit.js';
import { errorAt, findingInFile, type Place, type PlainFinding } from '../../pack/objects/findings.js';
import { idFromHex } from '../../pack/objects/ids.js';
import { AS_ANYTHING, breaksLink, typeFound } from '../../pack/objects/ledger.js';
import { orUnreadable } from '../io/file-source.js';
import { isDirectory, isPresent, joinPath, namesIn } from '../io/paths.js';
import { type Refs, readRefs, resolveRef } from '../refs/read-refs.js';
import { isValidName, refuseRefs } from '../refs/ref.js';
import { readGitFile } from '../repository/git-file.js';
import type { Repository } from '../repository/locate.js';

/** A ref that holds an id. */
export interface Tip {
  name: string;
  id: string;
  mustBeCommit: boolean;
  file: string;
  offset: number;
}

const WORK_PER_REF = 512;

/** `badRef` can be lowered; a file that cannot be read is always an error. */
function reportDamage(audit: Audit, finding: PlainFinding): void {
  const severity = finding.problem === 'badRef' ? audit.rules.policy.severities.get('badRef') : finding.severity;
  if (severity) audit.findings.add({ ...finding, severity });
}

function reportRef(audit: Audit, place: Place, name: string, reason: string): void {
  reportDamage(audit, errorAt(place, 'badRef', escapeControls(`${name} ${reason}`)));
}

/** The commits whose parents a shallow clone lacks. */
export function readShallow(file: string, audit: Audit): string[] {
  try {
    const lines = orUnreadable(() => (isPresent(file) ? readGitFile(file) : ''))
      .split(/(?<=\n)/)
      .filter(Boolean);
    const bad = lines.findIndex((line) => !/^[0-9a-f]{40}/i.test(line));
    if (bad >= 0)
      refuseRefs(`line ${bad + 1} of the list of shallow commits holds no id`, lines.slice(0, bad).join('').length);
    return lines.map((line) => line.slice(0, 40).toLowerCase());
  } catch (error) {
    reportDamage(audit, findingInFile(error, file));
    return [];
  }
}

/** What is wrong with a symbolic ref itself. What is wrong with its target is reported there. */
function symbolicFault(name: string, own: Refs, common: Refs): string | undefined {
  const end = resolveRef(name, own, common);
  if (end.name === name && end.value && 'damage' in end.value) return end.value.damage;
  if (name !== 'HEAD') return end.value ? undefined : `points at ${end.name}, which does not exist`;
  // A branch that does not exist is unborn.
  return end.name.startsWith('refs/heads/') && isValidName(end.name)
    ? undefined
    : `points at ${end.name}, which is no branch`;
}

function* addTips(prefix: string, own: Refs, common: Refs, audit: Audit, tips: Tip[]): Steps {
  for (const [ownName, { value, file, offset }] of own) {
    const name = prefix + ownName;
    let fault: string | undefined;
    if (!isValidName(ownName)) fault = 'is no valid name for a ref';
    else if ('damage' in value) fault = value.damage;
    else if ('target' in value) fault = symbolicFault(ownName, own, common);
    else tips.push({ name, id: value.id, mustBeCommit: /^(HEAD$|refs\/heads\/)/.test(ownName), file, offset });
    if (fault) reportRef(audit, { file, offset }, name, fault);
    yield WORK_PER_REF;
  }
}

/** Reports the refs that are malformed, and gives the others. */
export function* readTips({ commonDir, usesReftable }: Repository, audit: Audit): Steps<Tip[]> {
  const tips: Tip[] = [];
  function* readFrom(gitDir: string, prefix: string, common?: Refs): Steps<Refs> {
    let isWhole = true;
    const refs = yield* readRefs(gitDir, usesReftable, (finding) => {
      isWhole = false;
      reportDamage(audit, finding);
    });
    if (isWhole && !refs.has('HEAD')) reportRef(audit, { file: gitDir, offset: 0 }, `${prefix}HEAD`, 'is missing');
    yield* addTips(prefix, refs, common ?? refs, audit, tips);
    return refs;
  }

  const [refsFolder, worktrees] = [joinPath(commonDir, 'refs'), joinPath(commonDir, 'worktrees')];
  if (!isDirectory(refsFolder)) reportRef(audit, { file: refsFolder, offset: 0 }, 'the folder refs', 'is missing');
  const common = yield* readFrom(commonDir, '');
  try {
    for (const name of orUnreadable(() => (isPresent(worktrees) ? namesIn(worktrees) : []))) {
      const gitDir = joinPath(worktrees, name);
      // Git passes over what is left of a removed worktree.
      const isInUse = orUnreadable(() => isPresent(joinPath(gitDir, 'gitdir')) || isPresent(joinPath(gitDir, 'HEAD')));
      if (isInUse) yield* readFrom(gitDir, `worktrees/${name}/`, common);
    }
  } catch (error) {
    reportDamage(audit, findingInFile(error, worktrees));
  }
  for (const { id } of tips) {
    audit.ledger.mark(idFromHex(id), 0, AS_ANYTHING);
    yield WORK_PER_REF;
  }
  return tips;
}

/** Once the ledger is settled. */
export function* reportTips(tips: Tip[], audit: Audit): Steps {
  for (const { name, id, mustBeCommit, file, offset } of tips) {
    const flags = audit.ledger.flagsOf(idFromHex(id));
    const type = typeFound(flags);
    if (breaksLink(flags, AS_ANYTHING)) reportRef(audit, { file, offset }, name, `points at ${id}, which is missing`);
    else if (mustBeCommit && type && type !== 'commit')
      reportRef(audit, { file, offset }, name, `points at the ${type} ${id}, which is no commit`);
    yield WORK_PER_REF;
  }
}
