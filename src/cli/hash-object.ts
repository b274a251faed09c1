// Runs the command `sha1dc hash-object`.

import { type Conversion, ONLY_LINE_ENDINGS } from '../node/convert/conversion.js';
import { errorResult, type FileName, type FileResult } from '../node/files/file-tasks.js';
import { toTextPath } from '../node/io/paths.js';
import { fromPortable } from '../node/threads/portable-error.js';
import { isObjectType } from '../object/header.js';
import { COMMON_HELP, EXIT_HELP, parse, TEXT_HELP, toTextMode } from './arguments.js';
import { currentWorkingCopy } from './environment.js';
import { reportFailure } from './failure.js';
import { type HashFiles, withFileHasher } from './file-hasher.js';
import { UsageError } from './outcome.js';
import { fileFields, print, printJson } from './output.js';
import { toRulesName } from './rules.js';
import { STDIN } from './standard-streams.js';
import { readStdinPaths } from './stdin-paths.js';

const HELP = `Usage: sha1dc hash-object [OPTION]... [FILE]...
Print the git object id of each FILE, and detect collision attacks.
In a working copy, a file is converted as its attributes and git's config say.
Nothing is written. Like git, it stops at the first failure, so line n always
answers file n; with --json it goes on.

  -t, --type TYPE       blob (default), tree, commit or tag
      --stdin           hash standard input, before any FILE
      --stdin-paths     read the FILEs from standard input, one on each line
      --literally       allow any TYPE, and do not check the content
      --rules NAME      check a tree, commit or tag as git (default) or jgit does
${TEXT_HELP}
      --no-filters      hash the bytes as they are, even in a working copy
      --path PATH       convert the content as if it were the file at PATH
${COMMON_HELP}

Example:
  git ls-files | sha1dc hash-object --stdin-paths

${EXIT_HELP}
`;

const OPTIONS = {
  type: { type: 'string', short: 't' },
  stdin: { type: 'boolean' },
  'stdin-paths': { type: 'boolean' },
  literally: { type: 'boolean' },
  rules: { type: 'string' },
  text: { type: 'string' },
  'no-filters': { type: 'boolean' },
  write: { type: 'boolean', short: 'w' },
  path: { type: 'string' },
} as const;

/** This is thrown to end the run after a failure that has been reported. */
const STOP = Symbol('stop');

export async function hashObjectCommand(args: string[]): Promise<void> {
  const { values, operands, jobs } = parse(args, OPTIONS);
  if (values.help) return print(HELP);
  const { type = 'blob', stdin, 'stdin-paths': stdinPaths, literally, json } = values;
  const rules = toRulesName(values.rules);
  const isTextAuto = toTextMode(values.text) === 'auto';
  if (isTextAuto && values['no-filters']) throw new UsageError('--text cannot be used with --no-filters');
  if (values.write) throw new UsageError('-w is not supported: sha1dc never writes objects; use git hash-object -w');
  if (values.path !== undefined && (stdinPaths || values['no-filters']))
    throw new UsageError('--path cannot be used with --stdin-paths or --no-filters');
  if (!literally && !isObjectType(type))
    throw new UsageError(`the type must be blob, tree, commit or tag, not '${type}'`);
  if (!/^\S+$/.test(type)) throw new UsageError(`the type must be one word, not '${type}'`);
  const given: FileName[] = stdin ? [STDIN, ...operands] : operands;
  if (stdinPaths && given.length > 0) throw new UsageError('--stdin-paths cannot be used with --stdin or with files');
  if (!stdinPaths && given.length === 0) throw new UsageError('name a file, or use --stdin or --stdin-paths');

  const hasPaths = values.path !== undefined || stdinPaths || operands.length > 0;
  const copy = type === 'blob' && hasPaths && !literally && !values['no-filters'] ? currentWorkingCopy() : undefined;

  function conversionOf(file: FileName): Conversion | undefined {
    const path = values.path ?? file;
    if (copy && typeof path !== 'number') return copy.conversionOf(toTextPath(path), isTextAuto);
    return isTextAuto && type === 'blob' ? ONLY_LINE_ENDINGS.auto : undefined;
  }

  function report(file: FileName, result: FileResult): void {
    const name = typeof file === 'number' ? '-' : file;
    if (result.error) {
      reportFailure(name, fromPortable(result.error), json);
      if (!json) throw STOP;
    } else if (json) printJson({ ...fileFields(name), type, id: result.hex });
    else print(`${result.hex}\n`);
  }

  async function hashAll(hashFiles: HashFiles): Promise<void> {
    for await (const files of stdinPaths ? readStdinPaths() : [given]) {
      // A file whose conversion is refused is reported in its turn.
      const refusals = new Map<number, FileResult>();
      const conversions = files.map((file, index) => {
        try {
          return conversionOf(file);
        } catch (error) {
          refusals.set(index, errorResult(error));
          return undefined;
        }
      });
      await hashFiles(files, (result, index) => report(files[index], refusals.get(index) ?? result), conversions);
    }
  }

  try {
    await withFileHasher({ type, check: literally ? undefined : rules }, jobs, hashAll, given);
  } catch (error) {
    if (error !== STOP) throw error;
  }
}
