// Reads one zlib stream (RFC 1950), and says where it ends. It accepts and refuses what zlib does with a full window.
// The reader of a pack must know where each stream ends, and neither `DecompressionStream` nor fflate's `unzlibSync` says.
// Node's zlib and pako do say, but most of a pack's entries are tiny. On those of JGit's pack, zlib takes 1.6 times as long as
// this inflater, and pako 3 times.

import { type StreamDamage, streamDamage } from '../stream-damage.js';
import { adler32 } from './adler32.js';
import {
  buildDynamicCodes,
  compressed,
  cursor,
  decodeSymbols,
  INPUT_LENGTH,
  inflated,
  LONGEST_HEADER,
  OUTPUT_LENGTH,
  readDynamicHeader,
  takeBits,
  usedSymbols,
  WINDOW_LENGTH,
} from './blocks.js';
import { buildFixedCodes, DISTANCES, FIXED_DISTANCES, FIXED_LITERALS, LITERALS } from './huffman.js';

/** A byte source gives any range of some bytes in memory or in a file. */
export interface ByteSource {
  readonly size: number;
  /** The result is valid until the next call. It is shorter than was asked for if the source ends first. */
  bytes(start: number, end: number): Uint8Array;
}

export function inMemory(bytes: Uint8Array): ByteSource {
  const { buffer, byteOffset, length: size } = bytes;
  return {
    size,
    bytes: (start, end) =>
      new Uint8Array(buffer, byteOffset + Math.min(start, size), Math.max(0, Math.min(end, size) - start)),
  };
}

/** Deflate cannot expand data further, which bounds what a declared size may make us allocate. */
export const MAX_INFLATION = 1032;

/** Gives how much input an inflater reads in its first step. Nearly every stream of this inflated size is shorter. */
export function firstInputLength(expectedSize: number): number {
  return Math.min(INPUT_LENGTH, expectedSize + 64 + LONGEST_HEADER);
}

/** Making a new view of this buffer is quicker than calling `subarray`. */
const INFLATED_BUFFER = /* @__PURE__ */ (() => inflated.buffer)();

/** The decoder looks ahead, so damage that it finds this close to the end of its input may be only a lack of input. */
const MOST_BITS_PEEKED = 64;

type Stage = 'header' | 'block' | 'stored' | 'fixed' | 'dynamic' | 'checksum' | 'done';

/** All inflaters share their buffers, so one that pauses saves what it will need of them. */
interface Paused {
  bit: number;
  window: Uint8Array;
  symbols: Int32Array;
}

/** An inflater reads one stream, a piece at a time. */
export class Inflater {
  readonly #source: ByteSource;
  #end: number;
  #position: number;
  #readLength: number;
  #stage: Stage = 'header';
  #isLastBlock = false;
  #storedLeft = 0;
  #checksum = 1;
  #paused: Paused | undefined;

  /** The stream must end by `end`. A good guess at the inflated size saves copying what follows the stream. */
  constructor(source: ByteSource, start: number, end: number, expectedSize = INPUT_LENGTH) {
    this.#source = source;
    this.#position = start;
    this.#end = end;
    this.#readLength = firstInputLength(expectedSize);
  }

  get isDone(): boolean {
    return this.#stage === 'done';
  }

  /** The input is used up to this offset. Once the inflater is done, that is where the stream ends. */
  get position(): number {
    return this.#position;
  }

  /** The next call of `next` reads no input beyond this offset. */
  get nextInputEnd(): number {
    return Math.min(this.#end, this.#position + this.#readLength);
  }

  /** Makes the end come sooner, for a source whose length becomes known while it is read. */
  endBy(end: number): void {
    this.#end = Math.min(this.#end, end);
  }

  /**
   * Does a bounded amount of work, and gives the bytes that it made, if any. They are valid until any inflater is
   * called again.
   */
  next(): Uint8Array {
    const input = this.#source.bytes(this.#position, this.nextInputEnd);
    const hasAll = input.length < this.#readLength;
    compressed.set(input);
    this.#resume();
    const start = cursor.written;

    const damage = this.#decode(input.length, hasAll ? input.length : input.length - LONGEST_HEADER);
    // The decoder may have read past the end of the input. If so, neither its output nor its verdict counts.
    if (cursor.bit > 8 * input.length) throw streamDamage('cut');
    if (damage) throw streamDamage(damage);
    const { written } = cursor;
    this.#checksum = adler32(this.#checksum, inflated, start, written);
    if (this.#stage === 'checksum') this.#checkChecksum(input.length, hasAll);
    this.#position += cursor.bit >> 3;
    if (!this.isDone) this.#pause();
    return new Uint8Array(INFLATED_BUFFER, start, written - start);
  }

  /**
   * Does what `next` does, for a source that is still growing and has only the bytes before `arrived`. If those are too
   * few, it gives nothing and stays as it was. It may need a few of the bytes that follow the stream.
   */
  nextWithin(arrived: number): Uint8Array | undefined {
    const length = arrived - this.#position;
    // A normal step stops short of the end of its input, so only the last few bytes ever have to be tried again.
    if (length > 2 * LONGEST_HEADER) {
      this.#readLength = Math.min(this.#readLength, length);
      return this.next();
    }
    const end = this.#end;
    const before = {
      stage: this.#stage,
      isLastBlock: this.#isLastBlock,
      storedLeft: this.#storedLeft,
      checksum: this.#checksum,
    };
    this.#end = arrived;
    try {
      return this.next();
    } catch (error) {
      if (cursor.bit + MOST_BITS_PEEKED <= 8 * length) throw error;
      this.#stage = before.stage;
      this.#storedLeft = before.storedLeft;
      this.#checksum = before.checksum;
      this.#isLastBlock = before.isLastBlock;
      return undefined;
    } finally {
      this.#end = end;
    }
  }

  #decode(length: number, safeLength: number): StreamDamage | undefined {
    while (cursor.bit <= 8 * safeLength && cursor.written < OUTPUT_LENGTH && this.#stage !== 'checksum') {
      if (this.#stage === 'header' || this.#stage === 'block') {
        if (!(this.#stage === 'header' ? this.#readHeader() : this.#beginBlock())) return 'invalid';
      } else if (this.#stage === 'stored') {
        if (this.#storedLeft > 0 && cursor.bit === 8 * length) return 'cut';
        this.#copyStored(length);
      } else {
        const outcome =
          this.#stage === 'fixed'
            ? decodeSymbols(FIXED_LITERALS, FIXED_DISTANCES, 8 * safeLength)
            : decodeSymbols(LITERALS, DISTANCES, 8 * safeLength);
        if (outcome === 'invalid') return 'invalid';
        if (outcome === 'ended') this.#endBlock();
      }
    }
    return undefined;
  }

  /** Git reads every stream with a full window, whatever size the header gives. */
  #readHeader(): boolean {
    const method = takeBits(8);
    const flags = takeBits(8);
    const needsDictionary = (flags & 0x20) !== 0;
    this.#stage = 'block';
    return (method & 0x8f) === 8 && (256 * method + flags) % 31 === 0 && !needsDictionary;
  }

  #beginBlock(): boolean {
    this.#isLastBlock = takeBits(1) === 1;
    const kind = takeBits(2);
    if (kind === 0) {
      this.#stage = 'stored';
      takeBits(-cursor.bit & 7);
      this.#storedLeft = takeBits(16);
      return this.#storedLeft + takeBits(16) === 0xffff;
    }
    if (kind === 1 && FIXED_LITERALS.mask === 0) buildFixedCodes();
    this.#stage = kind === 1 ? 'fixed' : 'dynamic';
    return kind === 1 || (kind === 2 && readDynamicHeader());
  }

  #endBlock(): void {
    this.#stage = this.#isLastBlock ? 'checksum' : 'block';
  }

  #copyStored(length: number): void {
    const start = cursor.bit >> 3;
    const count = Math.min(this.#storedLeft, length - start, OUTPUT_LENGTH - cursor.written);
    inflated.set(compressed.subarray(start, start + count), cursor.written);
    cursor.bit += 8 * count;
    cursor.written += count;
    this.#storedLeft -= count;
    if (this.#storedLeft === 0) this.#endBlock();
  }

  #checkChecksum(length: number, hasAll: boolean): void {
    takeBits(-cursor.bit & 7);
    if (cursor.bit + 32 > 8 * length) {
      if (hasAll) throw streamDamage('cut');
      return;
    }
    const stored = (takeBits(8) << 24) | (takeBits(8) << 16) | (takeBits(8) << 8) | takeBits(8);
    if (stored !== this.#checksum) throw streamDamage('checksum');
    this.#stage = 'done';
  }

  #pause(): void {
    const { bit, written } = cursor;
    const window = inflated.slice(Math.max(0, written - WINDOW_LENGTH), written);
    this.#paused = { bit: bit & 7, window, symbols: usedSymbols.slice() };
    this.#readLength = INPUT_LENGTH;
  }

  #resume(): void {
    const paused = this.#paused;
    cursor.bit = paused?.bit ?? 0;
    cursor.written = paused?.window.length ?? 0;
    if (!paused) return;
    inflated.set(paused.window);
    if (this.#stage !== 'dynamic') return;
    usedSymbols.set(paused.symbols);
    buildDynamicCodes();
  }
}
