// Recognises and describes the operating system's errors.

import { getSystemErrorMap } from 'node:util';
import { escapeControls } from '../../base/text.js';
import { UnreadableError } from '../../pack/fsck/findings.js';

/**
 * Whether an error is the operating system's. Under Jest, such an error is of another realm and fails `instanceof
 * Error`.
 */
export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return typeof (error as NodeJS.ErrnoException | undefined)?.syscall === 'string';
}

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code as string);
}

/** Gives only the cause of an error. Node's own message also repeats the path, with no escaping. */
export function reasonOf(error: Error): string {
  const description = isSystemError(error) && getSystemErrorMap().get(error.errno as number)?.[1];
  if (!description) return (error as { reason?: string }).reason ?? error.message;
  return hasCode(error, 'EISDIR') ? 'Is a directory' : description[0].toUpperCase() + description.slice(1);
}

/** Runs `action`, and turns an error of the system into an `UnreadableError`, which the verifier makes a finding. */
export function orUnreadable<T>(action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw isSystemError(error) ? new UnreadableError(reasonOf(error), { cause: error }) : error;
  }
}

/** Says which file an error is about. A conversion's error is of no use without that, so it gets the path in its message too. */
export function withPath(path: string | Buffer, error: Error): Error {
  if (hasCode(error, 'ERR_CANNOT_CONVERT')) {
    Object.assign(error, { reason: error.message });
    error.message = `cannot hash '${escapeControls(`${path}`)}' as git would: ${error.message}`;
  }
  return Object.assign(error, { path: `${path}` });
}
