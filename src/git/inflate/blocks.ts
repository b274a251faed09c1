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

/** The most bytes that a block's header takes, and so the most that can be read past a limit. */
export const LONGEST_HEADER = 576;
export const INPUT_LENGTH = 1 << 16;
export const WINDOW_LENGTH = 1 << 15;
export const OUTPUT_LENGTH = 1 << 18;

export const compressed = /* @__PURE__ */ new Uint8Array(INPUT_LENGTH + LONGEST_HEADER + 8);
const compressedView = /* @__PURE__ */ (() => new DataView(compressed.buffer))();
/** With room for the match that crosses the end. */
export const inflated = /* @__PURE__ */ new Uint8Array(OUTPUT_LENGTH + 272);
const inflatedView = /* @__PURE__ */ (() => new DataView(inflated.buffer))();

/** The code lengths of the last dynamic block: of its literals and lengths, and then of its distances. */
export const codeLengths = /* @__PURE__ */ new Uint8Array(320);

/** The next bit to read, the next byte to write, and how many of `codeLengths` are of each kind. */
export const cursor = { bit: 0, written: 0, literalCount: 0, distanceCount: 0 };

export function takeBits(count: number): number {
  const bits = compressedView.getInt32(cursor.bit >> 3, true) >> (cursor.bit & 7);
  cursor.bit += count;
  return bits & ((1 << count) - 1);
}

const HEADER_ORDER = /* @__PURE__ */ Uint8Array.of(16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15);

function readCodeLengths(count: number): boolean {
  const { table, mask } = CODE_LENGTHS;
  for (let at = 0; at < count; ) {
    const entry = tables[table + ((compressedView.getInt32(cursor.bit >> 3, true) >> (cursor.bit & 7)) & mask)];
    cursor.bit += entry & 15;
    const symbol = entry >> 16;
    if (symbol < 16) {
      codeLengths[at++] = symbol;
      continue;
    }
    const end = at + (symbol === 16 ? 3 + takeBits(2) : symbol === 17 ? 3 + takeBits(3) : 11 + takeBits(7));
    if (end > count || (symbol === 16 && at === 0)) return false;
    for (const length = symbol === 16 ? codeLengths[at - 1] : 0; at < end; at++) codeLengths[at] = length;
  }
  return true;
}

export function buildDynamicCodes(literalCount: number, distanceCount: number): boolean {
  return (
    buildCode(LITERALS, codeLengths, 0, literalCount) && buildCode(DISTANCES, codeLengths, literalCount, distanceCount)
  );
}

/** Returns whether the codes are valid. */
export function readDynamicHeader(): boolean {
  const literalCount = 257 + takeBits(5);
  const distanceCount = 1 + takeBits(5);
  const headerCount = 4 + takeBits(4);
  if (literalCount > 286 || distanceCount > 30) return false;
  for (let i = 0; i < HEADER_ORDER.length; i++) codeLengths[HEADER_ORDER[i]] = i < headerCount ? takeBits(3) : 0;
  cursor.literalCount = literalCount;
  cursor.distanceCount = distanceCount;
  return (
    buildCode(CODE_LENGTHS, codeLengths, 0, HEADER_ORDER.length) &&
    readCodeLengths(literalCount + distanceCount) &&
    codeLengths[256] !== 0 &&
    buildDynamicCodes(literalCount, distanceCount)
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
      for (; written < end; written += 4)
        inflatedView.setInt32(written, inflatedView.getInt32(written - distance, true), true);
    } else if (distance === 1 && end - written > 32) inflated.fill(inflated[written - 1], written, end);
    else for (; written < end; written++) inflated[written] = inflated[written - distance];
    written = end;
  }
  cursor.bit = bit;
  cursor.written = written;
  return outcome;
}
