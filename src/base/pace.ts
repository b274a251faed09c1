// Long work on data that is already in memory would never let timers, input or an abort through.

import { checkFunction } from './arguments.js';
import { invalidType } from './errors.js';
import { readOptions } from './options.js';
import type { WebSignal } from './platform-types.js';
import type { Work } from './steps.js';

export interface StreamOptions {
  /** Aborting rejects with the signal's reason. */
  signal?: WebSignal;
  onProgress?(bytesDone: number): void;
}

/** As `readOptions`, and checks the two above. */
export function readStreamOptions<T extends StreamOptions>(given: T): T {
  const options = readOptions(given);
  const { signal, onProgress } = options;
  if (signal !== undefined && typeof signal?.throwIfAborted !== 'function') {
    throw invalidType('signal', 'an AbortSignal', signal);
  }
  checkFunction('onProgress', onProgress);
  signal?.throwIfAborted();
  return options;
}

/** Rejects as soon as the signal aborts, even while `work` waits for a source that has stalled. */
export function untilAborted<T>(work: () => Promise<T>, signal: WebSignal | undefined): Promise<T> {
  if (!signal) return work();
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason);
    signal.addEventListener('abort', onAbort, { once: true });
    work()
      .finally(() => signal.removeEventListener('abort', onAbort))
      .then(resolve, reject);
  });
}

/** A few milliseconds of hashing. */
const BYTES_PER_TURN = 2 << 20;
/** What a chunk costs besides its bytes, so that endless empty chunks give way too. */
const CHUNK_COST = 512;

function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    const { setImmediate } = globalThis as { setImmediate?(callback: () => void): unknown };
    if (setImmediate) setImmediate(resolve);
    else if (typeof MessageChannel !== 'function') setTimeout(resolve);
    else {
      // Browsers delay timers, by up to a second in a background tab.
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(0);
    }
  });
}

/** Counts bytes done, reports them, and says when the event loop is owed a turn. */
export class Pace {
  readonly #options: StreamOptions;
  #bytesDone = 0;
  #workThisTurn = 0;

  constructor(options: StreamOptions) {
    this.#options = options;
  }

  get bytesDone(): number {
    return this.#bytesDone;
  }

  /** Throws if aborted. When it returns true, await `rest` before going on. */
  advance(bytes: number, work = bytes): boolean {
    this.#bytesDone += bytes;
    this.#workThisTurn += work + CHUNK_COST;
    if (bytes > 0) this.#options.onProgress?.(this.#bytesDone);
    this.#options.signal?.throwIfAborted();
    return this.#workThisTurn >= BYTES_PER_TURN;
  }

  async run<Result>(work: Work<Result>): Promise<Result> {
    try {
      for (let answer: unknown; ; ) {
        const { done, value } = work.next(answer);
        if (done) return value;
        answer = undefined;
        if (typeof value !== 'number') answer = await untilAborted(async () => value(), this.#options.signal);
        if (this.advance(0, typeof value === 'number' ? value : 0)) await this.rest();
      }
    } finally {
      work.return(undefined as Result);
    }
  }

  async rest(): Promise<void> {
    this.#workThisTurn = 0;
    await nextTurn();
    this.#options.signal?.throwIfAborted();
  }
}
