// All that the command prints. Results are gathered and written in few calls, but never later than a message is.

import { isatty } from 'node:tty';
import { decodeName, escapeControls, printable } from '../base/text.js';
import { reasonOf } from '../node/errors.js';
import type { Name } from './arguments.js';
import { EXIT, raiseExitCode } from './outcome.js';
import { hideProgress } from './progress.js';

/** What a shell reports for a program that a closed pipe has ended. */
const EXIT_CLOSED_PIPE = 141;

let pending: Name[] = [];
let isWatching = false;

function onWriteError(error: NodeJS.ErrnoException): void {
  hideProgress();
  const isClosedPipe = error.code === 'EPIPE';
  if (!isClosedPipe) process.stderr.write(`sha1dc: write error: ${reasonOf(error)}\n`);
  raiseExitCode(EXIT.failure);
  process.exit(isClosedPipe && process.exitCode !== EXIT.attack ? EXIT_CLOSED_PIPE : process.exitCode);
}

export function flush(): void {
  if (pending.length === 0) return;
  if (!isWatching) process.stdout.on('error', onWriteError);
  isWatching = true;
  const parts = pending;
  pending = [];
  if (process.stdout.isTTY) hideProgress();
  const isText = parts.every((part) => typeof part === 'string');
  process.stdout.write(isText ? parts.join('') : Buffer.concat(parts.map((part) => Buffer.from(part))));
}

/** Waits for a slow reader, so that output does not pile up in memory. */
export async function drain(): Promise<void> {
  flush();
  if (isWatching && process.stdout.writableNeedDrain)
    await new Promise((resolve) => process.stdout.once('drain', resolve));
}

export function print(...parts: Name[]): void {
  if (pending.length === 0) setImmediate(flush);
  pending.push(...parts);
}

export function printJson(value: unknown): void {
  const escapeUnits = (text: string): string =>
    text.replace(/./gs, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
  print(JSON.stringify(value).replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escapeUnits), '\n');
}

/** JSON cannot hold a name that is not UTF-8, so its bytes come beside it. */
export function fileFields(name: Name): { file: string; fileHex?: string } {
  return typeof name === 'string'
    ? { file: name }
    : { file: decodeName(name), fileHex: Buffer.from(name).toString('hex') };
}

export function shown(name: Name): string {
  return typeof name === 'string' ? escapeControls(name) : printable(name);
}

let toTerminal: boolean | undefined;

/** A name in a result: exact for a script, harmless for a terminal. */
export function forStdout(name: Name): Name {
  toTerminal ??= isatty(1);
  return toTerminal ? shown(name) : name;
}

export function warn(message: string): void {
  flush();
  hideProgress();
  // With nowhere to send messages, the exit status still tells.
  if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', () => {});
  process.stderr.write(`sha1dc: ${escapeControls(message)}\n`);
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}
