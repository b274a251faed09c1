import { digestToHex } from '../../base/hex.js';
import { STEP, type Steps } from '../../base/steps.js';
import { type ByteSource, Inflater, MAX_INFLATION } from '../../git/inflate/inflater.js';
import { contentTooLong, contentTooShort } from '../../git/stream-damage.js';
import { digestHex } from '../../sha1/digest.js';
import { append, finish } from '../../sha1/engine.js';
import { HashState, SMALL_SETTINGS } from '../../sha1/state.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';
import { crc32 } from './crc32.js';
import { type EntryHeader, MAX_ENTRY_HEADER_LENGTH, parseEntryHeader } from './decode.js';
import { Recycler } from './recycling.js';

/** What an entry costs besides its bytes, in the time of hashing that many. */
export const WORK_PER_ENTRY = 1024;

const LARGEST_AT_ONCE = 8 << 10;

/** A stream can take long and give little. */
const WORK_PER_COMPRESSED_BYTE = 8;

/** The SHA-1 of the bytes up to `end`, with detection. */
export function* checksumOf(source: ByteSource, end: number): Steps<string> {
  const state = new HashState(SMALL_SETTINGS);
  for (let at = 0; at < end; at += STEP) {
    append(state, source.bytes(at, Math.min(end, at + STEP)));
    yield Math.min(STEP, end - at);
  }
  finish(state);
  return digestHex();
}

/** Reads the entries of one pack. */
export class PackReader {
  readonly source: ByteSource;
  readonly memory: Recycler;
  /** Where the trailer starts. */
  readonly end: number;
  /** Where the stream that was last inflated ends. */
  streamEnd = 0;

  constructor(source: ByteSource, memory = new Recycler()) {
    this.source = source;
    this.memory = memory;
    this.end = source.size - DIGEST_LENGTH;
  }

  get trailer(): string {
    return digestToHex(this.source.bytes(this.end, this.source.size));
  }

  header(offset: number, end = this.end): EntryHeader {
    return parseEntryHeader(this.source.bytes(offset, Math.min(end, offset + MAX_ENTRY_HEADER_LENGTH)), offset);
  }

  /** Of the reference delta whose header ends at `start`. Valid until the next read. */
  baseIdBefore(start: number): Uint8Array {
    return this.source.bytes(start - DIGEST_LENGTH, start);
  }

  /** It takes a second for a gigabyte, so a long range is for `crcInSteps`. */
  crc(start: number, end: number, before = 0): number {
    return crc32(before, this.source.bytes(start, end));
  }

  *crcInSteps(start: number, end: number): Steps<number> {
    let crc = 0;
    for (let at = start; at < end; at += STEP) {
      crc = this.crc(at, Math.min(end, at + STEP), crc);
      yield Math.min(STEP, end - at);
    }
    return crc;
  }

  /** Inflates the stream at `start`, which must give `size` bytes, and end by `end`. A chunk is valid during the call. */
  *stream(start: number, end: number, size: number, onChunk: (chunk: Uint8Array, offset: number) => void): Steps {
    const inflater = new Inflater(this.source, start, end, size);
    let length = 0;
    for (;;) {
      const before = inflater.position;
      const chunk = inflater.next();
      if (length + chunk.length > size) throw contentTooLong(size);
      onChunk(chunk, length);
      length += chunk.length;
      if (inflater.isDone) break;
      yield chunk.length + WORK_PER_COMPRESSED_BYTE * (inflater.position - before);
    }
    if (length < size) throw contentTooShort(length, size);
    this.streamEnd = inflater.position;
  }

  /** The same into memory that the caller may recycle. */
  *load(start: number, end: number, size: number): Steps<Uint8Array> {
    const bytes = this.memory.allocate(Math.min(size, MAX_INFLATION * (end - start)));
    yield* this.stream(start, end, size, (chunk, offset) => bytes.set(chunk, offset));
    return bytes;
  }

  /** Most entries are small, and take one step. Gives nothing for others. The bytes are valid until the next read. */
  inflateAtOnce(start: number, end: number, size: number): Uint8Array | undefined {
    if (size > LARGEST_AT_ONCE) return undefined;
    const inflater = new Inflater(this.source, start, end, size);
    const bytes = inflater.next();
    this.streamEnd = inflater.position;
    return inflater.isDone && bytes.length === size ? bytes : undefined;
  }

  /** The work of an entry that has these sizes, besides what its steps have counted. */
  static workOf(stored: number, size: number): number {
    return WORK_PER_ENTRY + WORK_PER_COMPRESSED_BYTE * stored + size;
  }
}
