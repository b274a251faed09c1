// Computes the id of an object whose content arrives in pieces.

import { checkInput, checkInteger, type Input } from '../base/arguments.js';
import { isBlob } from '../base/blob.js';
import { consume, type Sink } from '../base/consume.js';
import { invalidType, withCode } from '../base/errors.js';
import type { StreamOptions } from '../base/pace.js';
import type { Source } from '../base/source.js';
import { asHex } from '../sha1/digest.js';
import { append, checkNotFinished, finish } from '../sha1/engine.js';
import { expectBytes } from '../sha1/kernel.js';
import { type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { DEFAULT_SETTINGS, HashState } from '../sha1/state.js';
import { byteLengthOf } from '../sha1/text-pieces.js';
import { checkObjectType, type ObjectType, objectHeader } from './header.js';

function sizeMismatch(message: string): RangeError {
  return withCode('ERR_SIZE_MISMATCH', new RangeError(message));
}

/** Takes any word as the type, as `git hash-object --literally` does. */
export function objectSink(type: string, size: number): Sink<ObjectId> {
  let remaining = checkInteger('size', size, 0);
  expectBytes(size);
  const state = new HashState(DEFAULT_SETTINGS);
  append(state, objectHeader(type, size));
  checkInteger('size', size, 0, Number.MAX_SAFE_INTEGER - state.length);
  return {
    write(chunk) {
      checkNotFinished(state);
      const length = byteLengthOf(chunk);
      if (length > remaining) throw sizeMismatch(`the content is longer than its declared ${size} bytes`);
      append(state, chunk);
      remaining -= length;
      return length;
    },
    end() {
      if (remaining > 0) throw sizeMismatch(`the content ends after ${size - remaining} of its declared ${size} bytes`);
      return trustedObjectId(finish(state, asHex));
    },
  };
}

/**
 * A hasher computes an object's id from content that arrives in pieces. `size` is the content's length in bytes.
 *
 * @example
 * new ObjectHasher('blob', 6).update('hel').update('lo\n').digest(); // ce013625030ba8dba906f756967f9e9ca394464a
 */
export class ObjectHasher {
  readonly #sink: Sink<ObjectId>;

  constructor(type: ObjectType, size: number) {
    checkObjectType(type);
    this.#sink = objectSink(type, size);
  }

  /** Throws, and takes nothing, if `data` would pass the declared size. */
  update(data: Input): this {
    this.#sink.write(checkInput(data, 'hashObjectStream'));
    return this;
  }

  /** Throws if content is missing, and `Sha1CollisionError` for a collision attack. */
  digest(): ObjectId {
    return this.#sink.end();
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
  options: { size?: number } & StreamOptions = {},
): Promise<ObjectId> {
  return consume(source, options, ({ size = isBlob(source) ? source.size : undefined }) => {
    checkObjectType(type);
    if (size === undefined) throw invalidType('size', 'given for any source but a Blob', size);
    return objectSink(type, size);
  });
}
