// Parses the flags that choose rules and severities.

import { canBeLowered } from '../git/checker/policy.js';
import { PROBLEM_IDS, type ProblemId } from '../git/problems.js';
import { ObjectId } from '../sha1/object-id.js';
import { UsageError } from './outcome.js';

export function toRulesName(text = 'git'): 'git' | 'jgit' {
  if (text === 'git' || text === 'jgit') return text;
  throw new UsageError(`--rules takes git or jgit, not '${text}'`);
}

/** JGit's checker cannot read any further after one of these problems, so its rules cannot waive them. */
const UNREADABLE_TO_JGIT: readonly ProblemId[] = ['badTree', 'badFilemode'];

/** As in git, the id of a problem may be given in any case. */
export function toProblemId(text: string, flag: 'ignore' | 'warn', rules: 'git' | 'jgit'): ProblemId {
  const isNamed = (id: string): boolean => id.toLowerCase() === text.toLowerCase();
  const lowerable = PROBLEM_IDS.filter(
    (id) => canBeLowered(id) && (rules === 'git' || !UNREADABLE_TO_JGIT.includes(id)),
  );
  const id = lowerable.find(isNamed);
  if (id) return id;
  if ([...PROBLEM_IDS, 'collision', 'tooLarge', 'unreadable'].some(isNamed))
    throw new UsageError(`${text} cannot be ${flag === 'warn' ? 'made a warning' : 'ignored'}`);
  const advice = ObjectId.isId(text) ? 'objects go in a --skip-list' : `choose from ${lowerable.join(', ')}`;
  throw new UsageError(`'${text}' is not a problem id: ${advice}`);
}
