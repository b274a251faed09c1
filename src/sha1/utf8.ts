// Strings are encoded in pieces, straight into the workspace, so a long one needs no copy of its own size.

import { viewLength } from '../base/arguments.js';
import { BLOCK_LENGTH, INPUT_CAPACITY, input } from './workspace.js';

export const MAX_BYTES_PER_UNIT = 3;

/** A piece of this many code units fits in the workspace after a partial block. */
export const PIECE_UNITS = Math.floor((INPUT_CAPACITY - BLOCK_LENGTH) / MAX_BYTES_PER_UNIT);

/** Up to this length a loop is quicker than a call to the platform's encoder. */
const SHORT_TEXT = 96;

let encoder: TextEncoder | undefined;

/** The end of a piece of at most `units` code units that does not split a surrogate pair. */
export function pieceEnd(text: string, start: number, units: number): number {
  const end = start + units;
  if (end >= text.length) return text.length;
  return (text.charCodeAt(end - 1) & 0xfc00) === 0xd800 ? end - 1 : end;
}

/** Writes a piece to the workspace at `offset`, and returns its length in bytes. */
export function encodePiece(piece: string, offset: number): number {
  if (piece.length <= SHORT_TEXT) {
    let allUnits = 0;
    for (let i = 0; i < piece.length; i++) {
      const unit = piece.charCodeAt(i);
      allUnits |= unit;
      input[offset + i] = unit;
    }
    if (allUnits < 0x80) return piece.length;
  }
  encoder ??= new TextEncoder();
  return encoder.encodeInto(piece, offset === 0 ? input : input.subarray(offset)).written;
}

/** Overwrites the workspace, so it must be called before a message is loaded. */
export function byteLengthOf(data: string | ArrayBufferView): number {
  if (typeof data !== 'string') return viewLength(data);
  let length = 0;
  for (let start = 0, end = 0; start < data.length; start = end) {
    end = pieceEnd(data, start, PIECE_UNITS);
    length += encodePiece(data.slice(start, end), 0);
  }
  return length;
}
