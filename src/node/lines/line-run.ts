// Splits a block of text into lines.

import type { Codec } from './encodings.js';

/** The ending is empty for a last line that has none. */
export type LineEnding = '\n' | '\r\n' | '\r' | '';

/** An end finder finds each line's end in a text, and searches for CR and LF only as far as it has to. */
class EndFinder {
  readonly #text: string;
  #nextLf = -1;
  #nextCr = -1;

  constructor(text: string) {
    this.#text = text;
  }

  endFrom(start: number): number {
    if (this.#nextLf < start) this.#nextLf = this.#find('\n', start);
    if (this.#nextCr < start) this.#nextCr = this.#find('\r', start);
    return Math.min(this.#nextLf, this.#nextCr);
  }

  #find(character: string, start: number): number {
    const index = this.#text.indexOf(character, start);
    return index < 0 ? this.#text.length : index;
  }
}

/** A run is some whole lines that are decoded together. It knows the byte offset of each. */
export class LineRun {
  readonly bytes: Buffer;
  readonly #unit: number;
  readonly #text: string;
  readonly #inText: EndFinder;
  /**
   * If characters vary in length, the ends are found in the bytes too. Decoding never drops a CR or an LF, so the two
   * agree.
   */
  readonly #inBytes: EndFinder | undefined;
  #textStart = 0;
  /** The last line taken lies from `start` to `end`, and the next starts at `next`. */
  start = 0;
  end = 0;
  next = 0;
  ending: LineEnding = '';

  constructor(bytes: Buffer, codec: Codec) {
    this.bytes = bytes;
    this.#unit = codec.unit;
    this.#text = codec.decode(bytes);
    this.#inText = new EndFinder(this.#text);
    if (codec.unit === 1 && this.#text.length !== bytes.length) this.#inBytes = new EndFinder(bytes.toString('latin1'));
  }

  get hasLine(): boolean {
    return this.next < this.bytes.length;
  }

  /** Gives the next line. If that has more than `maxLength` bytes, it gives nothing and does not move. */
  take(maxLength: number): string | undefined {
    const text = this.#text;
    const textEnd = this.#inText.endFrom(this.#textStart);
    const end =
      textEnd === text.length ? this.bytes.length : (this.#inBytes?.endFrom(this.next) ?? textEnd * this.#unit);
    if (end - this.next > maxLength) return undefined;
    if (textEnd === text.length) this.ending = '';
    else if (text[textEnd] === '\n') this.ending = '\n';
    else this.ending = text[textEnd + 1] === '\n' ? '\r\n' : '\r';
    const line = text.slice(this.#textStart, textEnd);
    this.#textStart = textEnd + this.ending.length;
    this.start = this.next;
    this.end = end;
    this.next = end + this.ending.length * this.#unit;
    return line;
  }
}
