import { crc32 } from 'node:zlib';
import type { Pace } from '../../base/pace.js';
import { CorruptObjectError } from '../../git/problems.js';
import { MAX_INFLATION } from '../../git/size-limit.js';
import { contentTooLong, contentTooShort } from '../../git/stream-damage.js';
import { type EntryHeader, MAX_ENTRY_HEADER_LENGTH, parseEntryHeader } from '../../pack/data/decode.js';
import { FileWindow } from '../io/file-window.js';
import type { RegularFile } from '../io/read.js';
import { type Inflated, inflateAtOnce, inflateFromFile } from './inflate.js';
import { LARGEST_BUFFERED_BLOB } from './judge.js';
import { inflateExactly } from './reused-inflater.js';

/** An entry's zlib stream: where it starts, where it must end at the latest, and what it should inflate to. */
export interface Extent {
  start: number;
  end: number;
  size: number;
}

const CRC_STEP = 1 << 20;

export class PackReader extends FileWindow {
  readonly #fd: number;
  readonly #pace: Pace;

  constructor(file: RegularFile, pace: Pace) {
    super(file);
    this.#fd = file.fd;
    this.#pace = pace;
  }

  header(offset: number, end: number): EntryHeader {
    return parseEntryHeader(this.bytes(offset, Math.min(end, offset + MAX_ENTRY_HEADER_LENGTH)), offset);
  }

  crc(start: number, end: number): number {
    let crc = 0;
    for (let at = start; at < end; at += CRC_STEP) crc = crc32(this.bytes(at, Math.min(end, at + CRC_STEP)), crc);
    return crc;
  }

  /** Returns the length of the zlib stream. */
  async stream({ start, end, size }: Extent, onChunk: (chunk: Uint8Array, offset: number) => void): Promise<number> {
    let length = 0;
    const consumed = await inflateFromFile(this.#fd, start, end, this.#pace, (chunk) => {
      if (length + chunk.length > size) throw contentTooLong(size);
      onChunk(chunk, length);
      length += chunk.length;
    });
    if (length < size) throw contentTooShort(length, size);
    return consumed;
  }

  /** The quick way, for a small entry that deflate has not made much larger; otherwise nothing. */
  inflateSmall({ start, end, size }: Extent): Inflated | undefined {
    if (size > LARGEST_BUFFERED_BLOB) return undefined;
    const likelyEnd = Math.min(end, start + size + (size >> 3) + 128);
    let inflated: Inflated | undefined;
    try {
      const compressed = this.bytes(start, likelyEnd);
      inflated = inflateExactly(compressed, size) ?? inflateAtOnce(compressed, size, size);
    } catch (error) {
      if (error instanceof CorruptObjectError && likelyEnd < end) return undefined;
      throw error;
    }
    if (!inflated) throw contentTooLong(size);
    if (inflated.bytes.length < size) throw contentTooShort(inflated.bytes.length, size);
    return inflated;
  }

  async inflateLarge(extent: Extent): Promise<Inflated> {
    const bytes = new Uint8Array(Math.min(extent.size, MAX_INFLATION * (extent.end - extent.start)));
    return { bytes, consumed: await this.stream(extent, (chunk, offset) => bytes.set(chunk, offset)) };
  }
}
