// Describes what git does to a file's content before it stores it.

import { withCode } from '../../base/errors.js';
import { escapeControls } from '../../base/text.js';

/** Git applies these in the order in which they stand here. */
export interface Conversion {
  /** Whether the content is replaced by its LFS pointer. */
  isLfs?: boolean;
  /** The content is turned from this encoding into UTF-8. */
  encoding?: string;
  /** CRLF becomes LF. With `'auto'`, it does so only if the content looks like text. */
  lineEndings?: 'text' | 'auto';
  /** Whether `$Id: ... $` becomes `$Id$`. */
  hasIdent?: boolean;
}

/** Most files need no more than one of these, so they share them. */
export const ONLY_LINE_ENDINGS: Record<'text' | 'auto', Conversion> = {
  text: { lineEndings: 'text' },
  auto: { lineEndings: 'auto' },
};

/** A stage converts content that arrives in chunks. It may hold bytes back until the last one, and changes no chunk. */
export type Stage = (chunk: Uint8Array, isLast: boolean) => Uint8Array;

export const NOTHING = new Uint8Array(0);

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Whoever knows the file's path adds it to this error. */
export function cannotConvert(reason: string): Error {
  return withCode('ERR_CANNOT_CONVERT', new Error(escapeControls(reason)));
}
