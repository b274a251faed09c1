// Runs the command `sha1dc verify`.

import { withCode } from '../../base/errors.js';
import type { RuleOptions } from '../../git/checker/policy.js';
import type { ProblemId } from '../../git/problems.js';
import { isDirectory, toTextPath } from '../../node/io/paths.js';
import type { VerifyOptions } from '../../node/verify/types.js';
import { verifyPath } from '../../node/verify/verify.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { COMMON_HELP, EXIT_HELP, type Parsed, parse } from '../arguments.js';
import { reportFailure } from '../failure.js';
import { EXIT, raiseExitCode, UsageError } from '../outcome.js';
import { print } from '../output.js';
import { progressBar } from '../progress.js';
import { toProblemId, toRulesName } from '../rules.js';
import { chooseTarget } from './environment.js';
import { printResult } from './report.js';
import { readSkipList } from './skip-list.js';

const HELP = `Usage: sha1dc verify [OPTION]... [PATH]
Rehash every object with collision detection, apply git's rules, and check that
all that the refs, the reflogs and the index reach is there. PATH is a work
tree, a bare repository or a .pack file; without it, the repository or
quarantine that git would use. Nothing is written. fsck.* settings are not read.

      --no-links        check each object alone, and no refs, reflogs or index
      --repository DIR  the repository that a pack or --objects is for
      --objects         PATH is a bare folder of objects, as in a push's quarantine
      --strict          judge as git judges a push under transfer.fsckObjects
      --windows         also refuse names that are unsafe on Windows
      --macos           also refuse names that are unsafe on macOS
      --ignore ID       do not report this problem, such as badTimezone (repeatable)
      --warn ID         only warn of this problem (repeatable)
      --skip-list FILE  do not apply the rules to the objects listed in FILE
      --rules NAME      git (the default) or jgit
      --max-object-size SIZE
                        report a larger object instead of reading it, e.g. 100m
      --max-total-size SIZE
                        fail, without reading them, if the objects expand to more
      --max-findings N  print at most N findings, errors first (default: 1000)
      --timeout SECONDS fail after this time
${COMMON_HELP}

Example:
  sha1dc verify --windows --macos /srv/git/project.git

${EXIT_HELP}
`;

const OPTIONS = {
  'no-links': { type: 'boolean' },
  repository: { type: 'string' },
  objects: { type: 'boolean' },
  strict: { type: 'boolean' },
  windows: { type: 'boolean' },
  macos: { type: 'boolean' },
  ignore: { type: 'string', multiple: true },
  warn: { type: 'string', multiple: true },
  'skip-list': { type: 'string', multiple: true },
  rules: { type: 'string' },
  'max-object-size': { type: 'string' },
  'max-total-size': { type: 'string' },
  'max-findings': { type: 'string' },
  timeout: { type: 'string' },
} as const;

type Values = Parsed<typeof OPTIONS>['values'];

function toSize(values: Values, flag: 'max-object-size' | 'max-total-size'): number | undefined {
  const text = values[flag];
  if (text === undefined) return undefined;
  const [, digits, unit = ''] = /^(\d+)(?:([kmg])(?:i?b)?)?$/i.exec(text) ?? [];
  const size = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  if (!Number.isSafeInteger(size)) throw new UsageError(`--${flag} takes bytes, or k, m or g, not '${text}'`);
  return size;
}

function toMaxFindings(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (!/^\d{1,15}$/.test(text)) throw new UsageError(`--max-findings takes a whole number, not '${text}'`);
  return Number(text);
}

/** A timer can wait 2^31 milliseconds. */
const LONGEST_TIMEOUT = 2_000_000;

function toSignal(text: string | undefined): AbortSignal | undefined {
  if (text === undefined) return undefined;
  const seconds = /^(\d+\.?\d*|\.\d+)$/.test(text) ? Number(text) : 0;
  if (seconds > 0 && seconds <= LONGEST_TIMEOUT) return AbortSignal.timeout(Math.ceil(1000 * seconds));
  throw new UsageError(`--timeout takes seconds, above 0 and up to ${LONGEST_TIMEOUT}, not '${text}'`);
}

async function toRuleOptions(values: Values): Promise<RuleOptions> {
  const rules = toRulesName(values.rules);
  const idsOf = (flag: 'ignore' | 'warn'): ProblemId[] =>
    (values[flag] ?? []).flatMap((ids) => ids.split(',')).map((id) => toProblemId(id, flag, rules));
  return {
    rules,
    ignore: idsOf('ignore'),
    severities: Object.fromEntries(idsOf('warn').map((id) => [id, 'warn'])),
    skipList: (await Promise.all((values['skip-list'] ?? []).map(readSkipList))).flat(),
    safeForWindows: values.windows,
    safeForMacOS: values.macos,
    strict: values.strict,
  };
}

export async function verifyCommand(args: string[]): Promise<void> {
  const { values, operands, jobs } = parse(args, OPTIONS);
  if (values.help) return print(HELP);
  if (operands.length > 1) throw new UsageError('name at most one path');
  const options: VerifyOptions = {
    ...(await toRuleOptions(values)),
    links: !values['no-links'],
    repository: values.repository,
    maxObjectSize: toSize(values, 'max-object-size'),
    maxTotalSize: toSize(values, 'max-total-size'),
    maxFindings: toMaxFindings(values['max-findings']),
    signal: toSignal(values.timeout),
    jobs,
    onProgress: progressBar(),
  };
  let context: FsckContext;
  try {
    const { target, path, relatedPaths } = chooseTarget(operands.map(toTextPath)[0], values.objects === true);
    if (target === 'repository' && values.repository !== undefined && isDirectory(path))
      throw new UsageError('--repository is for a pack, or for --objects');
    context = await verifyPath(
      target,
      path,
      { ...options, ...(target === 'repository' && { repository: undefined }) },
      relatedPaths,
    );
  } catch (error) {
    const message = `the verification did not end within ${values.timeout} s`;
    const failure = (
      error === options.signal?.reason ? withCode('ERR_TIMEOUT', new Error(message)) : error
    ) as NodeJS.ErrnoException;
    if (error instanceof UsageError || typeof failure.code !== 'string') throw error;
    return reportFailure(failure.path, failure, values.json);
  }
  const { errors, collisions } = context.findings.tally;
  if (errors > 0) raiseExitCode(collisions > 0 ? EXIT.attack : EXIT.failure);
  printResult(context, values.json);
}
