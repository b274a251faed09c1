// Computes the SHA-1 with which a pack and an index end. It uses detection, like every other.

import { type Steps, WORK_BETWEEN_PAUSES } from '../../base/steps.js';
import type { ByteSource } from '../../git/inflate/inflater.js';
import { asHex } from '../../sha1/digest.js';
import { append, finish } from '../../sha1/engine.js';
import { copyState, DEFAULT_SETTINGS, HashState } from '../../sha1/state.js';

/** A checksum takes the bytes of a file in order. */
export class Checksum {
  readonly #state = new HashState(DEFAULT_SETTINGS);

  /** How many bytes it has taken. */
  get length(): number {
    return this.#state.length;
  }

  add(bytes: Uint8Array): void {
    append(this.#state, bytes);
  }

  /** Gives the checksum of the bytes so far in hex, or throws for a collision attack. More bytes may still follow. */
  end(): string {
    const copy = new HashState(DEFAULT_SETTINGS);
    copyState(this.#state, copy);
    return finish(copy, asHex);
  }
}

/** The checksum of the bytes up to `end`, for a source that never has to wait. */
export function* checksumOf(source: ByteSource, end: number): Steps<string> {
  const checksum = new Checksum();
  for (let at = 0; at < end; at += WORK_BETWEEN_PAUSES) {
    checksum.add(source.bytes(at, Math.min(end, at + WORK_BETWEEN_PAUSES)));
    yield Math.min(WORK_BETWEEN_PAUSES, end - at);
  }
  return checksum.end();
}
