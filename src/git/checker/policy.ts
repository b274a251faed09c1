// Turns the caller's options into the rules to apply, and the severity of each problem.

import { checkBoolean, toList } from '../../base/arguments.js';
import { invalidType, invalidValue } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import { IDENTITY_PROBLEMS, PROBLEM_IDS, PROBLEMS, type Problem, type ProblemId, type Severity } from '../problems.js';
import type { Report, RuleSet } from './report.js';

export interface RuleOptions {
  /** Whose rules to apply. Default: `'git'`. */
  rules?: 'git' | 'jgit';
  /** Judge as git judges a push under `transfer.fsckObjects`, which turns some warnings into errors. */
  strict?: boolean;
  /** The severity of each problem that is named here. This wins over every other option but the skip list. */
  severities?: Partial<Record<ProblemId, 'error' | 'warn' | 'ignore'>>;
  ignore?: Iterable<ProblemId>;
  /** The ids of objects whose content may break the rules. Their links are still checked. */
  skipList?: Iterable<ObjectId | string>;
  /** Also refuse names that are unsafe or ambiguous on Windows. */
  safeForWindows?: boolean;
  /** Also refuse names that are unsafe or ambiguous on macOS. */
  safeForMacOS?: boolean;
  /** This is the same as ignoring `zeroPaddedFilemode`. */
  allowLeadingZeroFileMode?: boolean;
  /** This is the same as ignoring every problem in an author, committer or tagger line. */
  allowInvalidPersonIdent?: boolean;
}

/** A policy is plain data, so that it can be sent to another thread. */
export interface Policy extends RuleSet {
  /** A problem that is not here is ignored. */
  severities: Map<ProblemId, Severity>;
  skipped: Set<string>;
}

type Level = 'error' | 'warn' | 'ignore';

export function canBeLowered(problem: ProblemId): boolean {
  return PROBLEMS[problem] !== 'fatal' && PROBLEMS[problem] !== 'damage';
}

function checkProblemId(name: string, problem: unknown): ProblemId {
  if (!PROBLEM_IDS.includes(problem as ProblemId)) throw invalidValue(name, "an id such as 'badTimezone'", problem);
  return problem as ProblemId;
}

function defaultLevel(problem: ProblemId, git: boolean, strict: boolean): Level {
  const level = PROBLEMS[problem];
  if (level === 'warn-unless-strict') return strict ? 'error' : 'warn';
  if (level === 'ignore-unless-strict') return strict && git ? 'error' : 'ignore';
  return level === 'fatal' || level === 'damage' ? 'error' : level;
}

function chosenLevels(options: RuleOptions): Map<ProblemId, Level> {
  const { allowLeadingZeroFileMode = false, allowInvalidPersonIdent = false, severities = {} } = options;
  const ignored = toList('ignore', options.ignore).map((problem) => checkProblemId('an ignored problem', problem));
  if (checkBoolean('allowLeadingZeroFileMode', allowLeadingZeroFileMode)) ignored.push('zeroPaddedFilemode');
  if (checkBoolean('allowInvalidPersonIdent', allowInvalidPersonIdent)) ignored.push(...IDENTITY_PROBLEMS);
  const levels = new Map<ProblemId, Level>(ignored.filter(canBeLowered).map((problem) => [problem, 'ignore']));

  // A Map or an array would read as no severities at all.
  if (Object.prototype.toString.call(severities) !== '[object Object]')
    throw invalidType('severities', 'a plain object', severities);
  for (const [key, level] of Object.entries(readOptions(severities))) {
    const problem = checkProblemId('a key of severities', key);
    if (level === undefined) continue;
    const allowed = canBeLowered(problem) ? ['error', 'warn', 'ignore'] : ['error'];
    if (!allowed.includes(level)) throw invalidValue(`severities.${problem}`, `'${allowed.join("' or '")}'`, level);
    levels.set(problem, level);
  }
  return levels;
}

/** `options` have been through `readOptions`. */
export function toPolicy(options: RuleOptions, user: 'checker' | 'verifier'): Policy {
  const { rules = 'git', safeForWindows = false, safeForMacOS = false } = options;
  if (rules !== 'git' && rules !== 'jgit') throw invalidValue('rules', "'git' or 'jgit'", rules);
  const git = rules === 'git';
  const { strict = user === 'checker' } = options;
  checkBoolean('strict', strict);
  const levels = chosenLevels(options);
  const severities = new Map<ProblemId, Severity>();
  for (const problem of PROBLEM_IDS) {
    const level = levels.get(problem) ?? defaultLevel(problem, git, strict);
    if (level !== 'ignore') severities.set(problem, level === 'warn' ? 'warning' : 'error');
  }
  return {
    git,
    strict,
    windows: checkBoolean('safeForWindows', safeForWindows),
    macOS: checkBoolean('safeForMacOS', safeForMacOS),
    once: git || user === 'verifier',
    severities,
    skipped: new Set(toList('skipList', options.skipList).map((id) => `${asObjectId('an id to skip', id)}`)),
  };
}

/** Makes the `Report` for one object. `hexId` is asked only if there is a skip list. */
export function reporter(policy: Policy, hexId: () => string, onProblem: (problem: Problem) => void): Report {
  let reported: Map<ProblemId, Severity> | undefined;
  let isSkipped: boolean | undefined;
  return (problem, message, offset, unwaivable) => {
    const severity = unwaivable ? 'error' : policy.severities.get(problem);
    if (severity === undefined) return false;
    // As in git, the skip list is for the rules on an object's content, and does not excuse a missing object.
    if (!unwaivable && problem !== 'brokenLink' && policy.skipped.size > 0) {
      isSkipped ??= policy.skipped.has(hexId());
      if (isSkipped) return false;
    }
    if (reported?.get(problem) !== severity && reported?.get(problem) !== 'error') {
      if (policy.once) reported = (reported ?? new Map()).set(problem, severity);
      onProblem({ problem, severity, message: typeof message === 'string' ? message : message(), offset });
    }
    return severity === 'error';
  };
}
