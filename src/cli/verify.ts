import fs from 'node:fs';
import type { Finding, VerifyOptions, VerifyResult } from '../node/verify/types.js';
import { verifyPack, verifyRepository } from '../node/verify/verify.js';
import { COMMON_HELP, EXIT_HELP, parse } from './arguments.js';
import { collisionFields, explainAttack } from './attack.js';
import { reportFailure } from './failure.js';
import { EXIT, raiseExitCode, UsageError } from './outcome.js';
import { plural, print, printJson, shown } from './output.js';
import { progressBar } from './progress.js';
import { toProblemId } from './rules.js';
import { readSkipList } from './skip-list.js';

const HELP = `Usage: sha1dc verify [OPTION]... [PATH]
Rehash every object with collision detection, compare it with its name, and
check its format. PATH (default: .) is a work tree, a bare repository or a
.pack file. Nothing is written.
Links between objects, and refs, are not checked: a missing object goes unnoticed.

      --ignore ID       do not report this problem, such as hasDotgit (repeatable)
      --skip-list FILE  do not check the format of the objects listed in FILE
      --windows         also refuse names that are unsafe on Windows
      --macos           also refuse names that are unsafe on macOS
      --strict          make a zero-padded mode an error instead of a warning
      --max-object-size SIZE
                        report a larger object instead of reading it, e.g. 100m
      --objects         PATH is a bare folder of objects, as in a push's quarantine
${COMMON_HELP}

Example:
  sha1dc verify --windows --macos /srv/git/project.git

${EXIT_HELP}
`;

const OPTIONS = {
  ignore: { type: 'string', multiple: true },
  'skip-list': { type: 'string', multiple: true },
  windows: { type: 'boolean' },
  macos: { type: 'boolean' },
  strict: { type: 'boolean' },
  'max-object-size': { type: 'string' },
  objects: { type: 'boolean' },
} as const;

function toSize(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, digits, unit = ''] = /^(\d+)(?:([kmg])(?:i?b)?)?$/i.exec(text) ?? [];
  const size = Number(digits) * 1024 ** ['', 'k', 'm', 'g'].indexOf(unit.toLowerCase());
  if (!Number.isSafeInteger(size)) throw new UsageError(`--max-object-size takes bytes, or k, m or g, not '${text}'`);
  return size;
}

function printFinding(finding: Finding, json: boolean | undefined): void {
  const { severity, problem, id, file, offset, contentOffset, collisions } = finding;
  const message = collisions ? explainAttack(collisions) : finding.message;
  const inContent = contentOffset === undefined ? '' : `, byte ${contentOffset} of the object`;
  if (json) printJson({ ...finding, collisions: collisions && collisionFields(collisions) });
  else
    print(
      `${severity}: ${id ? `${id}: ` : ''}${problem}: ${message} (${shown(file)} at offset ${offset}${inContent})\n`,
    );
}

function printSummary({ ok, counts, findings }: VerifyResult, json: boolean | undefined): void {
  const errors = findings.filter(({ severity }) => severity === 'error').length;
  const warnings = findings.length - errors;
  const total = Object.values(counts).reduce((sum, count) => sum + count);
  const byType = Object.entries(counts).map(([type, count]) => plural(count, type));
  if (json) printJson({ ok, counts, errors, warnings });
  else
    print(
      `${plural(total, 'object')} (${byType.join(', ')}): ${plural(errors, 'error')}, ${plural(warnings, 'warning')}\n`,
    );
}

function verifyPath(path: string, options: VerifyOptions, objectDirectory: boolean | undefined): Promise<VerifyResult> {
  const isFile = fs.statSync(path, { throwIfNoEntry: false })?.isDirectory() === false;
  if (objectDirectory || !isFile || /(^|[/\\])\.git$/.test(path))
    return verifyRepository(path, { ...options, objectDirectory });
  return verifyPack(path.replace(/\.idx$/, '.pack'), options);
}

export async function verifyCommand(args: string[]): Promise<void> {
  const { values, operands, jobs } = parse(args, OPTIONS);
  if (values.help) return print(HELP);
  const [path = '.', extra] = operands;
  if (extra !== undefined) throw new UsageError('name at most one path');
  if (typeof path !== 'string') throw new UsageError('the path must be UTF-8; change into the folder instead');
  const options: VerifyOptions = {
    ignore: (values.ignore ?? []).flatMap((ids) => ids.split(',')).map((id) => toProblemId(id, 'ignore', 'jgit')),
    maxObjectSize: toSize(values['max-object-size']),
    skipList: (await Promise.all((values['skip-list'] ?? []).map(readSkipList))).flat(),
    safeForWindows: values.windows,
    safeForMacOS: values.macos,
    strict: values.strict,
    jobs,
    onProgress: progressBar(),
  };
  const result = await verifyPath(path, options, values.objects).catch((error) => {
    if (typeof error.code !== 'string') throw error;
    reportFailure(error.path, error, values.json);
  });
  if (!result) return;
  if (!result.ok)
    raiseExitCode(result.findings.some(({ problem }) => problem === 'collision') ? EXIT.attack : EXIT.failure);
  for (const finding of result.findings) printFinding(finding, values.json);
  printSummary(result, values.json);
}
