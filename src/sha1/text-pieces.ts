// Strings are encoded in pieces, straight into the workspace, so a long one needs no copy of its own size.

import { encodeInto, MAX_BYTES_PER_UNIT, pieceEnd } from '../base/utf8.js';
import { viewLength } from '../base/views.js';
import { BLOCK_LENGTH } from './sizes.js';
import { INPUT_CAPACITY, input } from './workspace.js';

/** A piece of this many code units fits in the workspace after a partial block. */
export const PIECE_UNITS = Math.floor((INPUT_CAPACITY - BLOCK_LENGTH) / MAX_BYTES_PER_UNIT);

/** Overwrites the workspace, so it must be called before a message is loaded. */
export function byteLengthOf(data: string | ArrayBufferView): number {
  if (typeof data !== 'string') return viewLength(data);
  let length = 0;
  for (let start = 0, end = 0; start < data.length; start = end) {
    end = pieceEnd(data, start, PIECE_UNITS);
    length += encodeInto(data.slice(start, end), input, 0);
  }
  return length;
}
