// Defines `Sha1`, the public context with `update` and `digest`.

import { checkBoolean, checkInput, checkInteger, checkRoom, type Input } from '../base/arguments.js';
import { invalidType, invalidValue, withCode } from '../base/errors.js';
import { type Bytes, lengthIfBytes, viewLength } from '../base/views.js';
import type { Collision } from './collision.js';
import { asBytes, asHex, intoBytes } from './digest.js';
import { append, appendByte, appendBytes, appendFewBytes, checkNotFinished, finish } from './engine.js';
import { type ObjectId, trustedObjectId } from './object-id.js';
import { restoreState, saveState } from './saved-state.js';
import { BLOCK_LENGTH, DIGEST_LENGTH } from './sizes.js';
import { copyState, HashState, type Sha1Options, toSettings } from './state.js';

/** Lets this package's adapters reach a context's state. */
export let stateOf: (context: Sha1) => HashState;

/**
 * A context hashes a message that arrives in pieces. `digest`, `digestHex`, `digestInto` and `toObjectId` finish it,
 * can be called again, and by default throw `Sha1CollisionError` if it holds a collision attack.
 *
 * @example
 * new Sha1().update('a').update('bc').digestHex(); // 'a9993e364706816aba3e25717850c26c9cd0d89d'
 */
export class Sha1 {
  readonly #state: HashState;

  constructor(options?: Sha1Options) {
    this.#state = new HashState(toSettings(options));
    // React Native's compiler has no static blocks.
    stateOf ??= (context) => context.#state;
  }

  /** Continues a hash from the bytes that `save` gave, in this or any earlier version. */
  static restore(state: Uint8Array): Sha1 {
    const context = new Sha1();
    copyState(restoreState(state), context.#state);
    return context;
  }

  /** The bytes of the message that it has taken so far. If it was saved after finishing, they include the padding. */
  get position(): number {
    return this.#state.length - this.#state.padding;
  }

  /** Lists the first 16 blocks so far that end an attack. The message's last bytes are examined only on finishing. */
  get collisions(): readonly Collision[] {
    return this.#state.collisions;
  }

  /** Counts how often a block has met all the bit conditions of a vector. About one honest block in 20 does. */
  get candidateCount(): number {
    return this.#state.candidateCount;
  }

  hasCollision(): boolean {
    return this.#state.collisions.length > 0;
  }

  /** Changing this is allowed only before a message's first byte. */
  setDetectCollision(detect: boolean): this {
    const state = this.#state;
    if (checkBoolean('detect', detect) === state.settings.detectCollision) return this;
    checkNotFinished(state);
    if (state.length > 0) {
      throw withCode('ERR_HASH_STARTED', new Error('detection cannot be turned on or off in the middle of a message'));
    }
    state.settings = toSettings({ ...state.settings, detectCollision: detect });
    return this;
  }

  /** `offset` and `length` are in bytes, whatever the view's type, and are not for strings. */
  update(data: Input, offset?: number, length?: number): this {
    const isWhole = offset === undefined && length === undefined;
    // An array that has bytes needs no check, and for a few of them asking twice would cost as much as the hashing.
    const count = isWhole ? lengthIfBytes(data) : 0;
    if (count > 0 && count < BLOCK_LENGTH) {
      appendFewBytes(this.#state, data as Uint8Array, count);
      return this;
    }
    const checked = checkInput(data, 'sha1Stream');
    if (isWhole) {
      append(this.#state, checked);
      return this;
    }
    if (typeof checked === 'string') throw invalidType('data with an offset or a length', 'bytes', data);
    const start = offset === undefined ? 0 : checkInteger('offset', offset, 0, viewLength(checked));
    const rest = viewLength(checked) - start;
    appendBytes(this.#state, checked, start, length === undefined ? rest : checkInteger('length', length, 0, rest));
    return this;
  }

  /** `byte` is an integer from 0 to 255. */
  updateByte(byte: number): this {
    appendByte(this.#state, checkInteger('byte', byte, 0, 255));
    return this;
  }

  /** Gives the 20 bytes or, with an encoding, the text that Node's `digest` would give. */
  digest(): Bytes;
  digest(encoding: 'hex' | 'base64' | 'base64url'): string;
  digest(encoding?: 'hex' | 'base64' | 'base64url'): Bytes | string {
    if (encoding === undefined) return finish(this.#state, asBytes);
    if (encoding === 'hex') return finish(this.#state, asHex);
    if (encoding !== 'base64' && encoding !== 'base64url')
      throw invalidValue('encoding', "'hex', 'base64' or 'base64url'", encoding);
    const text = btoa(String.fromCharCode(...finish(this.#state, asBytes)));
    // As in Node, only `'base64'` is padded.
    return encoding === 'base64' ? text : text.replace('=', '').replace(/\+/g, '-').replace(/\//g, '_');
  }

  digestHex(): string {
    return finish(this.#state, asHex);
  }

  /** Writes the 20 bytes at `offset`, and makes no array of its own. */
  digestInto(target: Uint8Array, offset = 0): void {
    checkRoom('target', target, offset, DIGEST_LENGTH);
    finish(this.#state, () => intoBytes(target, offset));
  }

  /** Gives the digest as an `ObjectId`. No object header is hashed; use `ObjectHasher` for a git object's id. */
  toObjectId(): ObjectId {
    return trustedObjectId(this.digestHex());
  }

  /** Starts a new message with the same options. */
  reset(): this {
    this.#state.reset();
    return this;
  }

  clone(): Sha1 {
    const copy = new Sha1();
    copyState(this.#state, copy.#state);
    return copy;
  }

  /**
   * Gives the whole state, for `Sha1.restore`. It has the options, what was detected, and up to 63 bytes of the
   * message.
   */
  save(): Bytes {
    return saveState(this.#state);
  }
}
