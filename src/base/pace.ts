// Paces long work. Without pauses, work on data that is already in memory would never let timers, input or an abort
// through.

import { checkSignal, throwIfAborted, untilAborted } from './abort.js';
import { checkFunction } from './arguments.js';
import { isLikeNode, isReactNative } from './engine.js';
import { readOptions } from './options.js';
import type { WebSignal } from './platform-types.js';
import type { Work } from './steps.js';

export interface StreamOptions {
  /** Aborting rejects with the signal's reason. */
  signal?: WebSignal;
  onProgress?(bytesDone: number): void;
}

/**
 * Copies the options as `readOptions` does, and checks `signal` and `onProgress`. It throws if the signal has aborted.
 */
export function readStreamOptions<T extends StreamOptions>(given: T): T {
  const options = readOptions(given);
  const { signal, onProgress } = options;
  checkSignal(signal);
  checkFunction('onProgress', onProgress);
  throwIfAborted(signal);
  return options;
}

/** Hashing this much takes a few milliseconds, or some tens of them in React Native. */
export function bytesPerTurn(): number {
  return isReactNative() ? 128 << 10 : 2 << 20;
}

/** Each chunk counts as this much work besides its bytes, so that an endless stream of empty chunks pauses too. */
const CHUNK_COST = 512;

/** React Native's `setImmediate` is a microtask, which lets nothing else run, so only a timer will do there. */
function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (isReactNative()) setTimeout(resolve);
    else if (isLikeNode() && typeof setImmediate === 'function') setImmediate(resolve);
    else if (typeof MessageChannel !== 'function') setTimeout(resolve);
    else {
      // Browsers delay timers, by up to a second in a background tab.
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => resolve(port1.close());
      port2.postMessage(0);
    }
  });
}

/** A pace counts the bytes that are done, reports them, and says when the event loop is owed a turn. */
export class Pace {
  readonly #options: StreamOptions;
  readonly #bytesPerTurn = bytesPerTurn();
  #bytesDone = 0;
  #workThisTurn = 0;

  constructor(options: StreamOptions) {
    this.#options = options;
  }

  get bytesDone(): number {
    return this.#bytesDone;
  }

  /**
   * Counts `bytes` as progress and `work` as time spent. It throws if the signal has aborted. When it returns true,
   * await `rest` before going on.
   */
  advance(bytes: number, work = bytes): boolean {
    this.#bytesDone += bytes;
    this.#workThisTurn += work + CHUNK_COST;
    if (bytes > 0) this.#options.onProgress?.(this.#bytesDone);
    throwIfAborted(this.#options.signal);
    return this.#workThisTurn >= this.#bytesPerTurn;
  }

  /** Runs the work to its end, and rests whenever it has used up a turn. */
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
    throwIfAborted(this.#options.signal);
  }
}
