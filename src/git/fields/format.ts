// Does what parsing and encoding have in common for commits and tags.
//
// The fields cannot show every object: an id may be in upper case, a header may have no value, and an identity may be
// malformed. Such an object keeps its content in the field `original`, so that it encodes to the same bytes for as long as
// its other fields are not changed.

import { checkBytes, isIterable } from '../../base/arguments.js';
import { equalBytes } from '../../base/arrays.js';
import { ByteWriter } from '../../base/byte-writer.js';
import { invalidType } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { runAll } from '../../base/steps.js';
import { escapeControls, NUL } from '../../base/text.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { type Bytes, bytesIn, isBytes } from '../../base/views.js';
import { ObjectId } from '../../sha1/object-id.js';
import { whyUnreadable } from '../readable.js';
import { type IdentityInput, type Role, refuseRewriting } from './identity.js';
import { FieldReader } from './reader.js';
import { badField } from './write.js';

type Fields = Record<string, unknown>;

export interface Format<Parsed, Input> {
  type: 'commit' | 'tag';
  fields: string[];
  roles: Role[];
  /** It is given any bytes. The fields may be views of the reader's content, and mean something only if git can read that. */
  parse(reader: FieldReader): Parsed;
  /** Throws for a field that would change the object's meaning or break a rule. */
  write(writer: ByteWriter, input: Input): void;
}

export function parseAs<Parsed extends { original?: Bytes }>(format: Format<Parsed, never>, bytes: Uint8Array): Parsed {
  const given = checkBytes('content', bytes);
  // The fields are views of a copy, so they outlast changes to the caller's bytes.
  const reader = new FieldReader(new Uint8Array(given));
  const fields = format.parse(reader);
  if (reader.isUsual && !given.includes(NUL)) return fields;
  const error = runAll(whyUnreadable(format.type, given));
  if (error) throw error;
  // Only a tag's message may hold a NUL.
  if (!reader.isUsual || format.type === 'commit' || given.indexOf(NUL) < reader.offset)
    fields.original = new Uint8Array(given);
  return fields;
}

/** Whether a caller's value says the same as one that was parsed. */
function isSame(given: unknown, parsed: unknown): boolean {
  if (parsed instanceof ObjectId) return parsed.equals(given as ObjectId);
  if (isBytes(parsed)) {
    const bytes = typeof given === 'string' ? encodeUtf8(given) : given;
    return isBytes(bytes) && equalBytes(bytesIn(bytes), parsed);
  }
  if (typeof parsed !== 'object' || typeof given !== 'object' || given === null) return given === parsed;
  if (Array.isArray(parsed) && (given as unknown[]).length !== parsed.length) return false;
  return Object.entries(parsed as Fields).every(([key, value]) => isSame((given as Fields)[key], value));
}

/** Gives the input's `original` if its other fields are still those of that. It turns the input's lists into arrays. */
function unchangedOriginal(format: Format<unknown, never>, input: Fields): Bytes | undefined {
  const original = new Uint8Array(checkBytes('original', input.original));
  if (runAll(whyUnreadable(format.type, original))) return undefined;
  for (const list of ['parents', 'headers'])
    if (typeof input[list] === 'object' && isIterable(input[list]))
      input[list] = [...(input[list] as Iterable<unknown>)];
  const parsed = format.parse(new FieldReader(original.slice())) as Fields;
  if (isSame({ ...input, headers: input.headers ?? [] }, parsed)) return original;
  for (const role of format.roles)
    refuseRewriting(
      role,
      input[role.field] as IdentityInput | undefined,
      parsed[role.field] as IdentityInput | undefined,
    );
  return undefined;
}

/** Gives what `use` makes of the content, which is a view that does not last. */
export function encodeAs<Input extends { original?: Uint8Array }, Result>(
  format: Format<unknown, Input>,
  given: Input,
  use: (content: Uint8Array) => Result,
): Result {
  if (typeof given !== 'object' || given === null) throw invalidType(format.type, 'an object', given);
  // Passing over a field such as `gpgsig` would silently give the id of another object.
  for (const field of Object.keys(given)) {
    if (format.fields.includes(field) || given[field as keyof Input] === undefined) continue;
    throw badField(
      escapeControls(field),
      `must not be a field of a ${format.type}; any other header belongs in \`headers\``,
    );
  }
  // Nothing on Object.prototype may add a header.
  const isPolluted = 'headers' in Object.prototype || 'original' in Object.prototype || 'tagger' in Object.prototype;
  const input = isPolluted || given.original !== undefined ? readOptions(given) : given;
  if (input.original !== undefined) {
    const original = unchangedOriginal(format, input as Fields);
    if (original) return use(original);
  }
  return ByteWriter.lend((writer) => {
    format.write(writer, input);
    return use(writer.view());
  });
}
