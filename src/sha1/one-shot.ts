// Defines the functions that hash a whole message in one call.

import { checkInput, type Input } from '../base/arguments.js';
import type { Bytes } from '../base/views.js';
import type { Collision } from './collision.js';
import { asBytes, asHex } from './digest.js';
import { beginOneShot, finishOneShot, pad, refuseCollision, write } from './engine.js';
import { type HashState, type Sha1Options, toSettings } from './state.js';

function writeWhole(data: Input, options?: Sha1Options): HashState {
  const settings = toSettings(options);
  const checked = checkInput(data, 'sha1Stream');
  const state = beginOneShot(settings);
  write(state, checked);
  return state;
}

export function digestOf(data: Input, options?: Sha1Options): Bytes {
  return finishOneShot(writeWhole(data, options), asBytes);
}

/**
 * Gives the SHA-1 of `data` in lower-case hex. By default it throws `Sha1CollisionError` for a collision attack.
 *
 * @example
 * sha1Hex('abc'); // 'a9993e364706816aba3e25717850c26c9cd0d89d'
 */
export function sha1Hex(data: Input, options?: Sha1Options): string {
  const state = writeWhole(data, options);
  pad(state);
  // Webpack 5.114 inlines a function that has no branch, and can then drop a call in the caller's argument.
  if (state.collisions.length > 0) refuseCollision(state);
  return asHex();
}

/**
 * Gives the first 16 blocks of `data` that end a collision attack. An honest message has none.
 *
 * @example
 * findCollisions(shatteredPdf); // [{ offset: 256, vector: 'II(52,0)', block, sibling }]
 */
export function findCollisions(data: Input): readonly Collision[] {
  const state = writeWhole(data);
  pad(state);
  return state.collisions;
}
