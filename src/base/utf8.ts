// Encodes and decodes UTF-8, with the platform's codecs if it has them, and by hand in engines such as QuickJS and
// Hermes.

import type { Bytes } from './views.js';

export const MAX_BYTES_PER_UNIT = 3;

const REPLACEMENT = 0xfffd;

/** Up to this length a loop is quicker than a call to the platform's encoder. */
const SHORT_TEXT = 96;

let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;

function encodeByHand(text: string, target: Uint8Array, offset: number): number {
  let at = offset;
  for (let i = 0; i < text.length; i++) {
    let point = text.codePointAt(i) as number;
    if (point < 0x80) {
      target[at++] = point;
      continue;
    }
    if (point > 0xffff) i++;
    else if ((point & 0xf800) === 0xd800) point = REPLACEMENT;
    const following = point < 0x800 ? 1 : point > 0xffff ? 3 : 2;
    target[at++] = (0xff80 >> following) | (point >> (6 * following));
    for (let n = following - 1; n >= 0; n--) target[at++] = 0x80 | ((point >> (6 * n)) & 0x3f);
  }
  return at - offset;
}

/** Writes at `offset`, where there must be room for three bytes for each code unit, and returns the length. */
export function encodeInto(text: string, target: Uint8Array, offset: number): number {
  if (text.length <= SHORT_TEXT || typeof TextEncoder !== 'function') return encodeByHand(text, target, offset);
  encoder ??= new TextEncoder();
  if (!encoder.encodeInto) return encodeByHand(text, target, offset);
  return encoder.encodeInto(text, offset === 0 ? target : target.subarray(offset)).written;
}

/** Gives the end of a piece that has at most `units` code units, and that does not split a surrogate pair. */
export function pieceEnd(text: string, start: number, units: number): number {
  const end = start + units;
  if (end >= text.length) return text.length;
  return (text.charCodeAt(end - 1) & 0xfc00) === 0xd800 ? end - 1 : end;
}

export function encodeUtf8(text: string): Bytes {
  const roomy = new Uint8Array(MAX_BYTES_PER_UNIT * text.length);
  return roomy.slice(0, encodeInto(text, roomy, 0));
}

/** Gives the character that starts at `at`, as `point << 3 | length`. If the bytes are invalid, the point is -1. */
export function characterAt(bytes: Uint8Array, at: number, end: number): number {
  const lead = bytes[at];
  if (lead < 0x80) return (lead << 3) | 1;
  if (lead < 0xc2 || lead > 0xf4) return (-1 << 3) | 1;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // The second byte's range rules out overlong forms, surrogates, and all above U+10FFFF.
  let lowest = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let highest = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  let point = lead & (0x7f >> length);
  for (let i = 1; i < length; i++, lowest = 0x80, highest = 0xbf) {
    if (at + i >= end || bytes[at + i] < lowest || bytes[at + i] > highest) return (-1 << 3) | i;
    point = (point << 6) | (bytes[at + i] & 0x3f);
  }
  return (point << 3) | length;
}

/** Invalid bytes become U+FFFD, and a byte-order mark is kept. */
export function decodeUtf8(bytes: Uint8Array): string {
  if (typeof TextDecoder === 'function') {
    decoder ??= new TextDecoder('utf-8', { ignoreBOM: true });
    // Browsers refuse to decode shared memory.
    return decoder.decode(bytes.buffer instanceof ArrayBuffer ? bytes : new Uint8Array(bytes));
  }
  let text = '';
  for (let at = 0; at < bytes.length; ) {
    const character = characterAt(bytes, at, bytes.length);
    text += String.fromCodePoint(character < 0 ? REPLACEMENT : character >> 3);
    at += character & 7;
  }
  return text;
}
