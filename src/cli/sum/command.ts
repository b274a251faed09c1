// Runs the command `sha1dc sum`.

import type { FileResult } from '../../node/files/file-tasks.js';
import { fromPortable } from '../../node/threads/portable-error.js';
import { COMMON_HELP, EXIT_HELP, type Name, parse } from '../arguments.js';
import { collisionFields, explainAttack } from '../attack.js';
import { reportFailure } from '../failure.js';
import { withFileHasher } from '../file-hasher.js';
import { EXIT, raiseExitCode, UsageError } from '../outcome.js';
import { fileFields, forStdout, print, printJson, shown, warn } from '../output.js';
import { STDIN } from '../standard-streams.js';
import { ListCheck } from './check.js';
import { escapeName } from './escaping.js';

const HELP = `Usage: sha1dc sum [OPTION]... [FILE]...
Print or check SHA-1 checksums as sha1sum does, and detect collision attacks.
With no FILE, or when FILE is -, read standard input.
A file that holds an attack gets the line "<safe hash> *coll* <name>".

  -b, --binary          mark names with '*'; files are always read as bytes
  -t, --text            mark names with a space (default)
      --tag             print BSD-style lines
  -z, --zero            end lines with NUL, and do not escape names
  -c, --check           read checksums from the FILEs and check them
${COMMON_HELP}

With --check:
      --ignore-missing  pass over files that do not exist
      --quiet           print nothing for a file that is fine
      --status          print nothing; the exit status tells
      --strict          fail if a line is improperly formatted
  -w, --warn            name each improperly formatted line

Example:
  sha1dc sum *.pdf > SHA1SUMS && sha1dc sum --check SHA1SUMS

${EXIT_HELP}
`;

const OPTIONS = {
  binary: { type: 'boolean', short: 'b' },
  text: { type: 'boolean', short: 't' },
  tag: { type: 'boolean' },
  zero: { type: 'boolean', short: 'z' },
  check: { type: 'boolean', short: 'c' },
  'ignore-missing': { type: 'boolean' },
  quiet: { type: 'boolean' },
  status: { type: 'boolean' },
  strict: { type: 'boolean' },
  warn: { type: 'boolean', short: 'w' },
} as const;

interface Format {
  binary: boolean;
  tag?: boolean;
  zero?: boolean;
  json?: boolean;
}

function printSum(name: Name, result: FileResult, { binary, tag, zero, json }: Format): void {
  if (result.error) {
    reportFailure(name, fromPortable(result.error), json);
    return;
  }
  const { hex, collisions } = result;
  const [prefix, escaped] = zero ? ['', name] : escapeName(name);
  const end = zero ? '\0' : '\n';
  if (json)
    printJson({
      ...fileFields(name),
      ...(collisions ? { safeHash: hex, collisions: collisionFields(collisions) } : { sha1: hex }),
    });
  else if (collisions) print(`${prefix}${hex} *coll* `, forStdout(escaped), end);
  else if (tag) print(`${prefix}SHA1 (`, forStdout(escaped), `) = ${hex}${end}`);
  else print(`${prefix}${hex} ${binary ? '*' : ' '}`, forStdout(escaped), end);
  if (!collisions) return;
  raiseExitCode(EXIT.attack);
  warn(`${shown(name)}: ${explainAttack(collisions)}`);
}

export async function sum(args: string[]): Promise<void> {
  const { values, operands, jobs, lastOf } = parse(args, OPTIONS);
  if (values.help) return print(HELP);
  const { check, tag, zero, json, strict } = values;
  const misplaced = check
    ? lastOf('binary', 'text', 'tag', 'zero')
    : lastOf('ignore-missing', 'quiet', 'status', 'strict', 'warn');
  if (misplaced) throw new UsageError(`--${misplaced} ${check ? 'cannot be used with' : 'is only for'} --check`);
  if (tag && lastOf('binary', 'text', 'tag') === 'text') throw new UsageError('--tag cannot be used with --text');
  if (json && (tag || zero)) throw new UsageError(`--json cannot be used with --${lastOf('tag', 'zero')}`);
  const names = operands.length > 0 ? operands : ['-'];

  if (check) {
    const options = {
      verbosity: lastOf('quiet', 'status', 'warn'),
      ignoreMissing: values['ignore-missing'],
      strict,
      json,
    };
    return withFileHasher({}, jobs, async (hashFiles) => {
      for (const list of names) await new ListCheck(list, options, hashFiles).run();
    });
  }
  const format = { binary: lastOf('binary', 'text') === 'binary', tag, zero, json };
  const files = names.map((name) => (name === '-' ? STDIN : name));
  return withFileHasher(
    {},
    jobs,
    (hashFiles) => hashFiles(files, (result, i) => printSum(names[i], result, format)),
    files,
  );
}
