// Converts line endings as git does for a new file under `* text=auto`.

import { checkBytes } from '../base/arguments.js';
import { NEWLINE, NUL, RETURN, SPACE } from '../base/text.js';
import { type Bytes, unshared } from '../base/views.js';

const END_OF_FILE = 0x1a;
const DELETE = 0x7f;
/** Git counts backspace, tab, form feed and escape as printable. */
const PRINTABLE_CONTROLS = (1 << 0x08) | (1 << 0x09) | (1 << 0x0c) | (1 << 0x1b);

/** A survey takes content in chunks, and tells whether git would convert it. */
export class TextSurvey {
  #length = 0;
  #returns = 0;
  #newlines = 0;
  #unprintable = 0;
  #last = -1;
  /** Whether a NUL or a lone CR has shown that the content is binary. The rest of it then need not be read. */
  isSurelyBinary = false;

  add(chunk: Uint8Array): void {
    if (chunk.length === 0 || this.isSurelyBinary) return;
    let isBinary = this.#last === RETURN && chunk[0] !== NEWLINE;
    let newlines = 0;
    let returns = 0;
    const { length } = chunk;
    for (let at = 0; at < length && !isBinary; at++) {
      const byte = chunk[at];
      if (byte >= SPACE && byte !== DELETE) continue;
      if (byte === NEWLINE) newlines++;
      else if (byte === RETURN) {
        returns++;
        isBinary = at + 1 < length && chunk[at + 1] !== NEWLINE;
      } else if (byte === NUL) isBinary = true;
      else if (byte === DELETE || (PRINTABLE_CONTROLS & (1 << byte)) === 0) this.#unprintable++;
    }
    this.#newlines += newlines;
    this.#returns += returns;
    this.isSurelyBinary = isBinary;
    this.#length += chunk.length;
    this.#last = chunk[chunk.length - 1];
  }

  /**
   * Once all content has been added, this is how many CRs git drops. It drops all of them, unless the content has a NUL, a
   * lone CR, or more than one unprintable byte for every 128 printable ones.
   */
  get dropped(): number {
    if (this.isSurelyBinary || this.#last === RETURN) return 0;
    const printable = this.#length - this.#returns - this.#newlines - this.#unprintable;
    return this.#unprintable - Number(this.#last === END_OF_FILE) > Math.floor(printable / 128) ? 0 : this.#returns;
  }
}

/** Gives how many CRs `text=auto` drops from this whole content. That is none if it is binary. */
export function countDroppedReturns(content: Uint8Array): number {
  const survey = new TextSurvey();
  if (content.includes(RETURN)) survey.add(content);
  return survey.dropped;
}

/**
 * Copies a chunk into `target` with LF for each CRLF, and returns the part that was filled.
 */
export function dropReturns(chunk: Uint8Array, target: Uint8Array): Uint8Array {
  let length = 0;
  for (let at = 0, end = chunk.length; at < end; at++) {
    const byte = chunk[at];
    if (byte !== RETURN || at + 1 === end || chunk[at + 1] !== NEWLINE) target[length++] = byte;
  }
  return target.subarray(0, length);
}

/**
 * Gives the bytes that git stores for a new file under `* text=auto`. CRLF becomes LF, unless the file is binary.
 * If nothing changes, they are not copied.
 *
 * @example
 * hashObject('blob', normalizeText(await readFile('README.md')));
 */
export function normalizeText(bytes: Uint8Array): Bytes {
  const content = checkBytes('bytes', bytes);
  const dropped = countDroppedReturns(content);
  return unshared(dropped === 0 ? bytes : dropReturns(content, new Uint8Array(content.length - dropped)));
}
