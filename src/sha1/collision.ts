// Describes the blocks that were found to end an attack.

import type { Bytes } from '../base/views.js';
import { messageDifference, vectorName } from '../ubc/vectors.js';

/** A collision is a block that ends a collision attack. */
export interface Collision {
  /** Where the block starts in the hashed message, in bytes. */
  offset: number;
  /** The attack's disturbance vector, such as `'II(52,0)'`. */
  vector: string;
  block: Bytes;
  /** The 64 bytes that the colliding message has in the block's place. */
  sibling: Bytes;
}

/** Only this many collisions are kept, so that a hostile message cannot use ever more memory. */
export const MAX_COLLISIONS = 16;

export const NO_COLLISIONS: readonly Collision[] = /* @__PURE__ */ Object.freeze([]);

export function describeCollision(offset: number, vector: number, block: Bytes): Collision {
  const difference = messageDifference(vector);
  const sibling = block.map((byte, i) => byte ^ (difference[i >> 2] >> (24 - 8 * (i & 3))));
  return Object.freeze({ offset, vector: vectorName(vector), block, sibling });
}
