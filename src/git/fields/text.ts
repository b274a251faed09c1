// Checks and joins the pieces of text that a commit or a tag is made of.

import { concatBytes, equalBytes } from '../../base/arrays.js';
import { invalidValue, withCode } from '../../base/errors.js';
import { NEWLINE, NUL, nameToBytes, SPACE } from '../../base/text.js';
import { encodeUtf8 } from '../../base/utf8.js';
import type { Bytes } from '../../base/views.js';
import { asObjectId, ObjectId } from '../../sha1/object-id.js';

/** These are the pieces of an object's content, in order. Each field is a piece of its own. */
export type Parts = (Uint8Array | string)[];

const BYTE_NAMES: Record<number, string> = { [NUL]: 'a NUL', [NEWLINE]: 'a newline', [SPACE]: 'a space' };

const bytesOf = (part: Uint8Array | string): Uint8Array => (typeof part === 'string' ? encodeUtf8(part) : part);

export function badField(field: string, reason: string): TypeError {
  return withCode('ERR_INVALID_ARG_VALUE', new TypeError(`${field} ${reason}`));
}

/** Gives a field's bytes, and throws if they hold one of the `forbidden` ones. */
export function textWithout(forbidden: number[], field: string, input: Uint8Array | string): Uint8Array {
  const bytes = nameToBytes(field, input);
  const found = forbidden.find((byte) => bytes.includes(byte));
  if (found !== undefined)
    throw badField(field, `must not hold ${BYTE_NAMES[found] ?? `a '${String.fromCharCode(found)}'`}`);
  return bytes;
}

export function joinParts(parts: Parts): Bytes {
  return concatBytes(parts.map(bytesOf));
}

/** Comparing piece by piece shows that the fields are the same, and not only the bytes that they join into. */
export function equalParts(a: Parts, b: Parts): boolean {
  return a.length === b.length && a.every((part, n) => equalBytes(bytesOf(part), bytesOf(b[n])));
}

/** Unlike `ObjectId.fromHex`, this names the field if the digits are wrong. */
export function idField(field: string, id: ObjectId | string): ObjectId {
  if (typeof id === 'string' && !ObjectId.isId(id)) throw invalidValue(field, '40 hex digits', id);
  return asObjectId(field, id);
}
