// Parses and encodes the line that says who made a commit or a tag, and when.

import { checkInteger } from '../../base/arguments.js';
import { invalidType, invalidValue } from '../../base/errors.js';
import { latin1, NEWLINE, NUL, RETURN, SPACE, TAB } from '../../base/text.js';
import { checkIdentity } from '../checker/identity-rules.js';
import { HeaderCursor } from '../header-cursor.js';
import { GIT_RULES } from '../readable.js';
import { type Parts, textWithout } from './text.js';

export interface Identity<Text extends Uint8Array = Uint8Array> {
  /** A name may have any bytes. `decodeName` gives it as text. */
  name: Text;
  email: Text;
  /** Seconds since 1970. */
  time: number;
  /** The offset from UTC as git writes it, such as `'+0100'`. */
  zone: string;
}

export interface IdentityInput {
  name: Uint8Array | string;
  email: Uint8Array | string;
  time: number;
  zone: string;
}

const OPENING = 0x3c;
const CLOSING = 0x3e;
const FORBIDDEN = [NUL, NEWLINE, OPENING, CLOSING];

const isSpace = (byte: number): boolean => byte === SPACE || byte === TAB || byte === RETURN;

/** Whether the line that begins at `start` passes git's rules. */
function isWellFormed(content: Uint8Array, start: number): boolean {
  const cursor = new HeaderCursor(content);
  cursor.offset = start;
  let hasProblem = false;
  checkIdentity(cursor, '', GIT_RULES, () => {
    hasProblem = true;
    return true;
  });
  return !hasProblem;
}

/**
 * Reads the line that begins at `start`. A malformed one is split as `git log` splits it. Without an address in angle
 * brackets it has no name either, and a date that lacks its digits or its zone is 0.
 */
export function parseIdentity<Text extends Uint8Array>(content: Text, start: number | undefined): Identity<Text> {
  const cursor = new HeaderCursor(content);
  cursor.offset = start ?? content.length;
  cursor.seek(NEWLINE);
  const line = content.subarray(start ?? content.length, cursor.offset) as Text;
  const part = (from: number, to: number): Text => line.subarray(from, to) as Text;
  const opening = line.indexOf(OPENING);
  const closing = opening < 0 ? -1 : line.indexOf(CLOSING, opening);
  if (start === undefined || closing < 0) return { name: part(0, 0), email: part(0, 0), time: 0, zone: '+0000' };

  let nameEnd = opening;
  if (isWellFormed(content, start)) nameEnd--;
  else while (nameEnd > 0 && isSpace(line[nameEnd - 1])) nameEnd--;
  const date = latin1(line.subarray(line.lastIndexOf(CLOSING) + 1));
  const [, digits = '0', zone = '+0000'] = /^[ \t\r]*(\d+)[ \t\r]*([+-]\d+)/.exec(date) ?? [];
  return { name: part(0, nameEnd), email: part(opening + 1, closing), time: Number(digits), zone };
}

/** Gives the parts of the line, without checking them. */
export function identityParts(role: string, { name, email, time, zone }: Identity): Parts {
  return [`${role} `, name, ' <', email, `> ${time} ${zone}\n`];
}

/** `role` names the field in an error. */
export function toIdentity(role: string, input: IdentityInput): Identity {
  if (typeof input !== 'object' || input === null) throw invalidType(role, 'an object', input);
  const name = textWithout(FORBIDDEN, `${role}.name`, input.name);
  const email = textWithout(FORBIDDEN, `${role}.email`, input.email);
  const time = checkInteger(`${role}.time`, input.time, 0);
  const { zone } = input;
  if (typeof zone !== 'string') throw invalidType(`${role}.zone`, "a string such as '+0100'", zone);
  if (!/^[+-]\d{4}$/.test(zone)) throw invalidValue(`${role}.zone`, "a sign and four digits, such as '+0100'", zone);
  return { name, email, time, zone };
}
