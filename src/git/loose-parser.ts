// Parses the inflated bytes of a loose object, which are "type size\0" and then exactly that much content.

import { latin1, NUL, quoted, SPACE } from '../base/text.js';
import { isObjectType, type ObjectType } from '../object/header.js';
import type { ObjectId } from '../sha1/object-id.js';
import { CorruptObjectError } from './problems.js';
import { contentTooLong, contentTooShort } from './stream-damage.js';

export interface LooseObject<Content extends Uint8Array = Uint8Array> {
  type: ObjectType;
  content: Content;
  id: ObjectId;
}

export interface LooseHeader {
  type: ObjectType;
  size: number;
}

/** Git refuses a longer header too. */
const MAX_HEADER_LENGTH = 32;

function parseHeader(header: Uint8Array): LooseHeader {
  const space = header.indexOf(SPACE);
  if (space < 0) throw new CorruptObjectError('badHeader', `the header ${quoted(header)} has no size`);
  const type = latin1(header.subarray(0, space));
  if (!isObjectType(type)) {
    throw new CorruptObjectError('unknownType', `the object type ${quoted(header.subarray(0, space))} is unknown`);
  }
  const sizeBytes = header.subarray(space + 1);
  const size = latin1(sizeBytes);
  const refuse = (reason: string): never => {
    throw new CorruptObjectError('badHeader', `the header's size ${quoted(sizeBytes)} ${reason}`, space + 1);
  };
  if (!/^\d+$/.test(size)) refuse('is not a number');
  if (/^0./.test(size)) refuse('is padded with zeros');
  if (!Number.isSafeInteger(Number(size) + MAX_HEADER_LENGTH)) refuse('is impossibly large');
  return { type, size: Number(size) };
}

/** This parser takes the bytes as they are inflated, and refuses them as early as it can. */
export class LooseParser {
  readonly #begin: (header: LooseHeader) => (chunk: Uint8Array, offset: number) => void;
  readonly #headerBytes: number[] = [];
  #body: { header: LooseHeader; write(chunk: Uint8Array, offset: number): void } | undefined;
  #contentLength = 0;

  /** `begin` sees the header first, and returns where the content goes. */
  constructor(begin: (header: LooseHeader) => (chunk: Uint8Array, offset: number) => void) {
    this.#begin = begin;
  }

  push(chunk: Uint8Array): void {
    let start = 0;
    while (!this.#body) {
      if (start === chunk.length) return;
      const byte = chunk[start++];
      if (byte === NUL) {
        const header = parseHeader(Uint8Array.from(this.#headerBytes));
        this.#body = { header, write: this.#begin(header) };
      } else if (this.#headerBytes.push(byte) === MAX_HEADER_LENGTH) {
        throw new CorruptObjectError('badHeader', `the header has no end within ${MAX_HEADER_LENGTH} bytes`);
      }
    }
    const { size } = this.#body.header;
    const offset = this.#contentLength;
    this.#contentLength += chunk.length - start;
    if (this.#contentLength > size) throw contentTooLong(size);
    this.#body.write(chunk.subarray(start), offset);
  }

  end(): LooseHeader {
    if (!this.#body) throw new CorruptObjectError('badHeader', 'the object ends inside its header');
    const { size } = this.#body.header;
    if (this.#contentLength < size) throw contentTooShort(this.#contentLength, size);
    return this.#body.header;
  }
}
