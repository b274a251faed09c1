// Stands between the verifier and the caller's stream, so that a connection stays open for the reply.

import { ReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import type { Input } from '../../base/arguments.js';
import type { WebSignal } from '../../base/platform-types.js';
import { type ChunkReader, openSource, type Source } from '../../base/source.js';

/** An iterator that gives more chunks than this after the pack is told to stop. */
const MOST_CHUNKS_DROPPED = 16;

const LONGEST_WAIT_MS = 500;

const ignore = (): void => {};

function isNodeStream(input: Source): input is Source & Readable {
  return typeof (input as Partial<Readable>)?.iterator === 'function';
}

/** A file's stream may be that of a named pipe, which cannot close while a read waits for the sender. */
function closing(file: ReadStream): Promise<unknown> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, LONGEST_WAIT_MS);
    file.once('close', () => resolve(clearTimeout(timer)));
  });
}

/** `release` must be called when the work on the pack has ended, for whatever reason. */
export class PackStream {
  readonly #input: Source;
  readonly #reader: ChunkReader;
  #hasEnded = false;
  #released: Promise<unknown> | undefined;

  constructor(input: Source) {
    this.#input = input;
    this.#reader = openSource(
      isNodeStream(input) && !input.readableEnded ? input.iterator({ destroyOnReturn: false }) : input,
    );
    // A stream may fail while nobody reads it. That must not end the process, and the next read reports it.
    if (isNodeStream(input)) input.off('error', ignore).on('error', ignore);
  }

  /** This iterator has no `return`, so the verifier cannot close the stream. */
  [Symbol.asyncIterator](): AsyncIterator<Input> {
    return { next: () => this.#read() };
  }

  /** It never rejects. Only a file is waited for, since any other source may have stalled. */
  release(signal: WebSignal | undefined): Promise<unknown> {
    const input = this.#input;
    if (this.#released) return this.#released;
    const isFile = input instanceof ReadStream && (input as { autoClose?: boolean }).autoClose !== false;
    this.#released = isFile && !input.closed ? closing(input) : Promise.resolve();
    if (isNodeStream(input) && (isFile || signal?.aborted)) input.destroy();
    this.#letGo(signal).catch(ignore);
    return this.#released;
  }

  async #read(): Promise<IteratorResult<Input>> {
    if (this.#released) return { done: true, value: undefined };
    const step = await this.#reader.read();
    this.#hasEnded = step.done === true;
    return step as IteratorResult<Input>;
  }

  /**
   * An iterator may stand for a socket, which its `return` would destroy, or for a file, which must be closed. Reading
   * on to its end is right for both.
   */
  async #letGo(signal: WebSignal | undefined): Promise<unknown> {
    const reader = this.#reader;
    if (signal?.aborted || isNodeStream(this.#input)) return reader.release({ reason: signal?.reason });
    if (this.#hasEnded || 'getReader' in Object(this.#input)) return reader.release();
    for (let dropped = 0; dropped <= MOST_CHUNKS_DROPPED; dropped++)
      if ((await reader.read()).done) return reader.release();
    return reader.release({ reason: undefined });
  }
}
