import zlib from 'node:zlib';
import type { Steps } from '../../base/steps.js';
import { PackReader } from '../../pack/data/read.js';

/** Above this, one call would hold the event loop. */
const LARGEST_FOR_ZLIB = 8 << 20;

/** Gives zlib the entries that are too large to be read at once: on those it is twice as fast as our own inflater. */
export class PackFileReader extends PackReader {
  override *stream(
    start: number,
    end: number,
    size: number,
    onChunk: (chunk: Uint8Array, offset: number) => void,
  ): Steps {
    const bytes = size > 0 && size <= LARGEST_FOR_ZLIB ? this.#inflateWithZlib(start, end, size) : undefined;
    // Our own inflater says what is wrong with a stream.
    if (bytes?.length === size) onChunk(bytes, 0);
    else yield* super.stream(start, end, size, onChunk);
  }

  #inflateWithZlib(start: number, end: number, size: number): Uint8Array | undefined {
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
