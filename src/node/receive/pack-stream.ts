// Reads a pack out of the caller's stream, up to its trailer, and leaves a connection open for the reply.

import { ReadStream } from 'node:fs';
import type { Readable } from 'node:stream';
import { checkInput } from '../../base/arguments.js';
import { invalidType } from '../../base/errors.js';
import { Pace } from '../../base/pace.js';
import type { WebSignal } from '../../base/platform-types.js';
import { type ChunkReader, openSource, type Source } from '../../base/source.js';
import { bytesIn } from '../../base/views.js';
import type { PackRequest } from '../../pack/options.js';
import { PackEnd } from './pack-end.js';

/** A long chunk is passed on in parts, so that the verifier need not wait until all of it has been searched. */
const LONGEST_PART = 1 << 20;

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
  readonly #signal: WebSignal | undefined;
  readonly #end: PackEnd;
  #state: 'idle' | 'reading' | 'ended' = 'idle';
  #released: Promise<unknown> | undefined;

  constructor(input: Source, { signal, options }: PackRequest) {
    this.#input = input;
    this.#reader = openSource(
      isNodeStream(input) && !input.readableEnded ? input.iterator({ destroyOnReturn: false }) : input,
    );
    // A stream may fail while nobody reads it. That must not end the process, and the next read reports it.
    if (isNodeStream(input)) input.off('error', ignore).on('error', ignore);
    this.#signal = signal;
    this.#end = new PackEnd(new Pace({ signal }), options.maxTotalSize);
  }

  async *chunks(): AsyncGenerator<Uint8Array> {
    for (let chunk = await this.#read(); chunk; chunk = await this.#read()) {
      for (let at = 0; at < chunk.length && !this.#released; at += LONGEST_PART) {
        const part = chunk.subarray(at, at + LONGEST_PART);
        const length = await this.#end.findIn(part);
        yield part.subarray(0, length);
        if (length !== undefined) return void this.release();
      }
      // Even empty chunks are passed on, because whoever takes them lets timers run now and then.
      if (chunk.length === 0) yield chunk;
    }
  }

  /** It never rejects. Only a file is waited for, since any other source may have stalled. */
  release(): Promise<unknown> {
    const input = this.#input;
    if (this.#released) return this.#released;
    this.#end.close();
    const isFile = input instanceof ReadStream && (input as { autoClose?: boolean }).autoClose !== false;
    this.#released = isFile && !input.closed ? closing(input) : Promise.resolve();
    if (isNodeStream(input) && (isFile || this.#signal?.aborted)) input.destroy();
    this.#letGo().catch(ignore);
    return this.#released;
  }

  async #read(): Promise<Uint8Array | undefined> {
    if (this.#released) return undefined;
    this.#state = 'reading';
    const { done, value } = await this.#reader.read();
    this.#state = done ? 'ended' : 'idle';
    if (done) return undefined;
    const chunk = checkInput(value);
    if (typeof chunk === 'string') throw invalidType('a chunk of the pack', 'bytes', chunk);
    return bytesIn(chunk);
  }

  /**
   * An iterator may stand for a socket, which its `return` would destroy, or for a file, which must be closed. Reading
   * on to its end is right for both.
   */
  async #letGo(): Promise<unknown> {
    const input = this.#input;
    const reader = this.#reader;
    const signal = this.#signal;
    if (signal?.aborted || isNodeStream(input) || this.#state === 'reading')
      return reader.release({ reason: signal?.reason });
    if (this.#state === 'ended' || 'getReader' in Object(input)) return reader.release();
    for (let dropped = 0; dropped <= MOST_CHUNKS_DROPPED; dropped++)
      if ((await reader.read()).done) return reader.release();
    return reader.release({ reason: undefined });
  }
}
