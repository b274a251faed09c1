// Limits the size of an object that is held in memory.

import { checkInteger } from '../base/arguments.js';
import { plural, withCode } from '../base/errors.js';

export const DEFAULT_MAX_SIZE = 2 ** 30;

/** This is the longest Uint8Array that every supported runtime can make, less some room for a header. */
export const LARGEST_ARRAY = 2 ** 32 - 2 ** 16;

export function toSizeLimit(name: string, limit: number = DEFAULT_MAX_SIZE): number {
  return Math.min(checkInteger(name, limit, 0), LARGEST_ARRAY);
}

export function checkSize(size: number, limit: number): void {
  if (size <= limit) return;
  throw withCode(
    'ERR_OBJECT_TOO_LARGE',
    new RangeError(`the object has ${plural(size, 'byte')}, and the limit is ${limit}`),
  );
}
