// Defines and checks the options that the functions of `sha1dc/node` share.

import { availableParallelism } from 'node:os';
import { checkInteger } from '../../base/arguments.js';
import { invalidType, invalidValue } from '../../base/errors.js';
import type { StreamOptions } from '../../base/pace.js';
import { isBytes } from '../../base/views.js';

/** A path can be given as bytes if it has a name that is not UTF-8. */
export type Path = string | Uint8Array | URL;

export interface TaskOptions {
  /** Aborting rejects with the signal's reason. */
  signal?: AbortSignal;
  /** `bytesTotal` is missing where it cannot be known, as for a pipe. */
  onProgress?(bytesDone: number, bytesTotal?: number): void;
}

export interface ThreadOptions extends TaskOptions {
  /** The most threads to hash on, this one included. Default: the number of cores. */
  jobs?: number;
}

export interface TextOptions {
  /** With `'auto'`, a blob gets the id that git gives a new file under `* text=auto`. */
  text?: 'auto';
}

export function isTextAuto({ text }: TextOptions): boolean {
  if (text !== undefined && text !== 'auto') throw invalidValue('text', "'auto' or undefined", text);
  return text === 'auto';
}

export const MAX_JOBS = 256;

export function toJobs(jobs: number | undefined): number {
  return jobs === undefined ? availableParallelism() : checkInteger('jobs', jobs, 1, MAX_JOBS);
}

/** Under jsdom there are two URL classes. */
export function isUrl(path: unknown): path is URL {
  return Object.prototype.toString.call(path) === '[object URL]';
}

export function checkPath(path: Path): void {
  if (typeof path !== 'string' && !isBytes(path) && !isUrl(path)) {
    throw invalidType('path', 'a string, bytes or a file URL', path);
  }
}

export function withTotal({ signal, onProgress }: TaskOptions, total: () => number | undefined): StreamOptions {
  return { signal, onProgress: onProgress && ((bytesDone) => onProgress(bytesDone, total())) };
}
