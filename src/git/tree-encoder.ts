// Checks the entries of one tree, and writes them in git's order.

import { firstWhere } from '../base/binary-search.js';
import type { ByteWriter } from '../base/byte-writer.js';
import { invalidValue, withCode } from '../base/errors.js';
import { writeHex } from '../base/hex.js';
import { DIGIT_0, NUL, quoted, SLASH, SPACE, writeName } from '../base/text.js';
import { asObjectId, type ObjectId } from '../sha1/object-id.js';
import { DIGEST_LENGTH } from '../sha1/sizes.js';
import { FileMode, TYPE_FILE } from './file-mode.js';
import { compareNames } from './paths.js';

const DIGIT_4 = DIGIT_0 + 4;

/** This is stricter than the parser, to catch an octal mode that was written as a decimal number. */
export function toMode(input: number | string): number {
  // Most entries have this mode, and comparing is far quicker than parsing.
  if (input === '100644') return FileMode.REGULAR_FILE;
  const mode = typeof input === 'string' && /^[0-7]+$/.test(input) ? Number.parseInt(input, 8) : input;
  if (typeof mode === 'number' && Number.isInteger(mode)) {
    const isFile = mode >= TYPE_FILE && mode <= TYPE_FILE + 0o777;
    if (isFile || mode === FileMode.TREE || mode === FileMode.SYMLINK || mode === FileMode.GITLINK) return mode;
  }
  throw invalidValue("an entry's mode", "one of git's, such as 0o100644 or '100644'", input);
}

export function badEntry(field: 'name' | 'path', name: Uint8Array, reason: string): TypeError {
  return withCode('ERR_INVALID_ARG_VALUE', new TypeError(`the entry ${field} ${quoted(name)} ${reason}`));
}

/** An encoder writes each entry as it comes, and moves the entries afterwards only if they were out of order. */
export class TreeEncoder {
  readonly #writer: ByteWriter;
  /** Entry `n` lies between the offsets `n` and `n + 1` of this list. */
  readonly #starts: number[] = [0];

  /** The writer must be empty. */
  constructor(writer: ByteWriter) {
    this.#writer = writer;
  }

  add(givenMode: number | string, name: Uint8Array | string, id: ObjectId | string): void {
    const writer = this.#writer;
    const mode = toMode(givenMode);
    const room = writer.reserve(7);
    for (let shift = mode === FileMode.TREE ? 12 : 15; shift >= 0; shift -= 3)
      room[writer.length++] = DIGIT_0 + ((mode >> shift) & 7);
    room[writer.length++] = SPACE;

    const start = writer.length;
    writeName(writer, "an entry's name", name);
    const end = writer.length;
    const bytes = writer.reserve(1 + DIGEST_LENGTH);
    if (end === start) throw badEntry('name', bytes.subarray(start, end), 'is empty');
    for (let at = start; at < end; at++) {
      if (bytes[at] !== SLASH && bytes[at] !== NUL) continue;
      const reason =
        bytes[at] === NUL ? 'holds a NUL' : 'holds a slash: give it as `path`, or make a tree of each directory';
      throw badEntry('name', bytes.subarray(start, end), reason);
    }
    bytes[end] = NUL;
    const hex = typeof id === 'string' ? id : asObjectId("an entry's id", id).toString();
    // This throws for whatever is not an id.
    if (hex.length !== 2 * DIGEST_LENGTH || !writeHex(hex, bytes, end + 1)) asObjectId("an entry's id", hex);
    writer.length = end + 1 + DIGEST_LENGTH;
    this.#starts.push(writer.length);
  }

  /** Gives the tree's content, as a view into the writer. It refuses two entries with one name. */
  finish(): Uint8Array {
    const writer = this.#writer;
    const starts = this.#starts;
    const order: number[] = [];
    let isSorted = true;
    for (let n = 0; n < starts.length - 1; n++) {
      isSorted &&= n === 0 || this.#compare(n - 1, n) < 0;
      order.push(n);
    }
    if (!isSorted) order.sort((a, b) => this.#compare(a, b));
    for (let place = 1; place < order.length; place++) {
      const entry = order[place];
      const isRepeated = !isSorted && this.#compare(order[place - 1], entry) === 0;
      if (isRepeated || (this.#isTree(entry) && this.#followsFileOfItsName(order, place)))
        throw badEntry('name', writer.bytes.subarray(this.#nameStart(entry), this.#nameEnd(entry)), 'is a duplicate');
    }
    if (isSorted) return writer.view();

    const { length } = writer;
    const bytes = writer.reserve(length);
    let at = length;
    for (const entry of order)
      for (let from = starts[entry]; from < starts[entry + 1]; from++) bytes[at++] = bytes[from];
    return bytes.subarray(length, at);
  }

  #isTree(entry: number): boolean {
    return this.#writer.bytes[this.#starts[entry]] === DIGIT_4;
  }

  #nameStart(entry: number): number {
    return this.#starts[entry] + (this.#isTree(entry) ? '40000 ' : '100644 ').length;
  }

  #nameEnd(entry: number): number {
    return this.#starts[entry + 1] - 1 - DIGEST_LENGTH;
  }

  #compare(a: number, b: number, isBTree = this.#isTree(b)): number {
    const { bytes } = this.#writer;
    const aTerminator = this.#isTree(a) ? SLASH : NUL;
    const bTerminator = isBTree ? SLASH : NUL;
    const order = compareNames(
      bytes,
      this.#nameStart(a),
      this.#nameEnd(a),
      aTerminator,
      bytes,
      this.#nameStart(b),
      this.#nameEnd(b),
      bTerminator,
    );
    return order || aTerminator - bTerminator;
  }

  /** In git's order, other names can come between a file and a directory of the same name. */
  #followsFileOfItsName(order: number[], place: number): boolean {
    const compareWithFile = (other: number): number => this.#compare(order[other], order[place], false);
    return (
      compareWithFile(place - 1) >= 0 &&
      compareWithFile(firstWhere(place, (other) => compareWithFile(other) >= 0)) === 0
    );
  }
}
