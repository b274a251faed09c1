// Makes the errors for a damaged zlib stream.

import { plural } from '../base/errors.js';
import { CorruptObjectError } from './problems.js';

const MESSAGES = {
  empty: 'the file is empty',
  cut: 'the compressed data is cut short',
  checksum: 'the compressed data fails its checksum',
  invalid: 'the compressed data is not a valid zlib stream',
  trailing: 'there are bytes after the end of the compressed data',
};

export type StreamDamage = keyof typeof MESSAGES;

export function streamDamage(kind: StreamDamage): CorruptObjectError {
  return new CorruptObjectError('badStream', MESSAGES[kind]);
}

export function contentTooLong(size: number): CorruptObjectError {
  return new CorruptObjectError('sizeMismatch', `the content goes on past its declared ${plural(size, 'byte')}`, size);
}

export function contentTooShort(length: number, size: number): CorruptObjectError {
  return new CorruptObjectError(
    'sizeMismatch',
    `the content ends after ${length} of its declared ${plural(size, 'byte')}`,
    length,
  );
}
