// Checks the pieces of text that a commit or a tag is made of, while it writes them.

import type { ByteWriter } from '../../base/byte-writer.js';
import { invalidValue, withCode } from '../../base/errors.js';
import { isHexDigit, NEWLINE, writeName } from '../../base/text.js';
import { asObjectId, type ObjectId } from '../../sha1/object-id.js';
import { HEX_ID_LENGTH } from '../header-cursor.js';

const CHARACTER_NAMES: Record<string, string> = { '\0': 'a NUL', '\n': 'a newline', ' ': 'a space' };

/** This table is used because comparisons would branch on every digit. It has 0 for what is no hex digit. */
const LOWER_CASE_DIGITS = /* @__PURE__ */ Uint8Array.from({ length: 0x80 }, (_, code) =>
  isHexDigit(code) ? code | 0x20 : 0,
);

export function badField(field: string, reason: string): TypeError {
  return withCode('ERR_INVALID_ARG_VALUE', new TypeError(`${field} ${reason}`));
}

/** Writes a field, and throws if it holds one of the `forbidden` characters, which are ASCII. */
export function writeWithout(writer: ByteWriter, forbidden: string[], field: string, text: Uint8Array | string): void {
  const start = writer.length;
  writeName(writer, field, text);
  const bytes = typeof text === 'string' ? undefined : writer.bytes.subarray(start, writer.length);
  for (const character of forbidden) {
    if (bytes ? bytes.includes(character.charCodeAt(0)) : (text as string).includes(character))
      throw badField(field, `must not hold ${CHARACTER_NAMES[character] ?? `a '${character}'`}`);
  }
}

/** Writes a line such as `tree <id>`. `number` is the id's place in its field, if that is a list. */
export function writeIdLine(
  writer: ByteWriter,
  start: string,
  id: ObjectId | string,
  field: string,
  number?: number,
): void {
  writer.writeText(start);
  const hex =
    typeof id === 'string' ? id : asObjectId(number === undefined ? field : `${field}[${number}]`, id).toString();
  const bytes = writer.reserve(HEX_ID_LENGTH);
  let isId = hex.length === HEX_ID_LENGTH;
  for (let n = 0; isId && n < HEX_ID_LENGTH; n++) {
    const code = hex.charCodeAt(n);
    bytes[writer.length + n] = LOWER_CASE_DIGITS[code & 0x7f];
    isId = code < 0x80 && LOWER_CASE_DIGITS[code] !== 0;
  }
  if (!isId) throw invalidValue(number === undefined ? field : `${field}[${number}]`, '40 hex digits', id);
  writer.length += HEX_ID_LENGTH;
  writer.writeByte(NEWLINE);
}
