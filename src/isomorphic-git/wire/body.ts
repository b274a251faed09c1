// Reads the body of a request or a response, in any form that isomorphic-git would.

import { checkInput } from '../../base/arguments.js';
import { type ChunkReader, openSource, type Source } from '../../base/source.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { bytesIn } from '../../base/views.js';

const MOST_READ_AHEAD = 32 << 20;
/** A chunk counts as this much besides its bytes, so that tiny chunks are bounded too. */
const CHUNK_COST = 1024;

function toBytes(value: unknown): Uint8Array {
  const chunk = checkInput(Array.isArray(value) ? Uint8Array.from(value) : value);
  return typeof chunk === 'string' ? encodeUtf8(chunk) : bytesIn(chunk);
}

/**
 * Isomorphic-git's HTTP client for Node gives a bare iterator that queues all it receives, and that forgets a dropped
 * connection unless a read is waiting at that moment. So such a body is read ahead, which keeps a read waiting.
 */
function readingAhead(reader: ChunkReader): ChunkReader {
  const steps: Promise<{ done?: boolean; value?: Uint8Array }>[] = [];
  let ahead = 0;
  let state: 'idle' | 'reading' | 'ended' = 'idle';
  async function readOne(): Promise<{ done?: boolean; value?: Uint8Array }> {
    const { done, value } = await reader.read();
    if (done) return { done };
    // The source may use its array again for the next chunk.
    const copy = toBytes(value).slice();
    ahead += copy.length + CHUNK_COST;
    if (state === 'reading') state = 'idle';
    readMore();
    return { value: copy };
  }
  function readMore(): void {
    if (state !== 'idle' || ahead > MOST_READ_AHEAD) return;
    state = 'reading';
    steps.push(Promise.resolve().then(readOne));
    steps[steps.length - 1].catch(() => {});
  }
  readMore();
  return {
    async read() {
      const step = (await steps.shift()) ?? { done: true };
      ahead -= (step.value?.length ?? 0) + CHUNK_COST;
      readMore();
      return step;
    },
    release(failure) {
      state = 'ended';
      return reader.release(failure);
    },
  };
}

/** A body gives its bytes chunk by chunk. An error of its own, such as a dropped connection, is passed on unchanged. */
export class Body {
  readonly #reader: ChunkReader;
  #isReleased = false;

  constructor(body: unknown) {
    const isBareIterator = typeof (body as Iterator<unknown> | undefined)?.next === 'function';
    const reader = openSource((isBareIterator ? { [Symbol.asyncIterator]: () => body } : (body ?? [])) as Source);
    // A generator holds its error until it is asked, and so needs no reading ahead.
    this.#reader = isBareIterator && !(Symbol.toStringTag in (body as object)) ? readingAhead(reader) : reader;
  }

  /** Each chunk is valid until the next is asked for. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    while (!this.#isReleased) {
      const { done, value } = await this.#reader.read();
      if (done) return this.#release(undefined);
      yield toBytes(value);
    }
  }

  /** Stops the download, unless it has ended. It does not wait, since the server may have stalled. */
  cancel(): void {
    this.#release({ reason: undefined });
  }

  #release(failure: { reason: unknown } | undefined): void {
    if (this.#isReleased) return;
    this.#isReleased = true;
    (async () => this.#reader.release(failure))().catch(() => {});
  }
}
