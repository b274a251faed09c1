// Parses and encodes the header lines of a commit or a tag that have no field of their own, such as `gpgsig`.

import { toList } from '../../base/arguments.js';
import { invalidType } from '../../base/errors.js';
import { latin1, NEWLINE, NUL, nameToBytes, SPACE } from '../../base/text.js';
import { decodeUtf8 } from '../../base/utf8.js';
import type { Bytes } from '../../base/views.js';
import { type ObjectId, trustedObjectId } from '../../sha1/object-id.js';
import { HEX_ID_LENGTH, type HeaderCursor } from '../header-cursor.js';
import { badField, type Parts, textWithout } from './text.js';

export interface Header<Text extends Uint8Array = Uint8Array> {
  name: string;
  /** The lines of a long value are joined by newlines, without the space that git puts before each further one. */
  value: Text;
}

export interface HeaderInput {
  name: string;
  value: Uint8Array | string;
}

/** This is a header as it lies in the content, with its continuation lines. */
export interface HeaderLines {
  name: string;
  valueStart: number;
  valueEnd: number;
}

/** Takes a line such as `tree <id>`. It gives nothing, and does not move, unless such a line comes next. */
export function takeId(content: Uint8Array, cursor: HeaderCursor, name: string): ObjectId | undefined {
  const start = cursor.offset;
  if (cursor.take(`${name} `) && cursor.takeIdLine()) {
    const digits = content.subarray(cursor.offset - 1 - HEX_ID_LENGTH, cursor.offset - 1);
    return trustedObjectId(latin1(digits).toLowerCase());
  }
  cursor.offset = start;
  return undefined;
}

/** Takes all the remaining headers and the blank line after them, so that the message comes next. */
export function takeHeaders(content: Uint8Array, cursor: HeaderCursor): HeaderLines[] {
  const headers: HeaderLines[] = [];
  while (!cursor.atEnd && !cursor.take('\n')) {
    const start = cursor.offset;
    cursor.seek(SPACE);
    const name = decodeUtf8(content.subarray(start, cursor.offset));
    cursor.take(' ');
    const valueStart = cursor.offset;
    do cursor.seek(NEWLINE);
    while (cursor.take('\n '));
    headers.push({ name, valueStart, valueEnd: cursor.offset });
    cursor.take('\n');
  }
  return headers;
}

export function unfolded(content: Bytes, { name, valueStart, valueEnd }: HeaderLines): Header<Bytes> {
  const lines = content.subarray(valueStart, valueEnd);
  return { name, value: lines.filter((_, at) => at === 0 || lines[at - 1] !== NEWLINE) };
}

function folded(value: Uint8Array): Uint8Array {
  const lines = new Uint8Array(value.length + value.filter((byte) => byte === NEWLINE).length);
  let at = 0;
  for (const byte of value) {
    lines[at++] = byte;
    if (byte === NEWLINE) lines[at++] = SPACE;
  }
  return lines;
}

/** Gives the parts of the lines, without checking them. */
export function headerParts(headers: Header[]): Parts {
  return headers.flatMap(({ name, value }) => [name, ' ', folded(value), '\n']);
}

/** This checks only the types. `checkHeaders` does the rest. */
export function toHeaders(inputs: Iterable<HeaderInput> | undefined): Header[] {
  return toList('headers', inputs).map((input, n) => {
    if (typeof input !== 'object' || input === null) throw invalidType(`headers[${n}]`, 'an object', input);
    const { name, value } = input;
    if (typeof name !== 'string') throw invalidType(`headers[${n}].name`, 'a string', name);
    return { name, value: nameToBytes(`headers[${n}].value`, value) };
  });
}

/** A header must not have the name of a field, because some of git's commands would take it for that field. */
export function checkHeaders(headers: Header[], fieldNames: string[]): void {
  for (const [n, { name, value }] of headers.entries()) {
    const field = `headers[${n}]`;
    if (textWithout([NUL, NEWLINE, SPACE], `${field}.name`, name).length === 0)
      throw badField(`${field}.name`, 'must not be empty');
    if (fieldNames.includes(name))
      throw badField(`${field}.name`, `must not be '${name}', which has a field of its own`);
    textWithout([NUL], `${field}.value`, value);
  }
}
