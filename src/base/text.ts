// Converts between text and git's names, which are bytes that need not be UTF-8.

import { checkBytes } from './arguments.js';
import { equalBytes } from './arrays.js';
import type { ByteWriter } from './byte-writer.js';
import { invalidType } from './errors.js';
import { decodeUtf8, encodeUtf8 } from './utf8.js';
import { isBytes, viewLength } from './views.js';

export const NUL = 0;
export const TAB = 0x09;
export const NEWLINE = 0x0a;
export const RETURN = 0x0d;
export const SPACE = 0x20;
export const DOT = 0x2e;
export const SLASH = 0x2f;
export const DIGIT_0 = 0x30;
export const COLON = 0x3a;
export const BACKSLASH = 0x5c;

export function nameToBytes(label: string, name: string | Uint8Array): Uint8Array {
  if (typeof name === 'string') return encodeUtf8(name);
  if (!isBytes(name)) throw invalidType(label, 'a string or a Uint8Array', name);
  return checkBytes(label, name);
}

/** Writes what `nameToBytes` would give, without making an array for it. */
export function writeName(writer: ByteWriter, label: string, name: string | Uint8Array): void {
  if (typeof name === 'string') writer.writeText(name);
  else if (isBytes(name) && viewLength(name) > 0) writer.writeBytes(name, viewLength(name));
  else nameToBytes(label, name);
}

/**
 * Gives a name as text. Bytes that are not UTF-8 become U+FFFD, so keep the bytes for anything but display.
 *
 * @example
 * parseTree(content).map((entry) => decodeName(entry.name));
 */
export function decodeName(name: Uint8Array): string {
  if (!isBytes(name)) throw invalidType('name', 'a Uint8Array', name);
  return decodeUtf8(checkBytes('name', name));
}

/** Gives the text of valid UTF-8, and nothing for other bytes. */
export function decodeExactly(bytes: Uint8Array): string | undefined {
  const text = decodeUtf8(bytes);
  if (!text.includes('\ufffd')) return text;
  return equalBytes(encodeUtf8(text), bytes) ? text : undefined;
}

/** Gives a string with one character for each byte. */
export function latin1(bytes: Uint8Array): string {
  let text = '';
  for (let at = 0; at < bytes.length; at += 4096)
    text += Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + 4096));
  return text;
}

/** Gives one byte for each character. */
export function fromLatin1(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

/** Decodes a string that has one character for each byte of some UTF-8. */
export function decodeLatin1(text: string): string {
  return /[\x80-\xff]/.test(text) ? decodeUtf8(fromLatin1(text)) : text;
}

export function lowerAscii(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte;
}

export function isDigit(byte: number): boolean {
  return byte >= DIGIT_0 && byte <= DIGIT_0 + 9;
}

export function isHexDigit(byte: number): boolean {
  return isDigit(byte) || (lowerAscii(byte) >= 0x61 && lowerAscii(byte) <= 0x66);
}

export function startsWith(bytes: Uint8Array, start: number, text: string): boolean {
  if (start + text.length > bytes.length) return false;
  for (let i = 0; i < text.length; i++) if (bytes[start + i] !== text.charCodeAt(i)) return false;
  return true;
}

/** Compares without regard to ASCII case. `text` must be in lower case. */
export function startsWithAnyCase(bytes: Uint8Array, start: number, end: number, text: string): boolean {
  if (end - start < text.length) return false;
  for (let i = 0; i < text.length; i++) if (lowerAscii(bytes[start + i]) !== text.charCodeAt(i)) return false;
  return true;
}

function escapeCharacter(character: string): string {
  const code = (character.codePointAt(0) as number).toString(16).padStart(2, '0');
  return code.length === 2 ? `\\x${code}` : `\\u{${code}}`;
}

/** Escapes what could steer a terminal or hide from a reader. */
export function escapeControls(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escapeCharacter);
}

/** Gives a name in a form that is safe to show, cut after `maxBytes`. */
export function printable(name: Uint8Array, maxBytes = 4096): string {
  const shown = name.subarray(0, maxBytes);
  const text = decodeExactly(shown) ?? latin1(shown).replace(/[\x80-\xff]/g, escapeCharacter);
  return escapeControls(text) + (name.length > maxBytes ? '…' : '');
}

export function quoted(name: Uint8Array): string {
  return `'${printable(name, 100)}'`;
}
