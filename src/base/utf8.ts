// Encodes and decodes UTF-8 with the platform's codecs. They are made on first use, so hashing bytes needs neither.

import { type Bytes, unshared } from './views.js';

export const MAX_BYTES_PER_UNIT = 3;

/** Up to this length, a loop copies ASCII sooner than the platform's encoder is called. An object's header is shorter. */
const LONGEST_LOOPED = 32;

let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;

/** Writes at `offset`, where there must be room for three bytes for each code unit, and returns the length. */
export function encodeInto(text: string, target: Uint8Array, offset: number): number {
  if (text.length <= LONGEST_LOOPED) {
    let codes = 0;
    for (let n = 0; n < text.length; n++) {
      const code = text.charCodeAt(n);
      target[offset + n] = code;
      codes |= code;
    }
    if (codes < 0x80) return text.length;
  }
  encoder ??= new TextEncoder();
  return encoder.encodeInto(text, offset === 0 ? target : target.subarray(offset)).written;
}

export function isHighSurrogate(code: number): boolean {
  return (code & 0xfc00) === 0xd800;
}

/** Gives the end of a piece that has at most `units` code units, and that does not split a surrogate pair. */
export function pieceEnd(text: string, start: number, units: number): number {
  const end = start + units;
  if (end >= text.length) return text.length;
  return isHighSurrogate(text.charCodeAt(end - 1)) ? end - 1 : end;
}

export function encodeUtf8(text: string): Bytes {
  const roomy = new Uint8Array(MAX_BYTES_PER_UNIT * text.length);
  return roomy.slice(0, encodeInto(text, roomy, 0));
}

/** Invalid bytes become U+FFFD, and a byte-order mark is kept. */
export function decodeUtf8(bytes: Uint8Array): string {
  decoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
  // Browsers refuse to decode shared memory.
  return decoder.decode(unshared(bytes));
}
