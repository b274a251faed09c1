// Parses the refs in one table, after git's technical/reftable. Its indexes and logs are not read.

import { concatBytes, equalBytes } from '../../base/arrays.js';
import { digestToHex, readWord } from '../../base/hex.js';
import type { Steps } from '../../base/steps.js';
import { startsWith } from '../../base/text.js';
import { crc32 } from '../../pack/data/crc32.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { pathFromBytes } from '../layout/paths.js';
import { comesBefore, type OnRef, type RefValue, refuseRefs } from './ref.js';

const FOOTER_FIELDS = 44;
const REF_BLOCK = 0x72;
/** These letters begin an index block, an object block and a log block. */
const OTHER_BLOCKS = [0x69, 0x6f, 0x67];

/** Each name may repeat the one before, so without a limit a small table could hold very long ones many times. */
const LONGEST_NAME = 4096;

function refuse(reason: string, offset: number): never {
  return refuseRefs(`the reftable ${reason}`, offset);
}

function readNumber(table: Uint8Array, start: number, length: number): number {
  return table.subarray(start, start + length).reduce((number, byte) => 256 * number + byte, 0);
}

/** A block reader reads the records of one block, and never reads past its end. */
class BlockReader {
  readonly #table: Uint8Array;
  readonly end: number;
  at: number;

  constructor(table: Uint8Array, start: number, end: number) {
    this.#table = table;
    this.at = start;
    this.end = end;
  }

  take(length: number): Uint8Array {
    if (length > this.end - this.at) refuse('has a record that runs past its block', this.at);
    this.at += length;
    return this.#table.subarray(this.at - length, this.at);
  }

  /** Reads a number, which is written as the distance of an offset delta is. */
  number(): number {
    for (let value = 0; value < 2 ** 64; ) {
      const [byte] = this.take(1);
      value += byte & 0x7f;
      if (byte < 0x80) return value;
      value = (value + 1) * 0x80;
    }
    return refuse('has an impossibly large number', this.at);
  }

  value(type: number): RefValue | undefined {
    if (type === 0) return undefined;
    if (type === 3) return { target: pathFromBytes(this.take(this.number())) };
    if (type > 3) refuse(`has a ref of the unknown kind ${type}`, this.at);
    // A ref of kind 2 has a second id, that of its peeled tag, which is passed over.
    return { id: digestToHex(this.take(type * DIGEST_LENGTH)) };
  }
}

/** Returns the length of the header, and where the ref blocks end at the latest. */
function checkEnds(table: Uint8Array): { headerLength: number; end: number } {
  if (!startsWith(table, 0, 'REFT')) refuse(table.length === 0 ? 'is empty' : "does not begin with 'REFT'", 0);
  const version = table[4] ?? 1;
  if (version !== 1 && version !== 2) refuse(`has the unknown version ${version}`, 4);
  const headerLength = version === 1 ? 24 : 28;
  const footer = table.length - headerLength - FOOTER_FIELDS;
  if (
    footer < headerLength ||
    !equalBytes(table.subarray(0, headerLength), table.subarray(footer, footer + headerLength))
  )
    refuse('is cut short, or its footer does not repeat its header', Math.max(0, footer));
  if (crc32(0, table.subarray(footer, -4)) !== readWord(table, table.length - 4)) refuse('fails its CRC', footer);
  if (version === 2 && !startsWith(table, 24, 'sha1')) refuse('is for another hash than SHA-1', 24);
  return { headerLength, end: footer };
}

/** Gives the offsets at which the footer says that the other sections start. */
function sectionStarts(table: Uint8Array): number[] {
  const field = (n: number): number => readNumber(table, table.length - FOOTER_FIELDS + 8 * n, 8);
  // The last five bits of the second field say something else.
  return [field(0), Math.floor(field(1) / 32), field(3)];
}

/** Throws at the first damage. */
export function* parseReftable(table: Uint8Array, onRef: OnRef): Steps {
  const { headerLength, end } = checkEnds(table);
  let name = new Uint8Array(0);
  let at = headerLength;
  // The first block includes the header.
  for (let start = 0; at < end && table[at] === REF_BLOCK; start = at) {
    const blockEnd = start + readNumber(table, at + 1, 3);
    if (blockEnd > end || blockEnd < at + 6) refuse('has a block of impossible length', at);
    const restarts = readNumber(table, blockEnd - 2, 2);
    const block = new BlockReader(table, at + 4, blockEnd - 2 - 3 * restarts);
    if (restarts === 0 || block.end <= block.at) refuse('has a block with no records', at);
    while (block.at < block.end) {
      const offset = block.at;
      const shared = block.number();
      const lengthAndType = block.number();
      if (shared > (offset === at + 4 ? 0 : name.length)) refuse('has a name that repeats more than there is', offset);
      const last = name;
      name = concatBytes([name.subarray(0, shared), block.take(Math.floor(lengthAndType / 8))]);
      if (name.length > LONGEST_NAME) refuse(`has a name of over ${LONGEST_NAME} bytes`, offset);
      if (!comesBefore(last, name)) refuse('has names out of order', offset);
      block.number();
      onRef(pathFromBytes(name), block.value(lengthAndType % 8), offset);
      yield name.length + 512;
    }
    for (at = blockEnd; at < end && table[at] === 0; ) at++;
  }
  // The footer names only the top of an index, and no position for logs that come first.
  const isNextSection = sectionStarts(table).includes(at) || table[at] === OTHER_BLOCKS[at === headerLength ? 2 : 0];
  if (at < end && !(isNextSection && OTHER_BLOCKS.includes(table[at]))) refuse('has a block of an unknown kind', at);
}
