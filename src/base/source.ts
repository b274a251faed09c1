// Gives every kind of source one shape: something to read from, and to let go of early.

import { type Input, isBuffer } from './arguments.js';
import { invalidType } from './errors.js';

/** A message that arrives in chunks. Each string chunk is encoded on its own. */
export type Source = Blob | ReadableStream<Uint8Array> | AsyncIterable<Input> | Iterable<Input>;

type Step = { done?: boolean; value?: unknown };

export interface ChunkReader {
  read(): Step | Promise<Step>;
  /** Called once, when reading ends for any reason. */
  release(failure?: { reason: unknown }): unknown;
}

const BLOB_SLICE = 4 << 20;

export function isBlob(source: unknown): source is Blob {
  return typeof (source as Blob)?.arrayBuffer === 'function' && typeof (source as Blob).size === 'number';
}

/** Some runtimes stream a Blob in memory as a single copy of it; slices keep memory constant. */
async function* blobSlices(blob: Blob): AsyncGenerator<ArrayBuffer> {
  for (let start = 0; start < blob.size; start += BLOB_SLICE) yield blob.slice(start, start + BLOB_SLICE).arrayBuffer();
}

function streamReader(stream: ReadableStream<Uint8Array>): ChunkReader {
  const reader = stream.getReader();
  return {
    read: () => reader.read(),
    release(failure) {
      const cancelled = failure && reader.cancel(failure.reason);
      reader.releaseLock();
      return cancelled;
    },
  };
}

function iteratorReader(iterator: Iterator<unknown> | AsyncIterator<unknown>, source?: unknown): ChunkReader {
  return {
    read: () => iterator.next(),
    release(failure) {
      if (!failure) return;
      // The iterator of a Node stream lets go of it only between two reads.
      (source as { destroy?(): void } | undefined)?.destroy?.();
      return iterator.return?.();
    },
  };
}

export function openSource(source: Source): ChunkReader {
  // Iterating these would give characters or numbers, so they count as one chunk.
  if (typeof source === 'string' || ArrayBuffer.isView(source) || isBuffer(source)) {
    return iteratorReader([source].values());
  }
  if (isBlob(source)) return iteratorReader(blobSlices(source));
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source) return streamReader(source);
    if (Symbol.asyncIterator in source) return iteratorReader(source[Symbol.asyncIterator](), source);
    if (Symbol.iterator in source) return iteratorReader(source[Symbol.iterator]());
  }
  throw invalidType('source', 'a Blob, a ReadableStream or an iterable of chunks', source);
}
