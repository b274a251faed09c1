// Reads the fields of a commit or a tag, and notes on the way whether an encoder would spell them as they are.

import { withCode } from '../../base/errors.js';
import { wordsToHex } from '../../base/hex.js';
import type { Bytes } from '../../base/views.js';
import { type ObjectId, trustedObjectId } from '../../sha1/object-id.js';
import { HEX_ID_LENGTH, HeaderCursor } from '../header-cursor.js';

/** A parsed line takes many times the memory of its bytes, so their number is limited. Linux's widest merge has 66 parents. */
const MOST = { parents: 100_000, headers: 10_000 };

export function checkCount(field: keyof typeof MOST, count: number): void {
  if (count > MOST[field])
    throw withCode('ERR_OBJECT_TOO_LARGE', new RangeError(`there are over ${MOST[field]} ${field}`));
}

const LOWER_CASE_BIT = 0x20;

export class FieldReader extends HeaderCursor {
  readonly content: Bytes;
  /** Whether encoding the fields that have been read would give the same bytes. */
  isUsual = true;

  constructor(content: Bytes) {
    super(content);
    this.content = content;
  }

  /** Takes a line such as `tree <id>`. It gives nothing, and does not move, unless such a line comes next. */
  takeId(start: string): ObjectId | undefined {
    const { offset } = this;
    if (!this.take(start) || !this.takeIdLine()) {
      this.offset = offset;
      return undefined;
    }
    const at = this.offset - 1 - HEX_ID_LENGTH;
    return trustedObjectId(
      wordsToHex(this.#word(at), this.#word(at + 8), this.#word(at + 16), this.#word(at + 24), this.#word(at + 32)),
    );
  }

  /** Reads eight hex digits. */
  #word(start: number): number {
    let word = 0;
    let inAll = LOWER_CASE_BIT;
    for (let at = start; at < start + 8; at++) {
      const digit = this.content[at];
      word = (word << 4) | ((digit & 15) + 9 * (digit >> 6));
      inAll &= digit;
    }
    if (inAll === 0) this.isUsual = false;
    return word;
  }
}
