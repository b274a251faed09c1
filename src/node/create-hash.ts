// Provides a replacement for node:crypto's `createHash` that detects collision attacks.

import { createHash as createOtherHash, type Hash as OtherHash, type HashOptions as OtherOptions } from 'node:crypto';
import { Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import { invalidType, invalidValue, withCode } from '../base/errors.js';
import { Sha1 } from '../sha1/context.js';
import type { Sha1Options } from '../sha1/state.js';

export type HashOptions = Sha1Options & TransformOptions;

/** This is `Buffer<ArrayBuffer>`, in a form that TypeScript before 5.7 reads too. */
type NewBuffer = ReturnType<typeof Buffer.alloc>;

/** This class behaves as node:crypto's `Hash` does, down to its error codes, and refuses a collision attack. */
export class Hash extends Transform {
  readonly #context: Sha1;
  #finalized = false;

  constructor(context: Sha1, options?: TransformOptions) {
    super(options);
    this.#context = context;
  }

  update(data: string | ArrayBufferView, inputEncoding?: BufferEncoding): this {
    this.#checkNotFinalized();
    if (typeof data !== 'string' && !ArrayBuffer.isView(data))
      throw invalidType('data', 'a string or a view of bytes', data);
    if (typeof data !== 'string' || !Buffer.isEncoding(inputEncoding ?? '')) this.#context.update(data);
    else if (inputEncoding === 'hex' && data.length % 2 !== 0) throw invalidValue('hex data', 'of even length', data);
    else this.#context.update(Buffer.from(data, inputEncoding));
    return this;
  }

  digest(): NewBuffer;
  digest(encoding: BufferEncoding): string;
  digest(encoding?: BufferEncoding): NewBuffer | string {
    this.#checkNotFinalized();
    const digest = Buffer.from(this.#context.digest());
    this.#finalized = true;
    return Buffer.isEncoding(encoding ?? '') ? digest.toString(encoding) : digest;
  }

  copy(options?: TransformOptions): Hash {
    this.#checkNotFinalized();
    return new Hash(this.#context.clone(), options);
  }

  hasCollision(): boolean {
    return this.#context.hasCollision();
  }

  override _transform(chunk: Buffer | string, encoding: BufferEncoding, callback: TransformCallback): void {
    settle(callback, () => void this.update(chunk, encoding));
  }

  override _flush(callback: TransformCallback): void {
    settle(callback, () => Buffer.from(this.#context.digest()));
  }

  #checkNotFinalized(): void {
    if (this.#finalized) throw withCode('ERR_CRYPTO_HASH_FINALIZED', new Error('digest() was already called'));
  }
}

function settle(callback: TransformCallback, action: () => Buffer | undefined): void {
  let output: Buffer | undefined;
  try {
    output = action();
  } catch (error) {
    callback(error as Error);
    return;
  }
  callback(null, output);
}

/** These are OpenSSL's names for SHA-1, and its object identifier. */
const SHA1_NAME = /^((rsa-|ssl3-)?sha-?1|rsa-sha1-2|sha1WithRSA(Encryption)?|sha160|dss1|1\.3\.14\.3\.2\.26)$/i;

/** Node must never get a name that some build of OpenSSL could take for SHA-1. It reads a name only up to a NUL. */
const LIKE_SHA1 = /(?<!^md5-)sha-?1|\0/i;

type OtherName =
  `${'md' | 'MD' | 'blake' | 'ripemd' | 'sm3' | 'shake' | `${'sha' | 'SHA'}${'' | '-'}${2 | 3 | 5}`}${string}`;

/**
 * Stands in for node:crypto's `createHash`. With SHA-1, by default an attack makes `digest` throw, and the stream fail,
 * with `Sha1CollisionError`. Every other algorithm is node:crypto's own.
 *
 * @example
 * createHash('sha1').update('abc').digest('hex'); // 'a9993e364706816aba3e25717850c26c9cd0d89d'
 */
export function createHash(algorithm: OtherName, options?: OtherOptions | null): OtherHash;
export function createHash(algorithm: string, options?: HashOptions | null): Hash;
export function createHash(algorithm: string, options?: HashOptions | null): Hash | OtherHash {
  if (typeof algorithm === 'string' && SHA1_NAME.test(algorithm)) {
    return new Hash(new Sha1(options ?? undefined), options ?? undefined);
  }
  if (typeof algorithm === 'string' && !LIKE_SHA1.test(algorithm))
    return createOtherHash(algorithm, options ?? undefined);
  throw invalidValue('algorithm', "a name such as 'sha1'", algorithm);
}
