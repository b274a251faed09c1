// Defines `ObjectId`, the public form of an object's name.

import { checkInteger, checkRoom } from '../base/arguments.js';
import { invalidType, invalidValue } from '../base/errors.js';
import { digestToHex, writeHex } from '../base/hex.js';
import type { Bytes } from '../base/views.js';
import { DIGEST_LENGTH } from './sizes.js';

const TRUSTED = /* @__PURE__ */ Symbol('trusted');

/** Makes an id of lower-case hex that needs no check. */
export function trustedObjectId(hex: string): ObjectId {
  return new (ObjectId as unknown as new (hex: string, trusted: symbol) => ObjectId)(hex, TRUSTED);
}

/**
 * An object id is a SHA-1 digest as an immutable value. It is the name of a git object.
 *
 * @example
 * const id = ObjectId.fromHex('ce013625030ba8dba906f756967f9e9ca394464a');
 * id.equals(hashObject('blob', 'hello\n')); // true
 */
export class ObjectId {
  /** This id has forty zeros, which is git's name for no object. */
  static readonly ZERO: ObjectId = new ObjectId('0'.repeat(2 * DIGEST_LENGTH), TRUSTED);

  // This is not a #field, so that deep-equality checks tell ids apart and logs show them.
  private readonly hex: string;

  private constructor(hex: string, trusted: symbol) {
    if (trusted !== TRUSTED) throw invalidValue('an ObjectId', 'made by ObjectId.fromHex or ObjectId.fromBytes', hex);
    this.hex = hex;
    Object.freeze(this);
  }

  /** Whether `text` is 40 hex digits, in either case. */
  static isId(text: unknown): boolean {
    return typeof text === 'string' && /^[0-9a-f]{40}$/i.test(text);
  }

  static fromHex(hex: string): ObjectId {
    if (typeof hex !== 'string') throw invalidType('an object id', 'a string', hex);
    if (!ObjectId.isId(hex)) throw invalidValue('an object id', '40 hex digits', hex);
    return new ObjectId(hex.toLowerCase(), TRUSTED);
  }

  /** Copies the 20 bytes at `offset`. */
  static fromBytes(bytes: Uint8Array, offset = 0): ObjectId {
    checkRoom('bytes', bytes, offset, DIGEST_LENGTH);
    return new ObjectId(digestToHex(bytes, offset), TRUSTED);
  }

  /** Gives the forty hex digits, in lower case. */
  toString(): string {
    return this.hex;
  }

  toJSON(): string {
    return this.hex;
  }

  toBytes(): Bytes {
    const bytes = new Uint8Array(DIGEST_LENGTH);
    writeHex(this.hex, bytes, 0);
    return bytes;
  }

  /** `other` may be hex, in either case. */
  equals(other: ObjectId | string | null | undefined): boolean {
    return this.hex === (typeof other === 'string' ? other.toLowerCase() : other?.hex);
  }

  /** Gives -1, 0 or 1, in the order of the ids' bytes. */
  compare(other: ObjectId | string): number {
    const { hex } = asObjectId('other', other);
    return this.hex === hex ? 0 : this.hex < hex ? -1 : 1;
  }

  /** Gives the first `length` hex digits. Only a repository can tell whether they are unique. */
  abbreviate(length = 7): string {
    return this.hex.slice(0, checkInteger('length', length, 1, this.hex.length));
  }
}

export function asObjectId(name: string, id: ObjectId | string): ObjectId {
  if (id instanceof ObjectId) return id;
  if (typeof id !== 'string') throw invalidType(name, 'an ObjectId or 40 hex digits', id);
  return ObjectId.fromHex(id);
}
