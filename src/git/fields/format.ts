// Does what parsing and encoding have in common for commits and tags.
//
// Git's rules allow some spellings that the fields cannot show: ids in upper case, more spaces before a date, a header
// with no value, or no blank line after the headers. Such an object keeps its content in the field `original`, so that
// it encodes to the same bytes for as long as its other fields are not changed.

import { checkBytes } from '../../base/arguments.js';
import { equalBytes } from '../../base/arrays.js';
import { invalidType } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import { runAll } from '../../base/steps.js';
import type { Bytes } from '../../base/views.js';
import { whyRefused, whyUnreadable } from '../readable.js';
import { equalParts, joinParts, type Parts } from './text.js';

export interface Format<Parsed extends Checked, Checked, Input> {
  type: 'commit' | 'tag';
  /** It is given only content that git can read. The fields may be views of that. */
  parse(content: Bytes): Parsed;
  /** Turns text into bytes, and throws for a field that no spelling could allow. */
  toFields(input: Input): Checked;
  /** Throws for a header that only an `original` can have. */
  checkHeaders(fields: Checked): void;
  partsOf(fields: Checked): Parts;
}

export function parseAs<Parsed extends Checked, Checked, Input>(
  format: Format<Parsed, Checked, Input>,
  bytes: Uint8Array,
): Parsed & { original?: Bytes } {
  // The fields are views of a copy, so they outlast changes to the caller's bytes.
  const content = new Uint8Array(checkBytes('content', bytes));
  const error = runAll(whyUnreadable(format.type, content));
  if (error) throw error;
  const fields = format.parse(content);
  const isUsual = equalBytes(joinParts(format.partsOf(fields)), content) && hasUsualHeaders(format, fields);
  return { ...fields, ...(!isUsual && isSound(format, content) && { original: content.slice() }) };
}

function hasUsualHeaders<Checked>(format: Format<Checked, Checked, never>, fields: Checked): boolean {
  try {
    format.checkHeaders(fields);
    return true;
  } catch {
    return false;
  }
}

function isSound({ type }: { type: 'commit' | 'tag' }, content: Uint8Array): boolean {
  return runAll(whyRefused(type, content)) === undefined;
}

export function encodeAs<Parsed extends Checked, Checked, Input extends { original?: Uint8Array }>(
  format: Format<Parsed, Checked, Input>,
  given: Input,
): Bytes {
  if (typeof given !== 'object' || given === null) throw invalidType(format.type, 'an object', given);
  // Nothing on Object.prototype may add a header.
  const input = readOptions(given);
  const fields = format.toFields(input);
  const parts = format.partsOf(fields);
  const original = input.original === undefined ? undefined : new Uint8Array(checkBytes('original', input.original));
  if (original && isSound(format, original) && equalParts(format.partsOf(format.parse(original)), parts))
    return original;
  format.checkHeaders(fields);
  return joinParts(parts);
}
