// Runs the command `sha1dc hash-tree`.

import { hashDirectory } from '../node/files/hash-directory.js';
import { COMMON_HELP, EXIT_HELP, parse, TEXT_HELP, toTextMode } from './arguments.js';
import { reportFailure } from './failure.js';
import { UsageError } from './outcome.js';
import { fileFields, print, printJson } from './output.js';
import { progressBar } from './progress.js';

const HELP = `Usage: sha1dc hash-tree [OPTION]... DIR
Print the tree id that "git add -A -f && git write-tree" gives DIR, with no
filters and without git. Links are not followed. Empty directories, .git,
sockets and FIFOs are left out; .gitignore is not read.

${TEXT_HELP}
${COMMON_HELP}

Example:
  sha1dc hash-tree dist

${EXIT_HELP}
`;

export async function hashTreeCommand(args: string[]): Promise<void> {
  const { values, operands, jobs } = parse(args, { text: { type: 'string' } });
  if (values.help) return print(HELP);
  if (operands.length !== 1) throw new UsageError('name exactly one directory');
  const [directory] = operands;
  const text = toTextMode(values.text);
  try {
    const id = await hashDirectory(directory, { jobs, text, onProgress: progressBar() });
    if (values.json) printJson({ ...fileFields(directory), type: 'tree', id });
    else print(`${id}\n`);
  } catch (error) {
    const { code, path = directory } = error as NodeJS.ErrnoException;
    if (typeof code !== 'string') throw error;
    reportFailure(path, error as Error, values.json);
  }
}
