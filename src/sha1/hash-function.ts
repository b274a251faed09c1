// Gives `sha1` the shape that @noble/hashes gives its hash functions, so that it can stand in for theirs.

import type { Input } from '../base/arguments.js';
import type { Bytes } from '../base/views.js';
import { Sha1, stateOf } from './context.js';
import { digestOf } from './one-shot.js';
import { BLOCK_LENGTH, DIGEST_LENGTH } from './sizes.js';
import { copyState, type Sha1Options } from './state.js';

/** This context also has the members that @noble/hashes expects of one. */
class NobleSha1 extends Sha1 {
  readonly blockLen: number = BLOCK_LENGTH;
  readonly outputLen: number = DIGEST_LENGTH;
  readonly canXOF: boolean = false;

  /** Wipes this context, which then neither takes data nor gives a digest until `reset`. */
  destroy(): void {
    const state = stateOf(this);
    state.chain.fill(0);
    state.tail.fill(0);
    state.finished = state.destroyed = true;
  }

  _cloneInto(to: NobleSha1 = new NobleSha1()): NobleSha1 {
    copyState(stateOf(this), stateOf(to));
    return to;
  }

  override clone(): NobleSha1 {
    return this._cloneInto();
  }
}

interface Sha1Function {
  (data: Input, options?: Sha1Options): Bytes;
  create(options?: Sha1Options): NobleSha1;
  readonly blockLen: number;
  readonly outputLen: number;
  readonly canXOF: boolean;
}

/**
 * Gives the SHA-1 of `data`. By default it throws `Sha1CollisionError` for a collision attack.
 *
 * @example
 * sha1('abc'); // Uint8Array(20) [0xa9, 0x99, 0x3e, …]
 * hmac(sha1, key, message); // with `hmac` from @noble/hashes
 */
export const sha1: Sha1Function = /* @__PURE__ */ Object.assign(
  (data: Input, options?: Sha1Options): Bytes => digestOf(data, options),
  {
    create: (options?: Sha1Options): NobleSha1 => new NobleSha1(options),
    blockLen: BLOCK_LENGTH,
    outputLen: DIGEST_LENGTH,
    canXOF: false,
  },
);
