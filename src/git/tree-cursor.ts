// Reads the entries of a tree in place.

import { DIGIT_0, NUL, SPACE } from '../base/text.js';
import { DIGEST_LENGTH } from '../sha1/sizes.js';
import { isPossibleMode, MAX_MODE } from './file-mode.js';
import type { Problem } from './problems.js';

type Damage = Pick<Problem, 'problem' | 'message' | 'offset'>;

/** Git's reader takes a mode modulo 2^16. */
const MODE_BITS = 0xffff;

/** A tree cursor steps through a tree's entries, each `<octal mode> <name>\0<20 bytes>`, without allocating. */
export class TreeCursor {
  readonly #content: Uint8Array;
  readonly #asGit: boolean;
  start = 0;
  mode = 0;
  nameStart = 0;
  /** This is the offset of the NUL after the name. The id follows it. */
  nameEnd = 0;
  end = 0;
  /** This says how much of the entry could be read. Unless that is all of it, the next entry cannot be found. */
  reached: 'nothing' | 'mode' | 'name' | 'id' = 'id';
  damage: Damage | undefined;

  /** With `asGit`, it accepts any octal mode, refuses an empty name, and calls all damage `badTree`. */
  constructor(content: Uint8Array, asGit = false) {
    this.#content = content;
    this.#asGit = asGit;
  }

  get hasName(): boolean {
    return this.reached === 'name' || this.reached === 'id';
  }

  /** Moves to the next entry, whole or damaged. Returns false when there is none. */
  next(): boolean {
    if (this.damage || this.end === this.#content.length) return false;
    this.start = this.end;
    this.damage = this.#readMode() ?? this.#readNameAndId();
    return true;
  }

  #readMode(): Damage | undefined {
    const content = this.#content;
    this.reached = 'nothing';
    let mode = 0;
    let at = this.start;
    for (; at < content.length && content[at] !== SPACE; at++) {
      const digit = content[at] - DIGIT_0;
      if (digit < 0 || digit > 7) {
        return {
          problem: this.#asGit ? 'badTree' : 'badFilemode',
          message: "an entry's mode is not octal",
          offset: at,
        };
      }
      if (this.#asGit) mode = (8 * mode + digit) & MODE_BITS;
      else if (mode <= MAX_MODE) mode = 8 * mode + digit;
    }
    if (at === content.length) return this.#cut('mode');
    if (this.#asGit && at === this.start) return { problem: 'badTree', message: 'an entry has no mode', offset: at };
    if (!this.#asGit && !isPossibleMode(mode)) {
      const message = mode > MAX_MODE ? "an entry's mode is too large" : `mode ${mode.toString(8)} is no kind of entry`;
      return { problem: 'badFilemode', message, offset: this.start };
    }
    this.mode = mode;
    this.nameStart = at + 1;
    this.reached = 'mode';
    return undefined;
  }

  #readNameAndId(): Damage | undefined {
    const content = this.#content;
    let at = this.nameStart;
    while (at < content.length && content[at] !== NUL) at++;
    this.nameEnd = at;
    if (at === content.length) return this.#cut('name');
    if (this.#asGit && at === this.nameStart)
      return { problem: 'badTree', message: 'an entry has no name', offset: at };
    this.reached = 'name';
    this.end = at + 1 + DIGEST_LENGTH;
    if (this.end > content.length) return this.#cut('id');
    this.reached = 'id';
    return undefined;
  }

  #cut(part: string): Damage {
    return { problem: 'badTree', message: `the tree ends inside an entry's ${part}`, offset: this.start };
  }
}
