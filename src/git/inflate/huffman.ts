// Builds deflate's prefix codes (RFC 1951, section 3.2) as tables that are indexed by the next bits of the stream.
//
// An entry holds the length of its code in bits 0 to 3, the number of extra bits in 4 to 7, its kind in 8 to 10, and
// its value from bit 16. An entry of no kind is a code that is too long for the table, or no code at all.

export const LITERAL = 1 << 8;
/** An entry of this kind is a length or a distance, to which the extra bits are added. */
export const RANGE = 1 << 9;
export const END_OF_BLOCK = 1 << 10;

const LONGEST_CODE = 15;

export interface Alphabet {
  /** This is where the alphabet's table starts in `tables`. */
  table: number;
  mostBits: number;
  /** This has each symbol's table entry, without the length of its code. */
  meanings: Int32Array;
  /**
   * These describe the code that was built last: its table's size less one, its number of codes of each length, and its
   * entries.
   */
  mask: number;
  counts: Int32Array;
  entries: Int32Array;
}

export const tables = /* @__PURE__ */ new Int32Array(3744);

function alphabet(table: number, mostBits: number, size: number, meaningOf: (symbol: number) => number): Alphabet {
  const meanings = Int32Array.from({ length: size }, (_, symbol) => meaningOf(symbol));
  return {
    table,
    mostBits,
    meanings,
    mask: 0,
    counts: new Int32Array(LONGEST_CODE + 1),
    entries: new Int32Array(size),
  };
}

/** Each run of `step` symbols has one more extra bit than the run before, from the third on. */
function range(index: number, step: number, least: number): number {
  const extra = Math.max(0, Math.floor(index / step) - 1);
  const value = least + (extra === 0 ? index : (step + (index % step)) << extra);
  return (value << 16) | RANGE | (extra << 4);
}

function literalOrLength(symbol: number): number {
  if (symbol < 256) return (symbol << 16) | LITERAL;
  if (symbol === 256) return END_OF_BLOCK;
  if (symbol === 285) return (258 << 16) | RANGE;
  return symbol < 285 ? range(symbol - 257, 4, 3) : 0;
}

function distance(symbol: number): number {
  return symbol < 30 ? range(symbol, 2, 1) : 0;
}

export const LITERALS = /* @__PURE__ */ alphabet(0, 11, 288, literalOrLength);
export const DISTANCES = /* @__PURE__ */ alphabet(2048, 10, 32, distance);
export const CODE_LENGTHS = /* @__PURE__ */ alphabet(3072, 7, 19, (symbol) => (symbol << 16) | LITERAL);
export const FIXED_LITERALS = /* @__PURE__ */ alphabet(3200, 9, 288, literalOrLength);
export const FIXED_DISTANCES = /* @__PURE__ */ alphabet(3712, 5, 32, distance);

const nextOfLength = /* @__PURE__ */ new Int32Array(LONGEST_CODE + 1);

/**
 * Makes the table for the symbols in `used` from `start` to `end`: each is 16 times the symbol plus its code's length,
 * in order. A small entry uses few of the 286. Returns false where zlib refuses the code.
 */
export function buildCode(code: Alphabet, used: Int32Array, start: number, end: number): boolean {
  const { table, meanings, counts, entries } = code;
  for (let length = 0; length <= LONGEST_CODE; length++) counts[length] = 0;
  for (let i = start; i < end; i++) counts[used[i] & 15]++;

  let longest = 0;
  let unused = 1;
  for (let length = 1, total = 0; length <= LONGEST_CODE; total += counts[length++]) {
    nextOfLength[length] = total;
    unused = 2 * unused - counts[length];
    if (unused < 0) return false;
    if (counts[length] > 0) longest = length;
  }
  // As in zlib, the codes must use up all bit patterns. The exception is an alphabet with at most one code, of one bit.
  if (unused > 0 && (longest > 1 || code === CODE_LENGTHS)) return false;
  for (let i = start; i < end; i++) entries[nextOfLength[used[i] & 15]++] = meanings[used[i] >> 4] | (used[i] & 15);

  // The table for codes of up to n bits is the one for n-1 bits twice, with the codes of n bits put in.
  const bits = Math.min(longest, code.mostBits);
  tables[table] = 0;
  for (let length = 1, half = 1, reversed = 0, next = 0; length <= bits; length++, half *= 2) {
    if (half < 64) for (let i = table; i < table + half; i++) tables[i + half] = tables[i];
    else tables.copyWithin(table + half, table, table + half);
    for (const last = next + counts[length]; next < last; next++) {
      tables[table + reversed] = entries[next];
      // Adds one to a code that is written backwards.
      const highestZero = 1 << (31 - Math.clz32(reversed ^ (2 * half - 1)));
      reversed = (reversed & (highestZero - 1)) | highestZero;
    }
  }
  code.mask = (1 << bits) - 1;
  return true;
}

/** Finds a code that is too long for the table, bit by bit. */
export function slowEntry({ counts, entries }: Alphabet, bits: number): number {
  for (let length = 1, rank = 0, before = 0; length <= LONGEST_CODE; length++) {
    rank = 2 * rank + ((bits >> (length - 1)) & 1);
    if (rank < counts[length]) return entries[before + rank];
    rank -= counts[length];
    before += counts[length];
  }
  return 1;
}

export function buildFixedCodes(): void {
  const lengths = new Int32Array(288).fill(8).fill(9, 144, 256).fill(7, 256, 280);
  buildCode(
    FIXED_LITERALS,
    lengths.map((length, symbol) => 16 * symbol + length),
    0,
    288,
  );
  buildCode(
    FIXED_DISTANCES,
    lengths.map((_, symbol) => 16 * symbol + 5),
    0,
    32,
  );
}
