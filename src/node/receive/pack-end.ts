// Finds where a pack ends in a stream that may go on, or may stay open for a reply. Nothing marks that place, so every
// entry is inflated. The verifier cannot say it, because it reads ahead, and so would wait for bytes that never come.

import zlib from 'node:zlib';
import { concatBytes } from '../../base/arrays.js';
import type { Pace } from '../../base/pace.js';
import { Inflater, inMemory } from '../../git/inflate/inflater.js';
import { checkSize } from '../../git/size-limit.js';
import {
  MAX_ENTRY_HEADER_LENGTH,
  OFFSET_DELTA,
  PACK_HEADER_LENGTH,
  parseEntryHeader,
  readPackHeader,
} from '../../pack/data/decode.js';
import { isAboutData, UnreadableError } from '../../pack/fsck/findings.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';

/** Our own inflater is quicker to start than zlib's, but it cannot wait for the next chunk. */
const LARGEST_FOR_OWN_INFLATER = 1 << 16;

/** Gives the length of the zlib stream that these bytes begin with, or nothing unless they hold all of a sound one. */
function lengthOfStream(bytes: Uint8Array, size: number): number | undefined {
  const inflater = new Inflater(inMemory(bytes), 0, bytes.length, size);
  try {
    for (let made = 0; !inflater.isDone; checkSize(made, size)) made += inflater.next().length;
    return inflater.position;
  } catch {
    return undefined;
  }
}

/** This follows one zlib stream through any number of chunks, and drops what it makes. */
class LongStream {
  readonly #inflate: zlib.Inflate;
  #reject: (reason: unknown) => void = () => {};

  constructor(mostBytes: number) {
    let size = 0;
    this.#inflate = zlib.createInflate({ windowBits: 15, chunkSize: Math.min(mostBytes + 64, 1 << 20) });
    const fail = (): void => this.#reject(new UnreadableError('the entry is damaged or too long'));
    this.#inflate.on('error', fail).on('data', ({ length }) => {
      size += length;
      if (size > mostBytes) fail();
    });
  }

  /** Gives how many of these bytes are the stream's. If that is not all of them, it has ended. */
  take(bytes: Uint8Array): Promise<number> {
    const before = this.#inflate.bytesWritten;
    return new Promise((resolve, reject) => {
      this.#reject = reject;
      this.#inflate.write(bytes, (error) => error || resolve(this.#inflate.bytesWritten - before));
    });
  }

  close(): void {
    this.#inflate.destroy();
  }
}

/** It is given a stream's chunks in order. `close` must be called afterwards. */
export class PackEnd {
  readonly #pace: Pace;
  /** The whole objects may expand to this many more bytes. */
  #room: number;
  /** This is unknown until the pack's header has been read. */
  #entriesLeft: number | undefined;
  #trailerLeft = DIGEST_LENGTH;
  /** This is the start of a header that the last chunk has cut. */
  #held: Uint8Array = new Uint8Array(0);
  #stream: LongStream | undefined;

  constructor(pace: Pace, maxTotalSize = Number.POSITIVE_INFINITY) {
    this.#pace = pace;
    this.#room = maxTotalSize;
  }

  /**
   * Gives nothing if the pack goes on, and otherwise how many of this chunk's bytes are the pack's. A pack that is
   * damaged or too large ends with the chunk that shows it, and the verifier then says what is wrong.
   */
  async findIn(chunk: Uint8Array): Promise<number | undefined> {
    let rest = chunk;
    try {
      while (rest.length > 0 && (this.#stream || this.#entriesLeft !== 0)) {
        if (this.#stream) {
          rest = rest.subarray(await this.#stream.take(rest));
          if (rest.length > 0) this.close();
        } else if (this.#entriesLeft === undefined) rest = this.#skipPackHeader(rest);
        else rest = this.#skipEntry(rest);
        if (this.#pace.advance(0)) await this.#pace.rest();
      }
    } catch (error) {
      if (!isAboutData(error)) throw error;
      return chunk.length;
    }
    this.#trailerLeft -= rest.length;
    return this.#trailerLeft > 0 ? undefined : chunk.length + this.#trailerLeft;
  }

  close(): void {
    this.#stream?.close();
    this.#stream = undefined;
  }

  #skipPackHeader(bytes: Uint8Array): Uint8Array {
    const wanted = PACK_HEADER_LENGTH - this.#held.length;
    this.#held = concatBytes([this.#held, bytes.subarray(0, wanted)]);
    if (bytes.length >= wanted) {
      this.#entriesLeft = readPackHeader({ ...inMemory(this.#held), size: Number.POSITIVE_INFINITY });
      this.#held = new Uint8Array(0);
    }
    return bytes.subarray(wanted);
  }

  /** Gives the bytes after the entry, or after its header if `#stream` has to take the rest. */
  #skipEntry(bytes: Uint8Array): Uint8Array {
    const held = this.#held;
    const start = held.length > 0 ? concatBytes([held, bytes.subarray(0, MAX_ENTRY_HEADER_LENGTH)]) : bytes;
    let header: ReturnType<typeof parseEntryHeader>;
    try {
      // Where a delta's base lies is of no interest here.
      header = parseEntryHeader(start, Number.MAX_SAFE_INTEGER);
    } catch (error) {
      if (!(error as Error).message.includes('cut short')) throw error;
      this.#held = new Uint8Array(start);
      return bytes.subarray(bytes.length);
    }
    const { kind, size, length } = header;
    const mostBytes = kind >= OFFSET_DELTA ? size : Math.min(size, this.#room);
    if (kind < OFFSET_DELTA) this.#room -= mostBytes;
    (this.#entriesLeft as number)--;
    this.#held = held.subarray(0, 0);
    const stream = bytes.subarray(length - held.length);
    const streamLength = size <= LARGEST_FOR_OWN_INFLATER ? lengthOfStream(stream, mostBytes) : undefined;
    if (streamLength === undefined) this.#stream = new LongStream(mostBytes);
    else this.#pace.advance(0, size + streamLength);
    return stream.subarray(streamLength ?? 0);
  }
}
