// Checks on what callers pass. They all run before a context is touched, so a refused call changes nothing.

import { invalidType, outOfRange, withCode } from './errors.js';

/** Bytes to hash. A string is hashed as UTF-8; a view, by its own offset and length. */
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

export function checkOptions(options: unknown): void {
  if (typeof options !== 'object' || options === null) throw invalidType('options', 'an object', options);
}

/** `instanceof` would refuse an array from another realm. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}

export function checkBytes(name: string, value: unknown): void {
  if (!isBytes(value)) throw invalidType(name, 'a Uint8Array', value);
  if (value.length === 0) checkInput(value);
}

/** Checks that `length` bytes of `bytes` start at `offset`. */
export function checkRoom(name: string, bytes: Uint8Array, offset: number, length: number): void {
  checkBytes(name, bytes);
  if (checkInteger('offset', offset, 0) + length > bytes.length) {
    throw outOfRange(`the length of ${name}`, `at least ${offset + length}`, bytes.length);
  }
}

export function isBuffer(value: unknown): value is ArrayBufferLike {
  return /^\[object (Shared)?ArrayBuffer\]$/.test(Object.prototype.toString.call(value));
}

/** V8 inlines `length`, but calls a getter for `byteLength`. */
export function viewLength(view: ArrayBufferView): number {
  return view instanceof Uint8Array ? view.length : view.byteLength;
}

/** Gives a string or a view as it is, and a buffer as a view. */
export function checkInput(data: unknown): string | ArrayBufferView {
  if (typeof data === 'string') return data;
  const isView = ArrayBuffer.isView(data);
  if (!isView && !isBuffer(data)) throw invalidType('data', 'a string, an ArrayBuffer or a view of one', data);
  try {
    // A DataView, unlike a Uint8Array, can span more than 4 GiB everywhere.
    if (!isView) return new DataView(data);
    // A typed array that has lost its bytes looks empty until one of its methods is called.
    if (viewLength(data) === 0 && Symbol.iterator in data) Uint8Array.prototype.at.call(data, 0);
    return data;
  } catch (cause) {
    const message = 'data is detached, or lies outside its resized buffer';
    throw withCode('ERR_DETACHED_BUFFER', new TypeError(message, { cause }));
  }
}
