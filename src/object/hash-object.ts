// Computes the id of an object whose content is at hand.

import { checkInput, type Input } from '../base/arguments.js';
import { asHex, type DigestForm } from '../sha1/digest.js';
import { beginOneShot, finishOneShot, write, writePrefix } from '../sha1/engine.js';
import { type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { DEFAULT_SETTINGS } from '../sha1/state.js';
import { byteLengthOf } from '../sha1/text-pieces.js';
import { checkObjectType, type ObjectType } from './header.js';

/** Gives an object's id in any form. The arguments are already checked, and `size` is the content's length in bytes. */
export function digestObject<Result>(
  type: ObjectType,
  content: string | ArrayBufferView,
  size: number,
  form: DigestForm<Result>,
): Result {
  const state = beginOneShot(DEFAULT_SETTINGS);
  // This writes `objectHeader(type, size)`. Building that string would add a fifth to a small object's time.
  writePrefix(state, type);
  writePrefix(state, ' ');
  writePrefix(state, `${size}`);
  writePrefix(state, '\0');
  write(state, content, size);
  return finishOneShot(state, form);
}

/**
 * Gives the id that git gives an object with this content. It throws `Sha1CollisionError` for a collision attack.
 * The content's format is not checked: `ObjectChecker` in `sha1dc/git` does that.
 *
 * @example
 * hashObject('blob', 'hello\n').toString(); // 'ce013625030ba8dba906f756967f9e9ca394464a'
 */
export function hashObject(type: ObjectType, content: Input): ObjectId {
  checkObjectType(type);
  const checked = checkInput(content, 'hashObjectStream');
  return trustedObjectId(digestObject(type, checked, byteLengthOf(checked), asHex));
}
