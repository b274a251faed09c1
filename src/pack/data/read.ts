// Reads and inflates the entries of a pack.

import { digestToHex } from '../../base/hex.js';
import { WORK_BETWEEN_PAUSES, type Work } from '../../base/steps.js';
import { firstInputLength, Inflater, MAX_INFLATION } from '../../git/inflate/inflater.js';
import { contentTooLong, contentTooShort } from '../../git/stream-damage.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import type { PackSource } from '../source/pack-source.js';
import type { BufferPool } from './buffer-pool.js';
import { type EntryHeader, MAX_ENTRY_HEADER_LENGTH, parseEntryHeader } from './decode.js';

/** An entry takes about as long as hashing this many bytes, besides the time for its own bytes. */
export const WORK_PER_ENTRY = 1024;

/** An entry that inflates to no more than this is read in one step. */
export const LARGEST_AT_ONCE = 8 << 10;

/** A stream can take long to inflate and give little, so its compressed bytes count as work too. */
const WORK_PER_COMPRESSED_BYTE = 8;

/** The work of an entry that has `stored` bytes in the pack and inflates to `size`. */
export function workOf(stored: number, size: number): number {
  return WORK_PER_ENTRY + WORK_PER_COMPRESSED_BYTE * stored + size;
}

/** This is where an entry's zlib stream lies in the pack. */
export interface ZlibStream {
  start: number;
  /** The stream must end by this offset. */
  end: number;
  /** The stream must inflate to exactly this many bytes. */
  size: number;
}

export interface StreamListeners {
  /** Gets the next inflated bytes, which are valid only during the call, and their offset in the result. */
  onChunk(chunk: Uint8Array, offset: number): void;
  /**
   * Hears that the pack's bytes up to `end` are used, and may give work to run. Those since the last call can still be
   * read without waiting.
   */
  onInputUsed?(end: number): Work | undefined;
}

/**
 * A reader reads the entries of one pack. Its generators wait for the source when they must. Before any other method
 * is called, the caller has to `load` the range unless the reader `has` it.
 */
export class PackReader {
  readonly source: PackSource;
  readonly buffers: BufferPool;
  /**
   * Where the stream that was last inflated ends. `inflateAtOnce` cannot return this with the bytes, because that would
   * mean an object for each entry, and most entries have only about a hundred bytes.
   */
  streamEnd = 0;

  constructor(source: PackSource, buffers: BufferPool) {
    this.source = source;
    this.buffers = buffers;
  }

  /** Where the entries end and the trailer starts. */
  get end(): number {
    return this.source.size - DIGEST_LENGTH;
  }

  /** Loading a range that ends after this offset could wait for bytes that the sender will never send. */
  get safeEnd(): number {
    return this.source.openStream?.arrived ?? Number.POSITIVE_INFINITY;
  }

  has(start: number, end: number): boolean {
    return this.source.has?.(start, end) ?? true;
  }

  *load(start: number, end: number): Work {
    if (this.source.load && !this.has(start, end)) yield* this.source.load(start, end);
  }

  *readTrailer(): Work<string> {
    yield* this.load(this.end, this.source.size);
    return digestToHex(this.source.bytes(this.end, this.source.size));
  }

  /** Gives `onBytes` a range of any length, piece by piece. Each piece is valid only during the call. */
  *readRange(start: number, end: number, onBytes: (bytes: Uint8Array) => void): Work {
    for (let at = start; at < Math.min(end, this.end); ) {
      yield* this.load(at, Math.min(end, at + WORK_BETWEEN_PAUSES));
      const bytes = this.source.bytes(at, Math.min(end, this.end, at + WORK_BETWEEN_PAUSES));
      onBytes(bytes);
      at += WORK_BETWEEN_PAUSES;
      yield bytes.length;
    }
  }

  header(offset: number, end = this.end): EntryHeader {
    return parseEntryHeader(this.source.bytes(offset, Math.min(end, offset + MAX_ENTRY_HEADER_LENGTH)), offset);
  }

  /** The id of the base of the reference delta whose header ends at `start`. It is valid until the next read. */
  baseIdBefore(start: number): Uint8Array {
    return this.source.bytes(start - DIGEST_LENGTH, start);
  }

  /** Inflates a stream of any size, piece by piece, and gives the offset at which it ends. */
  *stream({ start, end, size }: ZlibStream, { onChunk, onInputUsed }: StreamListeners): Work<number> {
    const inflater = new Inflater(this.source, start, end, size);
    let length = 0;
    for (;;) {
      const before = inflater.position;
      let chunk = inflater.nextInputEnd > this.safeEnd ? yield* this.#nextAsItArrives(inflater) : undefined;
      if (!chunk) {
        if (!this.has(before, inflater.nextInputEnd)) yield* this.load(before, inflater.nextInputEnd);
        inflater.endBy(this.end);
        chunk = inflater.next();
      }
      if (length + chunk.length > size) throw contentTooLong(size);
      onChunk(chunk, length);
      length += chunk.length;
      yield* onInputUsed?.(inflater.position) ?? [];
      if (inflater.isDone) break;
      yield chunk.length + WORK_PER_COMPRESSED_BYTE * (inflater.position - before);
    }
    if (length < size) throw contentTooShort(length, size);
    this.streamEnd = inflater.position;
    return this.streamEnd;
  }

  /** Waits for more bytes only if those that have arrived are too few. It gives nothing once a normal step is safe. */
  *#nextAsItArrives(inflater: Inflater): Work<Uint8Array | undefined> {
    for (let arrived = this.safeEnd; inflater.nextInputEnd > arrived; arrived = this.safeEnd) {
      yield* this.load(inflater.position, arrived);
      const chunk = inflater.nextWithin(arrived);
      if (chunk) return chunk;
      yield* this.load(arrived, arrived + 1);
    }
    return undefined;
  }

  /** Inflates a stream into a buffer from the pool, which the caller may give back. */
  *inflate(stream: ZlibStream, onInputUsed?: StreamListeners['onInputUsed']): Work<Uint8Array> {
    const bytes = this.buffers.allocate(Math.min(stream.size, MAX_INFLATION * (stream.end - stream.start)));
    yield* this.stream(stream, { onChunk: (chunk, offset) => bytes.set(chunk, offset), onInputUsed });
    return bytes;
  }

  /**
   * Inflates a small stream without a generator, which would cost more than the inflating. It gives nothing if the
   * stream is large, irregular or not loaded. The bytes are valid until anything else is inflated or the work pauses.
   */
  inflateAtOnce({ start, end, size }: ZlibStream): Uint8Array | undefined {
    if (size > LARGEST_AT_ONCE || !this.has(start, Math.min(end, start + firstInputLength(size)))) return undefined;
    const inflater = new Inflater(this.source, start, end, size);
    const bytes = inflater.next();
    this.streamEnd = inflater.position;
    return inflater.isDone && bytes.length === size ? bytes : undefined;
  }
}
