import { isDigit, lowerAscii, NEWLINE } from '../../base/text.js';

const HEX_ID_LENGTH = 40;

function isHexDigit(byte: number): boolean {
  return isDigit(byte) || (lowerAscii(byte) >= 0x61 && lowerAscii(byte) <= 0x66);
}

/** Walks the header lines of a commit or a tag. */
export class HeaderCursor {
  readonly #content: Uint8Array;
  offset = 0;

  constructor(content: Uint8Array) {
    this.#content = content;
  }

  startsWith(text: string): boolean {
    for (let i = 0; i < text.length; i++) if (this.#content[this.offset + i] !== text.charCodeAt(i)) return false;
    return true;
  }

  /** Moves past `text` if it comes next. */
  take(text: string): boolean {
    const found = this.startsWith(text);
    if (found) this.offset += text.length;
    return found;
  }

  /** Moves past the bytes that `accept`, and returns how many there were. */
  takeWhile(accept: (byte: number) => boolean): number {
    const start = this.offset;
    while (this.offset < this.#content.length && accept(this.#content[this.offset])) this.offset++;
    return this.offset - start;
  }

  /** Moves past the next `character` in this line, if there is one. */
  takeThrough(character: string): boolean {
    const wanted = character.charCodeAt(0);
    this.takeWhile((byte) => byte !== wanted && byte !== NEWLINE);
    return this.take(character);
  }

  skipLine(): void {
    this.takeThrough('\n');
  }

  /** Moves to the next line, and says whether the rest of this one was an object id. */
  takeIdLine(): boolean {
    const isId = this.takeWhile(isHexDigit) === HEX_ID_LENGTH && this.startsWith('\n');
    this.skipLine();
    return isId;
  }
}
