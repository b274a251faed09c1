// Handles abort signals. React Native's signal has neither `throwIfAborted` nor `reason`, so we rely only on `aborted`
// and the event.

import { invalidType, withCode } from './errors.js';
import type { WebSignal } from './platform-types.js';

export function checkSignal(signal: WebSignal | undefined): void {
  if (signal === undefined) return;
  if (typeof signal?.aborted !== 'boolean' || typeof signal.addEventListener !== 'function')
    throw invalidType('signal', 'an AbortSignal', signal);
}

function reasonOf(signal: WebSignal): unknown {
  const { reason } = signal as { reason?: unknown };
  if (reason !== undefined) return reason;
  return Object.assign(withCode('ABORT_ERR', new Error('the operation was aborted')), { name: 'AbortError' });
}

export function throwIfAborted(signal: WebSignal | undefined): void {
  if (signal?.aborted) throw reasonOf(signal);
}

/** Rejects as soon as the signal aborts, even while `work` waits for a source that has stalled. */
export function untilAborted<T>(work: () => Promise<T>, signal: WebSignal | undefined): Promise<T> {
  if (!signal) return work();
  return new Promise((resolve, reject) => {
    throwIfAborted(signal);
    const onAbort = (): void => reject(reasonOf(signal));
    signal.addEventListener('abort', onAbort);
    work()
      .finally(() => signal.removeEventListener('abort', onAbort))
      .then(resolve, reject);
  });
}

/**
 * A cancellation is a signal that aborts when it is told to, or when one of the signals that it follows does. We need it
 * because not every runtime has `AbortController` and `AbortSignal.any`.
 */
export class Cancellation {
  aborted = false;
  reason: unknown;
  readonly #listeners = new Set<() => void>();
  readonly #unfollow: (() => void)[] = [];

  constructor(...followed: (WebSignal | undefined)[]) {
    for (const signal of followed) {
      if (!signal) continue;
      const onAbort = (): void => this.abort(reasonOf(signal));
      if (signal.aborted) onAbort();
      signal.addEventListener('abort', onAbort);
      this.#unfollow.push(() => signal.removeEventListener('abort', onAbort));
    }
  }

  /** Gives this object as a signal for our own functions. The platform's, such as `fetch`, would refuse it. */
  get signal(): WebSignal {
    return this as unknown as WebSignal;
  }

  /** Only the first reason counts. */
  abort(reason: unknown): void {
    if (this.aborted) return;
    this.aborted = true;
    this.reason = reason;
    for (const listener of this.#listeners) listener();
  }

  /** Stops following the other signals, which may live much longer than this one. */
  close(): void {
    for (const unfollow of this.#unfollow) unfollow();
  }

  addEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners.add(listener);
  }

  removeEventListener(_type: 'abort', listener: () => void): void {
    this.#listeners.delete(listener);
  }
}
