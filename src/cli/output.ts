// Prints all of the command's output. Results are gathered into few writes, and go out before any later message does.

import { isatty } from 'node:tty';
import { decodeName, escapeControls, printable } from '../base/text.js';
import { reasonOf } from '../node/io/errors.js';
import type { Name } from './arguments.js';
import { EXIT, raiseExitCode } from './outcome.js';
import { hideProgress } from './progress.js';
import { STDERR, STDOUT, writeLines } from './standard-streams.js';

/** A shell reports this status for a program that a closed pipe has ended. */
const EXIT_CLOSED_PIPE = 141;

let pending: Name[] = [];

function onWriteError(error: NodeJS.ErrnoException): never {
  const isClosedPipe = error.code === 'EPIPE';
  if (!isClosedPipe) warn(`write error: ${reasonOf(error)}`);
  hideProgress();
  raiseExitCode(EXIT.failure);
  process.exit(isClosedPipe && process.exitCode !== EXIT.attack ? EXIT_CLOSED_PIPE : process.exitCode);
}

/** It waits for a slow reader, so output does not pile up in memory. */
export function flush(): void {
  if (pending.length === 0) return;
  const lines = pending;
  pending = [];
  if (isTerminal()) hideProgress();
  try {
    writeLines(STDOUT, lines);
  } catch (error) {
    onWriteError(error as NodeJS.ErrnoException);
  }
}

const MOST_PENDING_LINES = 4096;

/** Prints a result. Joined together, the parts must make one or more whole lines. */
export function print(...parts: Name[]): void {
  if (pending.length === 0) setImmediate(flush);
  const isText = parts.every((part) => typeof part === 'string');
  pending.push(isText ? parts.join('') : Buffer.concat(parts.map((part) => Buffer.from(part))));
  if (pending.length === MOST_PENDING_LINES) flush();
}

export function printJson(value: unknown): void {
  const escapeUnits = (text: string): string =>
    text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  print(JSON.stringify(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escapeUnits), '\n');
}

/** JSON cannot hold a name that is not UTF-8, so such a name is given in hex as well. */
export function fileFields(name: Name): { file: string; fileHex?: string } {
  return typeof name === 'string'
    ? { file: name }
    : { file: decodeName(name), fileHex: Buffer.from(name).toString('hex') };
}

export function shown(name: Name): string {
  return typeof name === 'string' ? escapeControls(name) : printable(name);
}

let toTerminal: boolean | undefined;

function isTerminal(): boolean {
  toTerminal ??= isatty(STDOUT);
  return toTerminal;
}

/** Prepares a name for a result. A script gets its exact bytes, and a terminal gets its control characters escaped. */
export function forStdout(name: Name): Name {
  return isTerminal() ? shown(name) : name;
}

export function warn(message: string): void {
  flush();
  hideProgress();
  try {
    writeLines(STDERR, [`sha1dc: ${escapeControls(message)}\n`]);
  } catch {
    // If messages cannot be written, the exit status still shows the failure.
  }
}
