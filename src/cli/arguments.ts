// Parses the flags and operands that all commands have in common.

import { readFileSync } from 'node:fs';
import { type ParseArgsConfig, parseArgs } from 'node:util';
import { decodeExactly } from '../base/text.js';
import { MAX_JOBS } from '../node/io/options.js';
import { UsageError } from './outcome.js';
import { expandWildcards } from './wildcards.js';

/** A file's name is text, or bytes if it is not UTF-8. */
export type Name = string | Uint8Array;

export function toName(bytes: Uint8Array): Name {
  return decodeExactly(bytes) ?? bytes;
}

const COMMON_OPTIONS = {
  help: { type: 'boolean', short: 'h' },
  json: { type: 'boolean' },
  jobs: { type: 'string', short: 'j' },
} as const;

export const COMMON_HELP = `  -j, --jobs N          use at most N threads (default: the number of cores)
      --json            print a line of JSON for each result
  -h, --help            print this help`;

export const EXIT_HELP =
  'Exit status: 0 fine, 1 a mismatch, damage or an unreadable file, 2 wrong usage, 3 a collision attack.';

let rawArguments: string[] | undefined;

/** Node replaces the bytes of an argument that are not UTF-8. On Linux, the original bytes can be read from /proc. */
function exactArgument(args: string[], index: number): Name {
  if (process.platform !== 'linux' || !args[index].includes('\ufffd')) return args[index];
  rawArguments ??= readFileSync('/proc/self/cmdline', 'latin1').split('\0').slice(0, -1);
  const bytes = Buffer.from(rawArguments.at(index - args.length) ?? '', 'latin1');
  return bytes.toString() === args[index] ? toName(bytes) : args[index];
}

/** Windows allows no `*` or `?` in a file's name, so there they are always wildcards. */
function operandsAt(args: string[], index: number): Name[] {
  return process.platform === 'win32' ? expandWildcards(args[index]) : [exactArgument(args, index)];
}

type Options = NonNullable<ParseArgsConfig['options']>;
type Values<T extends Options> = ReturnType<typeof parseArgs<{ options: T & typeof COMMON_OPTIONS }>>['values'];

export interface Parsed<T extends Options> {
  values: Values<T>;
  operands: Name[];
  jobs: number | undefined;
  /** Of these options, which override each other, gives the one that was given last. */
  lastOf(...names: string[]): string | undefined;
}

function toJobs(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  if (/^[1-9]\d*$/.test(text) && Number(text) <= MAX_JOBS) return Number(text);
  throw new UsageError(`--jobs takes a number from 1 to ${MAX_JOBS}, not '${text}'`);
}

export const TEXT_HELP = "      --text=auto       hash CRLF as LF unless a file is binary, as git's text=auto";

export function toTextMode(text: string | undefined): 'auto' | undefined {
  if (text === undefined || text === 'auto') return text;
  throw new UsageError(`--text takes only auto, not '${text}'`);
}

type Token = { kind: string; index: number; name?: string };

function parseStrictly(args: string[], options: Options): { values: object; tokens: Token[] } {
  try {
    return parseArgs({ args, options: { ...options, ...COMMON_OPTIONS }, allowPositionals: true, tokens: true });
  } catch (error) {
    throw new UsageError((error as Error).message.split(/\.\s/)[0]);
  }
}

export function parse<const T extends Options>(args: string[], options: T): Parsed<T> {
  const { values, tokens } = parseStrictly(args, options);
  const given = tokens.flatMap((token) => (token.kind === 'option' ? [token.name as string] : []));
  return {
    values: values as Values<T>,
    operands: tokens.flatMap((token) => (token.kind === 'positional' ? operandsAt(args, token.index) : [])),
    jobs: toJobs((values as { jobs?: string }).jobs),
    lastOf: (...names) => given.findLast((name) => names.includes(name)),
  };
}
