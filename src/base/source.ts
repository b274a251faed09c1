// Gives every kind of source one shape: something to read from, and to let go of early.

import { asyncIteratorOf, type Input, isBuffer, isResponse } from './arguments.js';
import { blobChunks, isBlob } from './blob.js';
import { invalidType, withCode } from './errors.js';
import type { WebBlob, WebStream } from './platform-types.js';

/** A source is a message that arrives in chunks. A surrogate pair may be split between two chunks of text. */
export type Source = WebBlob | WebStream | AsyncIterable<Input> | Iterable<Input>;

type Step = { done?: boolean; value?: unknown };

export interface ChunkReader {
  read(): Step | Promise<Step>;
  /** This is called once, when reading ends for any reason. */
  release(failure?: { reason: unknown }): unknown;
}

function usedUp(): Error {
  return withCode('ERR_INVALID_ARG_VALUE', new TypeError('the source has already been read to its end'));
}

/**
 * Whether anyone has read from the stream or cancelled it. A browser tells that only by refusing it as a response's
 * body.
 */
function isDisturbed(stream: ReadableStream): boolean {
  const inNode = (stream as unknown as Record<symbol, unknown>)[Symbol.for('nodejs.stream.disturbed')];
  if (typeof inNode === 'boolean' || typeof Response !== 'function') return inNode === true;
  try {
    new Response(stream);
    return false;
  } catch {
    return true;
  }
}

function streamReader(stream: ReadableStream<Uint8Array>): ChunkReader {
  let mayBeUsedUp = isDisturbed(stream);
  const reader = stream.getReader();
  return {
    async read() {
      const step = await reader.read();
      if (step.done && mayBeUsedUp) throw usedUp();
      mayBeUsedUp = false;
      return step;
    },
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
  if (isBlob(source)) return iteratorReader(blobChunks(source));
  if (typeof source === 'object' && source !== null) {
    if ('getReader' in source) return streamReader(source);
    if ((source as { readableEnded?: unknown }).readableEnded === true) throw usedUp();
    const iterate = asyncIteratorOf(source);
    if (iterate) return iteratorReader(iterate.call(source), source);
    if (Symbol.iterator in source) return iteratorReader(source[Symbol.iterator]());
  }
  const error = invalidType('source', 'a Blob, a ReadableStream or an iterable of chunks', source);
  if (isResponse(source)) error.message += ': pass its `body`';
  throw error;
}
