// Parses and encodes the header lines of a commit or a tag that have no field of their own, such as `gpgsig`.

import { toList } from '../../base/arguments.js';
import type { ByteWriter } from '../../base/byte-writer.js';
import { invalidType } from '../../base/errors.js';
import { NEWLINE, SPACE } from '../../base/text.js';
import { decodeUtf8 } from '../../base/utf8.js';
import type { Bytes } from '../../base/views.js';
import { checkCount, type FieldReader } from './reader.js';
import { badField, writeWithout } from './write.js';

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

const NOT_IN_NAMES = ['\0', '\n', ' '];
export const NOT_IN_TEXT = ['\0'];

/** Takes all the remaining headers and the blank line after them, so that the message comes next. */
export function takeHeaders(reader: FieldReader): HeaderLines[] {
  const { content } = reader;
  const headers: HeaderLines[] = [];
  while (!reader.take('\n')) {
    if (reader.atEnd) {
      reader.isUsual = false;
      break;
    }
    const start = reader.offset;
    reader.seek(SPACE);
    const name = decodeUtf8(content.subarray(start, reader.offset));
    if (!reader.take(' ') || name === '' || name.includes('\ufffd')) reader.isUsual = false;
    const valueStart = reader.offset;
    do reader.seek(NEWLINE);
    while (reader.take('\n '));
    checkCount('headers', headers.push({ name, valueStart, valueEnd: reader.offset }));
    reader.take('\n');
  }
  return headers;
}

/** `fieldNames` are the names that no encoded header can have. */
export function toHeaders(reader: FieldReader, lines: HeaderLines[], fieldNames: string[]): Header<Bytes>[] {
  const { content } = reader;
  return lines.map(({ name, valueStart, valueEnd }) => {
    if (fieldNames.includes(name)) reader.isUsual = false;
    // The content is the reader's own copy, so the lines are joined in place.
    let end = valueStart;
    for (let at = valueStart; at < valueEnd; at++) {
      content[end++] = content[at];
      if (content[at] === NEWLINE) at++;
    }
    return { name, value: content.subarray(valueStart, end) };
  });
}

/** Puts a space after each newline that has been written since `start`. */
function fold(writer: ByteWriter, start: number): void {
  const end = writer.length;
  let newlines = 0;
  for (let at = start; at < end; at++) if (writer.bytes[at] === NEWLINE) newlines++;
  const bytes = writer.reserve(newlines);
  writer.length += newlines;
  for (let at = end - 1; newlines > 0; at--) {
    if (bytes[at] === NEWLINE) bytes[at + newlines--] = SPACE;
    bytes[at + newlines] = bytes[at];
  }
}

/**
 * Writes the headers, and the blank line after them. A header must not have the name of a field, because some of git's
 * commands would take it for that field.
 */
export function writeHeaders(writer: ByteWriter, given: Iterable<HeaderInput> | undefined, fieldNames: string[]): void {
  const headers = given === undefined ? [] : toList('headers', given);
  checkCount('headers', headers.length);
  for (let n = 0; n < headers.length; n++) {
    const field = `headers[${n}]`;
    if (typeof headers[n] !== 'object' || headers[n] === null) throw invalidType(field, 'an object', headers[n]);
    const { name, value } = headers[n];
    if (typeof name !== 'string') throw invalidType(`${field}.name`, 'a string', name);
    if (name === '') throw badField(`${field}.name`, 'must not be empty');
    if (fieldNames.includes(name))
      throw badField(`${field}.name`, `must not be '${name}', which has a field of its own`);
    writeWithout(writer, NOT_IN_NAMES, `${field}.name`, name);
    writer.writeByte(SPACE);
    const start = writer.length;
    writeWithout(writer, NOT_IN_TEXT, `${field}.value`, value);
    fold(writer, start);
    writer.writeByte(NEWLINE);
  }
  writer.writeByte(NEWLINE);
}
