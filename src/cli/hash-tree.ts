// Runs the command `sha1dc hash-tree`.

import { plural } from '../base/errors.js';
import { typeOfMode } from '../git/file-mode.js';
import { quotePath } from '../git/quoted-path.js';
import type { DirectoryEntry } from '../node/files/folder-trees.js';
import { type DirectoryOptions, hashDirectoryWith } from '../node/files/hash-directory.js';
import { COMMON_HELP, EXIT_HELP, parse, TEXT_HELP, toTextMode } from './arguments.js';
import { reportFailure } from './failure.js';
import { UsageError } from './outcome.js';
import { fileFields, forStdout, print, printJson, warn } from './output.js';
import { progressBar } from './progress.js';

const HELP = `Usage: sha1dc hash-tree [OPTION]... DIR
Print the tree id of DIR, without git. If DIR has a .git, that is the id which
"git add -A && git write-tree" would give. Any other DIR is taken whole, with
its bytes as they are. Links are not followed, and nothing is written.

      --working-copy    heed ignore rules and attributes even with no .git
      --no-working-copy take every file as it is even with a .git
      --list            print each file in place of the id, as git ls-tree -r
  -z, --zero            with --list, end lines with NUL and do not quote paths
      --scan-content    also look for attacks on each file's plain SHA-1
${TEXT_HELP}
${COMMON_HELP}

Example:
  sha1dc hash-tree dist

${EXIT_HELP}
`;

const OPTIONS = {
  'working-copy': { type: 'boolean' },
  'no-working-copy': { type: 'boolean' },
  list: { type: 'boolean' },
  zero: { type: 'boolean', short: 'z' },
  'scan-content': { type: 'boolean' },
  text: { type: 'string' },
} as const;

function printEntry({ path, mode, id }: DirectoryEntry, form: { json?: boolean; zero?: boolean }): void {
  const type = typeOfMode(mode) ?? 'commit';
  if (type === 'tree') return;
  if (form.json) printJson({ ...fileFields(path), mode: mode.toString(8), type, id });
  else if (form.zero) print(`${mode.toString(8)} ${type} ${id}\t`, forStdout(path), '\0');
  else print(`${mode.toString(8)} ${type} ${id}\t${quotePath(Buffer.from(path).toString('latin1'))}\n`);
}

export async function hashTreeCommand(args: string[]): Promise<void> {
  const { values, operands, jobs, lastOf } = parse(args, OPTIONS);
  if (values.help) return print(HELP);
  if (operands.length !== 1) throw new UsageError('name exactly one directory');
  const { list, json, 'scan-content': scanContent } = values;
  if (values.zero && (!list || json)) throw new UsageError('-z needs --list, and cannot be used with --json');
  const [directory] = operands;
  const choice = lastOf('working-copy', 'no-working-copy');
  const options: DirectoryOptions = {
    jobs,
    scanContent,
    text: toTextMode(values.text),
    workingCopy: choice === undefined ? undefined : choice === 'working-copy',
    onEntry: list ? (entry) => printEntry(entry, values) : undefined,
    onProgress: progressBar(),
  };
  function onFailure(error: Error): void {
    const { code, path = directory } = error as NodeJS.ErrnoException;
    if (typeof code !== 'string') throw error;
    reportFailure(path, error, json);
  }
  let unread = 0;
  try {
    const id = await hashDirectoryWith(directory, options, { onFailure, onUnread: () => unread++ });
    if (id && !list && json) printJson({ ...fileFields(directory), type: 'tree', id });
    else if (id && !list) print(`${id}\n`);
  } catch (error) {
    onFailure(error as Error);
  }
  if (scanContent && unread > 0)
    warn(`not scanned: ${plural(unread, 'ignored path or submodule', 'ignored paths or submodules')}`);
}
