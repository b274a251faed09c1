// Computes the id of an object whose content arrives in pieces.

import { checkBoolean, checkInput, type Input } from '../base/arguments.js';
import { isBlob } from '../base/blob.js';
import { consume } from '../base/consume.js';
import { invalidType } from '../base/errors.js';
import type { StreamOptions } from '../base/pace.js';
import type { Source } from '../base/source.js';
import { type Bytes, bytesIn } from '../base/views.js';
import type { ObjectId } from '../sha1/object-id.js';
import { copyState } from '../sha1/state.js';
import { checkObjectType, type ObjectType } from './header.js';
import { ObjectState, objectSink } from './object-state.js';
import { restoreObject, saveObject } from './saved-object.js';
import { type ScanOptions, withScan } from './scan-content.js';

/**
 * A hasher computes an object's id from content that arrives in pieces. `size` is the content's length in bytes.
 *
 * @example
 * new ObjectHasher('blob', 6).update('hel').update('lo\n').digest(); // ce013625030ba8dba906f756967f9e9ca394464a
 */
export class ObjectHasher {
  #state: ObjectState;

  constructor(type: ObjectType, size: number) {
    checkObjectType(type);
    this.#state = new ObjectState(type, size);
  }

  /** Continues from the bytes that `save` gave, in this or any earlier version. */
  static restore(state: Input): ObjectHasher {
    const checked = checkInput(state);
    const hasher = new ObjectHasher('blob', 0);
    // Text is never a saved state, and is refused as any other wrong bytes are.
    hasher.#state = restoreObject(typeof checked === 'string' ? new Uint8Array(0) : bytesIn(checked));
    return hasher;
  }

  /** The bytes of content that it has taken so far. */
  get position(): number {
    return this.#state.position;
  }

  /** Throws, and takes nothing, if `data` would pass the declared size. */
  update(data: Input): this {
    this.#state.write(checkInput(data, 'hashObjectStream'));
    return this;
  }

  /** Throws if content is missing, and `Sha1CollisionError` for a collision attack. */
  digest(): ObjectId {
    return this.#state.end();
  }

  clone(): ObjectHasher {
    const { type, size, hash, position } = this.#state;
    const copy = new ObjectHasher(type as ObjectType, size);
    copyState(hash, copy.#state.hash);
    copy.#state.position = position;
    return copy;
  }

  /**
   * Gives the whole state, for `ObjectHasher.restore`. It has the type, the size, the position, what was detected, and up
   * to 63 bytes of the content.
   */
  save(): Bytes {
    return saveObject(this.#state);
  }
}

/**
 * Gives an object's id from a stream of its content. Git hashes the size first, so any source but a Blob needs `size`.
 *
 * @example
 * const id = await hashObjectStream('blob', fileInput.files[0]);
 */
export function hashObjectStream(
  type: ObjectType,
  source: Source,
  options: { size?: number } & ScanOptions & StreamOptions = {},
): Promise<ObjectId> {
  return consume(source, options, ({ size = isBlob(source) ? source.size : undefined, scanContent = false }) => {
    checkObjectType(type);
    if (size === undefined) throw invalidType('size', 'given for any source but a Blob', size);
    return withScan(objectSink(type, size), checkBoolean('scanContent', scanContent));
  });
}
