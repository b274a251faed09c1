// Defines the function that hashes a stream.

import { isBlob } from '../base/blob.js';
import { consume } from '../base/consume.js';
import type { StreamOptions } from '../base/pace.js';
import type { Source } from '../base/source.js';
import type { Bytes } from '../base/views.js';
import { asBytes } from './digest.js';
import { append, finish } from './engine.js';
import { expectBytes } from './kernel.js';
import { HashState, type Sha1Options, toSettings } from './state.js';

/**
 * Gives the SHA-1 of a stream, in constant memory and without blocking the event loop.
 *
 * @example
 * const digest = await sha1Stream(response.body, { signal: AbortSignal.timeout(60_000) });
 */
export function sha1Stream(source: Source, options: Sha1Options & StreamOptions = {}): Promise<Bytes> {
  return consume(source, options, (checked) => {
    const state = new HashState(toSettings(checked));
    if (isBlob(source)) expectBytes(source.size);
    return {
      write(chunk) {
        const before = state.length;
        append(state, chunk);
        return state.length - before;
      },
      end: () => finish(state, asBytes),
    };
  });
}
