import { messageDifference, vectorName } from '../ubc/vectors.js';

/** A block that ends a collision attack. */
export interface Collision {
  /** Where the block starts in the hashed message, in bytes. */
  offset: number;
  /** The attack's disturbance vector, such as `'II(52,0)'`. */
  vector: string;
  block: Uint8Array;
  /** The 64 bytes that the colliding message has in the block's place. */
  sibling: Uint8Array;
}

/** Keeps the memory that a hostile message can claim constant. */
export const MAX_COLLISIONS = 16;

export const NO_COLLISIONS: readonly Collision[] = /* @__PURE__ */ Object.freeze([]);

export function describeCollision(offset: number, vector: number, block: Uint8Array): Collision {
  const difference = messageDifference(vector);
  const sibling = block.map((byte, i) => byte ^ (difference[i >> 2] >> (24 - 8 * (i & 3))));
  return Object.freeze({ offset, vector: vectorName(vector), block, sibling });
}
