// Parses git's config syntax, after git-config(1). Unlike git, it skips a byte-order mark and reads on after a byte
// 0xFF.

import { type Steps, WORK_BETWEEN_PAUSES } from '../base/steps.js';
import { BACKSLASH, DOT, isDigit, lowerAscii, NEWLINE, NUL, RETURN, SPACE, startsWith, TAB } from '../base/text.js';

export interface ConfigListener {
  /**
   * Gets the section in lower case, followed by a dot and the subsection if there is one. It is valid only during the
   * call.
   */
  section(name: Uint8Array): void;
  /** Gets a key in lower case, and its value if it has one. Both are valid only during the call. */
  entry(key: Uint8Array, value: Uint8Array | undefined, offset: number): void;
}

const QUOTE = 0x22;
const OPENING = 0x5b;
const CLOSING = 0x5d;
const DASH = 0x2d;
const EQUALS = 0x3d;
const ESCAPES = /* @__PURE__ */ new Map([
  [0x6e, NEWLINE],
  [0x74, TAB],
  [0x62, 0x08],
  [BACKSLASH, BACKSLASH],
  [QUOTE, QUOTE],
]);

/** An item costs about as much as hashing this many bytes, besides its own. */
const WORK_PER_ITEM = 128;

const isWhiteSpace = (byte: number): boolean => byte === SPACE || byte === TAB || byte === NEWLINE || byte === RETURN;
const isLetter = (byte: number): boolean => lowerAscii(byte) >= 0x61 && lowerAscii(byte) <= 0x7a;
const isKeyByte = (byte: number): boolean => isLetter(byte) || isDigit(byte) || byte === DASH;
const startsComment = (byte: number): boolean => byte === 0x23 || byte === 0x3b;

/**
 * This parser reads one byte at a time, so that it can pause anywhere. Each state is a method that takes the next byte.
 */
class ConfigParser {
  readonly #listener: ConfigListener;
  /**
   * This holds the name or value being read. It is as long as the text, but pages that are never written take no
   * memory.
   */
  readonly #item: Uint8Array;
  #length = 0;
  #keyLength = 0;
  /** This is the value's length without the white space that may turn out to end it. */
  #trimmedLength = 0;
  #isQuoted = false;
  #itemOffset = 0;
  offset = 0;
  work = 0;
  /** Returns false for a syntax error. */
  take: (byte: number) => boolean = this.#betweenItems;

  constructor(size: number, listener: ConfigListener) {
    this.#item = new Uint8Array(size + 1);
    this.#listener = listener;
  }

  get isBetweenItems(): boolean {
    return this.take === this.#betweenItems;
  }

  #then(state: (byte: number) => boolean): true {
    this.take = state;
    return true;
  }

  #append(byte: number): true {
    this.#item[this.#length++] = byte;
    return true;
  }

  #betweenItems(byte: number): boolean {
    if (isWhiteSpace(byte)) return true;
    if (startsComment(byte)) return this.#then(this.#inComment);
    this.#length = 0;
    this.#itemOffset = this.offset;
    this.work += WORK_PER_ITEM;
    if (byte === OPENING) return this.#then(this.#inSection);
    return isLetter(byte) && this.#append(lowerAscii(byte)) && this.#then(this.#inKey);
  }

  #inComment(byte: number): boolean {
    return byte !== NEWLINE || this.#then(this.#betweenItems);
  }

  #inSection(byte: number): boolean {
    if (isKeyByte(byte) || byte === DOT) return this.#append(lowerAscii(byte));
    if (byte === CLOSING) return this.#length > 0 && this.#afterSection(byte);
    return isWhiteSpace(byte) && this.#then(this.#beforeSubsection) && this.#beforeSubsection(byte);
  }

  #beforeSubsection(byte: number): boolean {
    if (byte === QUOTE) return this.#append(DOT) && this.#then(this.#inSubsection);
    return byte !== NEWLINE && isWhiteSpace(byte);
  }

  #inSubsection(byte: number): boolean {
    if (byte === QUOTE) return this.#then(this.#afterSection);
    if (byte === BACKSLASH) return this.#then(this.#inSubsectionEscape);
    return byte !== NEWLINE && this.#append(byte);
  }

  #inSubsectionEscape(byte: number): boolean {
    return byte !== NEWLINE && this.#append(byte) && this.#then(this.#inSubsection);
  }

  #afterSection(byte: number): boolean {
    if (byte !== CLOSING) return false;
    this.#listener.section(this.#item.subarray(0, this.#length));
    return this.#then(this.#betweenItems);
  }

  #inKey(byte: number): boolean {
    return isKeyByte(byte) ? this.#append(lowerAscii(byte)) : this.#then(this.#afterKey) && this.#afterKey(byte);
  }

  #afterKey(byte: number): boolean {
    this.#keyLength = this.#trimmedLength = this.#length;
    if (byte === EQUALS) return this.#then(this.#inValue);
    return byte === NEWLINE ? this.#endEntry(undefined) : byte === SPACE || byte === TAB;
  }

  #inValue(byte: number): boolean {
    if (byte === NEWLINE) return !this.#isQuoted && this.#endValue();
    if (!this.#isQuoted && startsComment(byte)) return this.#endValue() && this.#then(this.#inComment);
    if (!this.#isQuoted && isWhiteSpace(byte)) return this.#length === this.#keyLength || this.#append(byte);
    if (byte === QUOTE) this.#isQuoted = !this.#isQuoted;
    else if (byte === BACKSLASH) this.take = this.#inValueEscape;
    else this.#append(byte);
    this.#trimmedLength = this.#length;
    return true;
  }

  #inValueEscape(byte: number): boolean {
    const escaped = ESCAPES.get(byte);
    if (escaped !== undefined) this.#append(escaped);
    this.#trimmedLength = this.#length;
    return (escaped !== undefined || byte === NEWLINE) && this.#then(this.#inValue);
  }

  #endValue(): true {
    return this.#endEntry(beforeNul(this.#item.subarray(this.#keyLength, this.#trimmedLength)));
  }

  #endEntry(value: Uint8Array | undefined): true {
    this.#listener.entry(this.#item.subarray(0, this.#keyLength), value, this.#itemOffset);
    return this.#then(this.#betweenItems);
  }
}

/** Git holds names and values as C strings. */
export function beforeNul(bytes: Uint8Array): Uint8Array {
  const nul = bytes.indexOf(NUL);
  return nul < 0 ? bytes : bytes.subarray(0, nul);
}

/** Returns the offset of the first syntax error, after which nothing is read, or -1. */
export function* parseConfig(text: Uint8Array, listener: ConfigListener): Steps<number> {
  const parser = new ConfigParser(text.length, listener);
  for (let at = startsWith(text, 0, '\xef\xbb\xbf') ? 3 : 0; at < text.length; at++) {
    if (text[at] === RETURN && text[at + 1] === NEWLINE) continue;
    parser.offset = at;
    if (!parser.take(text[at])) return at;
    parser.work += 8;
    if (parser.work < WORK_BETWEEN_PAUSES) continue;
    yield parser.work;
    parser.work = 0;
  }
  // The end of the text counts as a line ending. Two are needed if the last byte is a backslash that continues a line.
  while (!parser.isBetweenItems) if (!parser.take(NEWLINE)) return text.length;
  return -1;
}
