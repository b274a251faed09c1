// Describes a collision attack, in words and for JSON.

import { plural } from '../base/errors.js';
import type { Collision } from '../sha1/collision.js';

export function explainAttack([first, ...others]: readonly Collision[]): string {
  const more = others.length > 0 ? `, and in ${plural(others.length, 'later block')}` : '';
  return `SHA-1 collision attack in the block at offset ${first.offset} (disturbance vector ${first.vector})${more}`;
}

export function collisionFields(collisions: readonly Collision[]): { offset: number; vector: string }[] {
  return collisions.map(({ offset, vector }) => ({ offset, vector }));
}
