// Checks what callers pass. Every check runs before a context is touched, so a refused call changes nothing.

import { isBlob } from './blob.js';
import { invalidType, outOfRange, withCode } from './errors.js';
import { assertAttached, bytesIn, isBytes, viewLength } from './views.js';

/** An input is the bytes to hash. A string is hashed as UTF-8, and a view from its own offset for its own length. */
export type Input = string | ArrayBufferView | ArrayBufferLike;

export function checkInteger(name: string, value: unknown, min: number, max = Number.MAX_SAFE_INTEGER): number {
  if (typeof value !== 'number') throw invalidType(name, 'a number', value);
  if (!Number.isInteger(value) || value < min || value > max) {
    throw outOfRange(name, `an integer from ${min} to ${max}`, value);
  }
  return value;
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value !== 'boolean') throw invalidType(name, 'true or false', value);
  return value;
}

/** Gives a plain array over the same bytes. */
export function checkBytes(name: string, value: unknown): Uint8Array {
  if (!isBytes(value)) throw invalidType(name, 'a Uint8Array', value);
  checkInput(value);
  return bytesIn(value);
}

/** Checks that `length` bytes of `bytes` start at `offset`. */
export function checkRoom(name: string, bytes: Uint8Array, offset: number, length: number): void {
  if (!isBytes(bytes)) throw invalidType(name, 'a Uint8Array', bytes);
  if (checkInteger('offset', offset, 0) + length > viewLength(bytes)) {
    checkInput(bytes);
    throw outOfRange(`the length of ${name}`, `at least ${offset + length}`, viewLength(bytes));
  }
}

export function checkFunction(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'function') throw invalidType(name, 'a function', value);
}

export function isIterable(value: unknown): boolean {
  return typeof (value as Iterable<unknown> | undefined)?.[Symbol.iterator] === 'function';
}

export function toList<T>(name: string, items: Iterable<T> = []): T[] {
  if (typeof items === 'string' || !isIterable(items)) {
    throw invalidType(name, 'an array or another iterable', items);
  }
  return Array.from(items);
}

export function isBuffer(value: unknown): value is ArrayBufferLike {
  return /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value));
}

/** Hermes has no `Symbol.asyncIterator`, so the async generators that Babel makes there use a string as the key. */
export function asyncIteratorOf(source: object): (() => AsyncIterator<unknown>) | undefined {
  const keyed = source as Record<symbol | string, (() => AsyncIterator<unknown>) | undefined>;
  return keyed[Symbol.asyncIterator] ?? keyed['@@asyncIterator'];
}

/** This is true of a `Request` too. */
export function isResponse(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'bodyUsed' in value;
}

/** If `data` can only be read bit by bit, the error says that `streamFunction` does that. */
function notAnInput(data: unknown, streamFunction: string | undefined): TypeError {
  const error = invalidType('data', 'a string, an ArrayBuffer or a view of one', data);
  if (!streamFunction || typeof data !== 'object' || data === null) return error;
  if (isResponse(data)) error.message += `: pass its \`body\` to ${streamFunction}`;
  else if (isBlob(data) || 'getReader' in data || asyncIteratorOf(data))
    error.message += `: for a Blob or a stream, use ${streamFunction}`;
  return error;
}

/** Gives a string or a view as it is, and a buffer as a view. Read a view only through views.ts. */
export function checkInput(
  data: unknown,
  streamFunction?: 'sha1Stream' | 'hashObjectStream',
): string | ArrayBufferView {
  if (typeof data === 'string') return data;
  const isView = ArrayBuffer.isView(data);
  if (!isView && !isBuffer(data)) throw notAnInput(data, streamFunction);
  try {
    // A DataView, unlike a Uint8Array, can span more than 4 GiB everywhere.
    if (!isView) return new DataView(data);
    assertAttached(data);
    return data;
  } catch (cause) {
    const message = 'data is detached, or lies outside its resized buffer';
    throw withCode('ERR_DETACHED_BUFFER', new TypeError(message, { cause }));
  }
}
