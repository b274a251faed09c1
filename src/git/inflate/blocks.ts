// Decodes deflate's blocks (RFC 1951) between two fixed buffers. As in the hash's workspace, the engine turns accesses
// to constant arrays into bare loads and stores, and nothing here outlives a call of the inflater.

import {
  type Alphabet,
  buildCode,
  CODE_LENGTHS,
  DISTANCES,
  END_OF_BLOCK,
  LITERAL,
  LITERALS,
  RANGE,
  slowEntry,
  tables,
} from './huffman.js';

/** A block's header takes at most this many bytes, so the decoder reads at most this far past a limit. */
export const LONGEST_HEADER = 576;
export const INPUT_LENGTH = 1 << 16;
export const WINDOW_LENGTH = 1 << 15;
export const OUTPUT_LENGTH = 1 << 18;

export const compressed = /* @__PURE__ */ new Uint8Array(INPUT_LENGTH + LONGEST_HEADER + 8);
const compressedView = /* @__PURE__ */ (() => new DataView(compressed.buffer))();
/** The output has room for one more match, since a match may cross the limit. */
export const inflated = /* @__PURE__ */ new Uint8Array(OUTPUT_LENGTH + 272);
const inflatedView = /* @__PURE__ */ (() => new DataView(inflated.buffer))();

/**
 * These are the symbols that the last dynamic block uses, as `buildCode` takes them: from 2 on its literals and
 * lengths, then its distances. The first two words say where each kind ends.
 */
export const usedSymbols = /* @__PURE__ */ new Int32Array(320);

/** The cursor has the next bit to read, and the next byte to write. */
export const cursor = { bit: 0, written: 0 };

export function takeBits(count: number): number {
  const bits = compressedView.getInt32(cursor.bit >> 3, true) >> (cursor.bit & 7);
  cursor.bit += count;
  return bits & ((1 << count) - 1);
}

/** For each symbol, this says where the length of its code stands in a block's header. */
const HEADER_PLACES = /* @__PURE__ */ Uint8Array.of(3, 17, 15, 13, 11, 9, 7, 5, 4, 6, 8, 10, 12, 14, 16, 18, 0, 1, 2);

function readHeaderCode(count: number): boolean {
  const start = cursor.bit;
  let end = 0;
  for (let symbol = 0; symbol < HEADER_PLACES.length; symbol++) {
    cursor.bit = start + 3 * HEADER_PLACES[symbol];
    const length = HEADER_PLACES[symbol] < count ? takeBits(3) : 0;
    if (length !== 0) usedSymbols[end++] = 16 * symbol + length;
  }
  cursor.bit = start + 3 * count;
  return buildCode(CODE_LENGTHS, usedSymbols, 0, end);
}

function readCodeLengths(literalCount: number, count: number): boolean {
  const { table, mask } = CODE_LENGTHS;
  let { bit } = cursor;
  let end = 2;
  let canEnd = false;
  let at = 0;
  for (let length = -1; at < count; ) {
    const bits = compressedView.getInt32(bit >> 3, true) >> (bit & 7);
    const entry = tables[table + (bits & mask)];
    const symbol = entry >> 16;
    const extra = symbol < 16 ? 0 : symbol === 18 ? 7 : symbol - 14;
    const next = at + (symbol < 16 ? 1 : symbol === 18 ? 11 : 3) + ((bits >> (entry & 15)) & ((1 << extra) - 1));
    bit += (entry & 15) + extra;
    if (symbol !== 16) length = symbol < 16 ? symbol : 0;
    if (length < 0 || next > count) break;
    for (; length > 0 && at < next; at++) {
      usedSymbols[end++] = 16 * (at < literalCount ? at : at - literalCount) + length;
      if (at < literalCount) usedSymbols[0] = end;
      if (at === 256) canEnd = true;
    }
    at = next;
  }
  usedSymbols[1] = end;
  cursor.bit = bit;
  return canEnd && at === count;
}

export function buildDynamicCodes(): boolean {
  return (
    buildCode(LITERALS, usedSymbols, 2, usedSymbols[0]) &&
    buildCode(DISTANCES, usedSymbols, usedSymbols[0], usedSymbols[1])
  );
}

/** Returns whether the codes are valid. */
export function readDynamicHeader(): boolean {
  const literalCount = 257 + takeBits(5);
  const distanceCount = 1 + takeBits(5);
  return (
    literalCount <= 286 &&
    distanceCount <= 30 &&
    readHeaderCode(4 + takeBits(4)) &&
    readCodeLengths(literalCount, literalCount + distanceCount) &&
    buildDynamicCodes()
  );
}

/** Decodes until the block ends, the output is full, or the next bit lies after `lastBit`. */
export function decodeSymbols(
  literals: Alphabet,
  distances: Alphabet,
  lastBit: number,
): 'ended' | 'paused' | 'invalid' {
  const { table, mask } = literals;
  const { table: distanceTable, mask: distanceMask } = distances;
  let { bit, written } = cursor;
  let outcome: 'ended' | 'paused' | 'invalid' = 'paused';
  while (bit <= lastBit && written < OUTPUT_LENGTH) {
    // One load gives at least 25 bits: two literals from the table, or any length with its extra bits.
    let bits = compressedView.getInt32(bit >> 3, true) >> (bit & 7);
    let entry = tables[table + (bits & mask)];
    if ((entry & LITERAL) !== 0) {
      inflated[written++] = entry >> 16;
      bit += entry & 15;
      entry = tables[table + ((bits >> (entry & 15)) & mask)];
      if ((entry & LITERAL) !== 0) {
        inflated[written++] = entry >> 16;
        bit += entry & 15;
      }
      continue;
    }
    if (entry === 0) entry = slowEntry(literals, bits);
    bit += entry & 15;
    if ((entry & RANGE) === 0) {
      if ((entry & LITERAL) !== 0) {
        inflated[written++] = entry >> 16;
        continue;
      }
      outcome = (entry & END_OF_BLOCK) !== 0 ? 'ended' : 'invalid';
      break;
    }
    let extra = (entry >> 4) & 15;
    const end = written + (entry >> 16) + ((bits >> (entry & 15)) & ((1 << extra) - 1));
    bit += extra;

    bits = compressedView.getInt32(bit >> 3, true) >> (bit & 7);
    entry = tables[distanceTable + (bits & distanceMask)];
    if (entry === 0) entry = slowEntry(distances, bits);
    bit += entry & 15;
    extra = (entry >> 4) & 15;
    const distance = (entry >> 16) + ((compressedView.getInt32(bit >> 3, true) >> (bit & 7)) & ((1 << extra) - 1));
    bit += extra;
    if (distance === 0 || distance > written) {
      outcome = 'invalid';
      break;
    }
    if (distance >= 4) {
      // Most matches take one round, so the loop's end is easy to predict.
      for (; written < end; written += 12) {
        inflatedView.setInt32(written, inflatedView.getInt32(written - distance, true), true);
        inflatedView.setInt32(written + 4, inflatedView.getInt32(written - distance + 4, true), true);
        inflatedView.setInt32(written + 8, inflatedView.getInt32(written - distance + 8, true), true);
      }
    } else if (distance === 1 && end - written > 32) inflated.fill(inflated[written - 1], written, end);
    else for (; written < end; written++) inflated[written] = inflated[written - distance];
    written = end;
  }
  cursor.bit = bit;
  cursor.written = written;
  return outcome;
}
