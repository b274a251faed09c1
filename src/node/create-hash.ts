import { Transform, type TransformCallback, type TransformOptions } from 'node:stream';
import { invalidType, invalidValue, withCode } from '../base/errors.js';
import { Sha1 } from '../sha1/context.js';
import type { Sha1Options } from '../sha1/state.js';

export type HashOptions = Sha1Options & TransformOptions;

/** Behaves as node:crypto's `Hash` does, down to its error codes, and refuses a collision attack. */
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

  digest(): Buffer;
  digest(encoding: BufferEncoding): string;
  digest(encoding?: BufferEncoding): Buffer | string {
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

/**
 * Stands in for node:crypto's `createHash('sha1')`. By default an attack makes `digest` throw, and the stream fail,
 * with `Sha1CollisionError`.
 *
 * @example
 * createHash('sha1').update('abc').digest('hex'); // 'a9993e364706816aba3e25717850c26c9cd0d89d'
 */
export function createHash(algorithm = 'sha1', options?: HashOptions): Hash {
  if (typeof algorithm !== 'string' || !/^(rsa-|ssl3-)?sha-?1$/i.test(algorithm)) {
    throw invalidValue('algorithm', "'sha1'", algorithm);
  }
  return new Hash(new Sha1(options), options);
}
