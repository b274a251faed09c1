// Chooses the command to run, and turns its errors into messages.

import { createRequire } from 'node:module';
import { EXIT_HELP } from './arguments.js';
import { reportFailure } from './failure.js';
import { hashObjectCommand } from './hash-object.js';
import { hashTreeCommand } from './hash-tree.js';
import { EXIT, raiseExitCode, UsageError } from './outcome.js';
import { flush, print, warn } from './output.js';
import { hideProgress } from './progress.js';
import { sum } from './sum/command.js';
import { verifyCommand } from './verify/command.js';

const HELP = `Usage: sha1dc COMMAND [OPTION]... [ARGUMENT]...
SHA-1 with collision detection.

  sum          print or check checksums, as sha1sum does
  hash-object  print the git object ids of files
  hash-tree    print the git tree id of a directory
  verify       rehash and check every object of a repository or a pack

  -h, --help     print this help; after a command, that command's
      --version  print the version

Example:
  sha1dc sum download.pdf

${EXIT_HELP}
`;

const COMMANDS = new Map([
  ['sum', sum],
  ['hash-object', hashObjectCommand],
  ['hash-tree', hashTreeCommand],
  ['verify', verifyCommand],
]);

async function dispatch([name, ...args]: string[]): Promise<void> {
  const command = COMMANDS.get(name === 'help' ? args[0] : name);
  if (name === '--version' || (command && args[0] === '--version')) {
    print(`sha1dc ${createRequire(import.meta.url)('sha1dc/package.json').version}\n`);
  } else if (command) await command(name === 'help' ? ['--help'] : args);
  else if (['help', '--help', '-h'].includes(name)) print(HELP);
  else {
    const choice = `choose from ${[...COMMANDS.keys()].join(', ')}`;
    throw new UsageError(name === undefined ? `no command given: ${choice}` : `'${name}' is not a command: ${choice}`);
  }
}

/** Leaves the exit status in `process.exitCode`. An error without a code is a bug, and keeps its stack trace. */
export async function run(args: string[]): Promise<void> {
  try {
    await dispatch(args);
  } catch (error) {
    const { code, path } = error as NodeJS.ErrnoException;
    if (typeof code !== 'string') throw error;
    if (error instanceof UsageError) {
      raiseExitCode(EXIT.usage);
      warn(error.message);
      warn(`try 'sha1dc ${COMMANDS.has(args[0]) ? `${args[0]} ` : ''}--help'`);
    } else reportFailure(path, error as Error);
  } finally {
    hideProgress();
    flush();
  }
}
