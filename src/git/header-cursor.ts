// Reads the header of a commit or a tag.

import { isDigit, isHexDigit, NEWLINE, startsWith } from '../base/text.js';

export const HEX_ID_LENGTH = 40;

const END = -1;

/** This table is used because comparisons would branch on every digit, and be mispredicted. */
const HEX_DIGITS = /* @__PURE__ */ Uint8Array.from({ length: 256 }, (_, byte) => Number(isHexDigit(byte)));

/** A header cursor moves through the header lines of a commit or a tag. */
export class HeaderCursor {
  readonly #content: Uint8Array;
  offset = 0;

  constructor(content: Uint8Array) {
    this.#content = content;
  }

  get atEnd(): boolean {
    return this.offset >= this.#content.length;
  }

  /** Gives the byte at this distance from the cursor, or -1 past the end. */
  peek(distance = 0): number {
    return this.offset + distance < this.#content.length ? this.#content[this.offset + distance] : END;
  }

  startsWith(text: string): boolean {
    return startsWith(this.#content, this.offset, text);
  }

  /** Moves past `text` if it comes next. */
  take(text: string): boolean {
    const found = this.startsWith(text);
    if (found) this.offset += text.length;
    return found;
  }

  /** Moves past any run of these two bytes. */
  skipAny(one: number, other = one): void {
    while (this.peek() === one || this.peek() === other) this.offset++;
  }

  /** Moves past digits, and returns how many there were. */
  takeDigits(): number {
    const start = this.offset;
    while (isDigit(this.peek())) this.offset++;
    return this.offset - start;
  }

  /** Moves to the next of these two bytes, or to the end of the line, and returns the byte there. */
  seek(one: number, other = one): number {
    const content = this.#content;
    let at = this.offset;
    while (at < content.length && content[at] !== one && content[at] !== other && content[at] !== NEWLINE) at++;
    this.offset = at;
    return this.peek();
  }

  /** Moves to the next line, and returns whether this one had its line ending. */
  skipLine(): boolean {
    this.seek(NEWLINE);
    return this.take('\n');
  }

  /** Moves to the next line, and says whether the rest of this one was an object id. */
  takeIdLine(): boolean {
    const content = this.#content;
    const end = this.offset + HEX_ID_LENGTH;
    let isId = end < content.length && content[end] === NEWLINE;
    for (let at = this.offset; isId && at < end; at++) isId = HEX_DIGITS[content[at]] === 1;
    if (isId) this.offset = end;
    this.skipLine();
    return isId;
  }
}
