// node:zlib, unlike DecompressionStream, says where a stream ends, which is the only way to find a pack's next entry.

import { pipeline } from 'node:stream';
import zlib from 'node:zlib';
import type { Pace } from '../../base/pace.js';
import { classifyInflateError, streamDamage } from '../../git/stream-damage.js';
import { hasCode } from '../io/errors.js';
import { chunksOf } from '../io/read.js';

function asDamage(error: unknown): unknown {
  return /^Z_/.test((error as NodeJS.ErrnoException).code ?? '') ? streamDamage(classifyInflateError(error)) : error;
}

export interface Inflated {
  bytes: Uint8Array;
  /** The length of the zlib stream. */
  consumed: number;
}

/** Nothing if the output would pass `maxLength`. A good `expectedLength` saves joining pieces. */
export function inflateAtOnce(compressed: Uint8Array, expectedLength: number, maxLength: number): Inflated | undefined {
  const options = {
    info: true,
    chunkSize: Math.max(expectedLength + 1, zlib.constants.Z_MIN_CHUNK),
    maxOutputLength: maxLength || 1,
  };
  try {
    const { buffer, engine } = zlib.inflateSync(compressed, options) as unknown as {
      buffer: Buffer;
      engine: zlib.Inflate;
    };
    return buffer.length > maxLength ? undefined : { bytes: buffer, consumed: engine.bytesWritten };
  } catch (error) {
    if (hasCode(error, 'ERR_BUFFER_TOO_LARGE')) return undefined;
    throw asDamage(error);
  }
}

/** Inflates the stream that begins at `start` in constant memory, and returns its length. */
export async function inflateFromFile(
  fd: number,
  start: number,
  end: number,
  pace: Pace,
  onChunk: (chunk: Uint8Array) => void,
): Promise<number> {
  const inflater = zlib.createInflate({ chunkSize: 1 << 18 });
  // A failure to read shows in the loop below.
  const fed = new Promise((resolve) => pipeline(chunksOf(fd, start, end), inflater, resolve));
  try {
    for await (const chunk of inflater) {
      onChunk(chunk);
      pace.advance(0, 0);
    }
    return inflater.bytesWritten;
  } catch (error) {
    throw asDamage(error);
  } finally {
    await fed;
  }
}
