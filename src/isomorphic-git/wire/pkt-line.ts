// Reads and writes the framing of git's protocol, after gitprotocol-common(5). Each packet begins with its length in
// four hex digits, which count themselves.

import { concatBytes } from '../../base/arrays.js';
import { isHexDigit, quoted, startsWith } from '../../base/text.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { badReply, noSideBandError } from './errors.js';

const LENGTH_DIGITS = 4;

/** Gives the number in four hex digits, or -1 if they are not that. */
function parseLength(digits: Uint8Array): number {
  let length = 0;
  for (let i = 0; i < LENGTH_DIGITS; i++) {
    if (!isHexDigit(digits[i])) return -1;
    length = 16 * length + (digits[i] & 15) + 9 * (digits[i] >> 6);
  }
  return length;
}

/** `undefined` stands for a flush packet. */
export function encodePackets(payloads: (string | Uint8Array | undefined)[]): Uint8Array {
  const parts: Uint8Array[] = [];
  for (const payload of payloads) {
    const bytes = typeof payload === 'string' ? encodeUtf8(payload) : payload;
    const length = bytes ? LENGTH_DIGITS + bytes.length : 0;
    // A length of five digits would let the server's bytes be read as packets.
    if (length > 0xffff) throw badReply('has a line that is too long');
    parts.push(encodeUtf8(length.toString(16).padStart(LENGTH_DIGITS, '0')));
    if (bytes) parts.push(bytes);
  }
  return concatBytes(parts);
}

/** A packet reader takes bytes in chunks of any size, and gives the packets in them. */
export class PacketReader {
  /** This has the start of a packet that a chunk has cut. */
  #held: Uint8Array | undefined;
  #heldLength = 0;
  /** The length of the payload that is being read. It is 0 while the four digits are being read. */
  #payloadLength = 0;

  get isBetweenPackets(): boolean {
    return this.#heldLength === 0 && this.#payloadLength === 0;
  }

  /** Gives each payload, which is valid until the next is asked for. For a flush packet it gives `undefined`. */
  *push(chunk: Uint8Array): Generator<Uint8Array | undefined> {
    for (let at = 0; at < chunk.length; ) {
      const wanted = this.#payloadLength || LENGTH_DIGITS;
      let part = chunk.subarray(at, at + wanted - this.#heldLength);
      at += part.length;
      if (part.length < wanted) {
        this.#held ??= new Uint8Array(0xffff);
        this.#held.set(part, this.#heldLength);
        this.#heldLength += part.length;
        if (this.#heldLength < wanted) return;
        part = this.#held.subarray(0, wanted);
        this.#heldLength = 0;
      }
      if (this.#payloadLength > 0) {
        this.#payloadLength = 0;
        yield part;
        continue;
      }
      const length = parseLength(part);
      if (length === 0) yield undefined;
      else if (startsWith(part, 0, 'PACK')) throw noSideBandError();
      else if (length < LENGTH_DIGITS) throw badReply(`has ${quoted(part)} where the length of a packet should be`);
      else this.#payloadLength = length - LENGTH_DIGITS;
    }
  }
}
