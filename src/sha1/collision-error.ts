// Defines the error that a collision attack causes.

import type { Collision } from './collision.js';

/**
 * This error means that a message holds the last block of a collision attack, so another message has the same SHA-1.
 *
 * @example
 * try {
 *   sha1(upload);
 * } catch (error) {
 *   if (error instanceof Sha1CollisionError) console.log(error.digest, error.collisions[0].offset);
 * }
 */
export class Sha1CollisionError extends Error {
  override readonly name = 'Sha1CollisionError';
  readonly code = 'ERR_SHA1_COLLISION';
  /** The plain SHA-1, in hex, that the colliding messages share. */
  readonly digest: string;
  readonly collisions: readonly Collision[];

  constructor(digest: string, collisions: readonly Collision[]) {
    super(`SHA-1 collision attack detected in the message with digest ${digest}`);
    this.digest = digest;
    this.collisions = collisions;
  }
}
