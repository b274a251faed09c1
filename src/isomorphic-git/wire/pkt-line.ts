// The framing of git's protocol, after gitprotocol-common(5): four hex digits give each packet's length, their own included.

import { concatBytes } from '../../base/arrays.js';
import { latin1, quoted } from '../../base/text.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { PackRefusedError } from '../../pack/refusal.js';

const LENGTH_DIGITS = 4;

export function badReply(reason: string, problem: 'badPack' | 'tooLarge' = 'badPack'): PackRefusedError {
  return new PackRefusedError([{ severity: 'error', problem, message: `the server's reply ${reason}`, offset: 0 }]);
}

/** Without a payload, it is a flush packet. */
export function encodePacket(payload?: string | Uint8Array): Uint8Array {
  const bytes = typeof payload === 'string' ? encodeUtf8(payload) : payload;
  const length = bytes ? LENGTH_DIGITS + bytes.length : 0;
  return concatBytes([encodeUtf8(length.toString(16).padStart(LENGTH_DIGITS, '0')), bytes ?? new Uint8Array(0)]);
}

/** Takes bytes in chunks of any size. */
export class PacketReader {
  readonly #held = new Uint8Array(0xffff);
  #heldLength = 0;
  /** Of the payload being read; 0 while it is the digits. */
  #payloadLength = 0;

  get isBetweenPackets(): boolean {
    return this.#heldLength === 0 && this.#payloadLength === 0;
  }

  /** Each payload is valid until the next; a flush packet has none. */
  *push(chunk: Uint8Array): Generator<Uint8Array | undefined> {
    for (let at = 0; at < chunk.length; ) {
      const wanted = this.#payloadLength || LENGTH_DIGITS;
      let part = chunk.subarray(at, at + wanted - this.#heldLength);
      at += part.length;
      if (part.length < wanted) {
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
      const length = /^[0-9a-f]{4}$/i.test(latin1(part)) ? Number.parseInt(latin1(part), 16) : 1;
      if (length === 0) yield undefined;
      else if (length < LENGTH_DIGITS) throw badReply(`has ${quoted(part)} where the length of a packet should be`);
      else this.#payloadLength = length - LENGTH_DIGITS;
    }
  }
}
