// Makes, grows, joins and compares typed arrays.

import type { Bytes } from './views.js';

interface ArrayType<T> {
  new (buffer: ArrayBufferLike): T;
  BYTES_PER_ELEMENT: number;
}

/** Makes a typed array of zeros. The shared kind is for an array that other threads will use. */
export type NewArray = <T>(Type: ArrayType<T>, length: number) => T;

export const newArray: NewArray = (Type, length) => new Type(new ArrayBuffer(length * Type.BYTES_PER_ELEMENT));

export const newSharedArray: NewArray = (Type, length) =>
  new Type(new SharedArrayBuffer(length * Type.BYTES_PER_ELEMENT));

export function withRoomFor(length: number, array: Int32Array): Int32Array {
  if (length <= array.length) return array;
  const larger = new Int32Array(Math.max(length, 2 * array.length));
  larger.set(array);
  return larger;
}

export function lengthened(bytes: Uint8Array, length: number): Bytes {
  const longer = new Uint8Array(length);
  longer.set(bytes);
  return longer;
}

export function concatBytes(parts: Uint8Array[]): Bytes {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
