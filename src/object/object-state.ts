// Holds the progress of an object whose content arrives in pieces, and checks that content against its declared size.

import { checkInteger } from '../base/arguments.js';
import type { Sink } from '../base/consume.js';
import { plural, withCode } from '../base/errors.js';
import { asHex } from '../sha1/digest.js';
import { append, checkNotFinished, finish } from '../sha1/engine.js';
import { expectBytes } from '../sha1/kernel.js';
import { type ObjectId, trustedObjectId } from '../sha1/object-id.js';
import { DEFAULT_SETTINGS, HashState } from '../sha1/state.js';
import { byteLengthOf } from '../sha1/text-pieces.js';
import { objectHeader } from './header.js';

function sizeMismatch(message: string): RangeError {
  return withCode('ERR_SIZE_MISMATCH', new RangeError(message));
}

/** It takes any word as the type, as `git hash-object --literally` does. */
export class ObjectState implements Sink<ObjectId> {
  readonly type: string;
  readonly size: number;
  /** This has taken git's header, and then `position` bytes of content. */
  readonly hash: HashState = new HashState(DEFAULT_SETTINGS);
  position = 0;

  constructor(type: string, size: number) {
    this.type = type;
    this.size = checkInteger('size', size, 0);
    expectBytes(size);
    append(this.hash, objectHeader(type, size));
    checkInteger('size', size, 0, Number.MAX_SAFE_INTEGER - this.hash.length);
  }

  write(chunk: string | ArrayBufferView): number {
    checkNotFinished(this.hash);
    const length = byteLengthOf(chunk);
    if (length > this.size - this.position)
      throw sizeMismatch(`the content is longer than its declared ${plural(this.size, 'byte')}`);
    append(this.hash, chunk);
    this.position += length;
    return length;
  }

  end(): ObjectId {
    if (this.position < this.size)
      throw sizeMismatch(`the content ends after ${this.position} of its declared ${plural(this.size, 'byte')}`);
    return trustedObjectId(finish(this.hash, asHex));
  }
}

export function objectSink(type: string, size: number): Sink<ObjectId> {
  return new ObjectState(type, size);
}
