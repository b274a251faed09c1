// Reads a pack file's entries with the help of Node's zlib.

import zlib from 'node:zlib';
import type { Work } from '../../base/steps.js';
import { LARGEST_AT_ONCE, PackReader, type StreamListeners, type ZlibStream } from '../../pack/data/read.js';

/** Above this, one call would hold the event loop. */
const LARGEST_FOR_ZLIB = 8 << 20;

/** This reader gives zlib the entries that are too large to be read at once. On those it is twice as fast as ours. */
export class PackFileReader extends PackReader {
  override *stream(stream: ZlibStream, listeners: StreamListeners): Work<number> {
    const bytes =
      stream.size > LARGEST_AT_ONCE && stream.size <= LARGEST_FOR_ZLIB ? this.#inflateWithZlib(stream) : undefined;
    // If zlib fails, our own inflater is asked, because it says what is wrong with the stream.
    if (bytes?.length !== stream.size) return yield* super.stream(stream, listeners);
    listeners.onChunk(bytes, 0);
    yield* listeners.onInputUsed?.(this.streamEnd) ?? [];
    return this.streamEnd;
  }

  #inflateWithZlib({ start, end, size }: ZlibStream): Uint8Array | undefined {
    const compressed = this.source.bytes(start, Math.min(end, start + size + (size >> 3) + 64));
    const options = { info: true, windowBits: 15, chunkSize: size + 64, maxOutputLength: size };
    try {
      const { buffer, engine } = zlib.inflateSync(compressed, options) as unknown as {
        buffer: Buffer;
        engine: zlib.Inflate;
      };
      this.streamEnd = start + engine.bytesWritten;
      return buffer;
    } catch {
      return undefined;
    }
  }
}
