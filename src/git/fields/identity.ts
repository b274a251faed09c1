// Parses and encodes the line that says who made a commit or a tag, and when.

import { checkInteger } from '../../base/arguments.js';
import { equalBytes } from '../../base/arrays.js';
import type { ByteWriter } from '../../base/byte-writer.js';
import { invalidType, invalidValue } from '../../base/errors.js';
import { DIGIT_0, isDigit, latin1, NEWLINE, nameToBytes, RETURN, SPACE, TAB } from '../../base/text.js';
import type { Bytes } from '../../base/views.js';
import { checkIdentity } from '../checker/identity-rules.js';
import { HeaderCursor } from '../header-cursor.js';
import { GIT_RULES } from '../readable.js';
import type { FieldReader } from './reader.js';
import { badField, writeWithout } from './write.js';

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
const PLUS = 0x2b;
const MINUS = 0x2d;
const FORBIDDEN = ['\0', '\n', '<', '>'];

/** This has the texts that one role needs, so that none has to be built for each object. */
export interface Role {
  field: string;
  lineStart: string;
  nameField: string;
  emailField: string;
  timeField: string;
}

export function roleNamed(field: string): Role {
  return {
    field,
    lineStart: `${field} `,
    nameField: `${field}.name`,
    emailField: `${field}.email`,
    timeField: `${field}.time`,
  };
}

/**
 * This has each identity that was parsed from a malformed line, by its name. The name stays the same array if the identity is
 * copied, or is put into another commit.
 */
const malformed = /* @__PURE__ */ new WeakMap<object, Pick<Identity, 'time' | 'zone'>>();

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

/** Takes a line that is just as an encoder would write it. Otherwise it gives nothing, and may have moved. */
export function takeUsualIdentity(reader: FieldReader, { lineStart }: Role): Identity<Bytes> | undefined {
  const { content } = reader;
  if (!reader.take(lineStart)) return undefined;
  const nameStart = reader.offset;
  if (reader.seek(OPENING, CLOSING) !== OPENING || reader.offset === nameStart || reader.peek(-1) !== SPACE)
    return undefined;
  const emailStart = ++reader.offset;
  reader.seek(OPENING, CLOSING);
  if (!reader.take('> ')) return undefined;

  const timeStart = reader.offset;
  let time = 0;
  let at = timeStart;
  for (; at < content.length && isDigit(content[at]); at++) time = 10 * time + (content[at] - DIGIT_0);
  if (at === timeStart || (content[timeStart] === DIGIT_0 && at > timeStart + 1) || !Number.isSafeInteger(time))
    return undefined;
  reader.offset = at;
  if (!reader.take(' ') || (reader.peek() !== PLUS && reader.peek() !== MINUS)) return undefined;
  reader.offset++;
  if (reader.takeDigits() !== 4 || !reader.take('\n') || reader.peek() === SPACE) return undefined;
  return {
    name: content.subarray(nameStart, emailStart - 2),
    email: content.subarray(emailStart, timeStart - 2),
    time,
    zone: String.fromCharCode(content[at + 1], content[at + 2], content[at + 3], content[at + 4], content[at + 5]),
  };
}

/** Without an address in angle brackets a line has no name either, and a date that lacks its digits or its zone is 0. */
function splitAsGitLog(line: Bytes, isSound: boolean): Identity<Bytes> {
  const opening = line.indexOf(OPENING);
  const closing = opening < 0 ? -1 : line.indexOf(CLOSING, opening);
  if (closing < 0) return { name: line.subarray(0, 0), email: line.subarray(0, 0), time: 0, zone: '+0000' };
  let nameEnd = opening;
  if (isSound) nameEnd--;
  else while (nameEnd > 0 && isSpace(line[nameEnd - 1])) nameEnd--;
  const date = latin1(line.subarray(line.lastIndexOf(CLOSING) + 1));
  const [, digits = '0', zone = '+0000'] = /^[ \t\r]*(\d+)[ \t\r]*([+-]\d+)/.exec(date) ?? [];
  return {
    name: line.subarray(0, Math.max(0, nameEnd)),
    email: line.subarray(opening + 1, closing),
    time: Number(digits),
    zone,
  };
}

/** Reads any line that begins at `start`, which is missing if the object has no such line. */
export function parseIdentity(content: Bytes, start = content.length): Identity<Bytes> {
  const end = content.indexOf(NEWLINE, start);
  const isSound = isWellFormed(content, start);
  const identity = splitAsGitLog(content.subarray(start, end < 0 ? content.length : end), isSound);
  if (!isSound) malformed.set(identity.name, { time: identity.time, zone: identity.zone });
  return identity;
}

/** The fields of a malformed line do not show all of it, so writing them would silently give it another date or spelling. */
export function refuseRewriting({ field, nameField }: Role, given: IdentityInput | undefined, parsed = given): void {
  const line = typeof parsed?.name === 'object' ? malformed.get(parsed.name) : undefined;
  if (!line || line.time !== given?.time || line.zone !== given.zone) return;
  // A new name replaces the line on purpose, unless it keeps the date 0, which stands for one that could not be read.
  if (line.time !== 0 && !equalBytes(nameToBytes(nameField, given.name), parsed?.name as Bytes)) return;
  const advice = 'give it another time, or give its name as a string and leave out `original`';
  throw badField(field, `must not be rewritten, since its line is malformed; to mend it, ${advice}`);
}

export function writeIdentity(writer: ByteWriter, role: Role, input: IdentityInput): void {
  if (typeof input !== 'object' || input === null) throw invalidType(role.field, 'an object', input);
  const { name, email, time, zone } = input;
  checkInteger(role.timeField, time, 0);
  if (typeof zone !== 'string') throw invalidType(`${role.field}.zone`, "a string such as '+0100'", zone);
  if (!/^[+-]\d{4}$/.test(zone))
    throw invalidValue(`${role.field}.zone`, "a sign and four digits, such as '+0100'", zone);
  refuseRewriting(role, input);
  writer.writeText(role.lineStart);
  writeWithout(writer, FORBIDDEN, role.nameField, name);
  writer.writeText(' <');
  writeWithout(writer, FORBIDDEN, role.emailField, email);
  writer.writeText('> ');
  writer.writeText(`${time}`);
  writer.writeByte(SPACE);
  writer.writeText(zone);
  writer.writeByte(NEWLINE);
}
