// Parses the refs and the reflogs in one table, after git's technical/reftable. Its indexes are not read.

import { concatBytes, equalBytes } from '../../base/arrays.js';
import { digestToHex, readWord } from '../../base/hex.js';
import type { Steps } from '../../base/steps.js';
import { latin1, startsWith } from '../../base/text.js';
import type { Bytes } from '../../base/views.js';
import { Inflater, inMemory } from '../../git/inflate/inflater.js';
import { crc32 } from '../../pack/data/crc32.js';
import { DIGEST_LENGTH } from '../../sha1/sizes.js';
import { pathFromBytes } from '../layout/paths.js';
import { comesBefore, type OnRef, type RefValue, refuseRefs } from './ref.js';

const FOOTER_FIELDS = 44;
const REF_BLOCK = 0x72;
const LOG_BLOCK = 0x67;
/** These letters begin an index block, an object block and a log block. */
const OTHER_BLOCKS = [0x69, 0x6f, LOG_BLOCK];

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
  readonly #start: number;
  readonly end: number;
  at: number;

  /** The records are followed by a list of restart points, which ends at `end`. */
  constructor(table: Uint8Array, start: number, end: number, offset: number) {
    const restarts = readNumber(table, end - 2, 2);
    this.#table = table;
    this.#start = start;
    this.at = start;
    this.end = end - 2 - 3 * restarts;
    if (restarts === 0 || this.end <= start) refuse('has a block with no records', offset);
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

  /** Reads a record's key, which begins with some of the last one, and the record's type. */
  key(last: Uint8Array): { key: Bytes; type: number } {
    const offset = this.at;
    const shared = this.number();
    const lengthAndType = this.number();
    if (shared > (offset === this.#start ? 0 : last.length))
      refuse('has a name that repeats more than there is', offset);
    const key = concatBytes([last.subarray(0, shared), this.take(Math.floor(lengthAndType / 8))]);
    if (key.length > LONGEST_NAME) refuse(`has a name of over ${LONGEST_NAME} bytes`, offset);
    if (!comesBefore(last, key)) refuse('has names out of order', offset);
    return { key, type: lengthAndType % 8 };
  }

  /** Gives the two ids of a reflog's entry, and passes over its author, date, zone and message. */
  logIds(): string[] {
    const ids = [digestToHex(this.take(DIGEST_LENGTH)), digestToHex(this.take(DIGEST_LENGTH))];
    this.take(this.number());
    this.take(this.number());
    this.number();
    this.take(2);
    this.take(this.number());
    return ids;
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
    const block = new BlockReader(table, at + 4, blockEnd, at);
    while (block.at < block.end) {
      const offset = block.at;
      const { key, type } = block.key(name);
      name = key;
      block.number();
      onRef(pathFromBytes(name), block.value(type), offset);
      yield name.length + 512;
    }
    for (at = blockEnd; at < end && table[at] === 0; ) at++;
  }
  // The footer names only the top of an index, and no position for logs that come first.
  const isNextSection = sectionStarts(table).includes(at) || table[at] === OTHER_BLOCKS[at === headerLength ? 2 : 0];
  if (at < end && !(isNextSection && OTHER_BLOCKS.includes(table[at]))) refuse('has a block of an unknown kind', at);
}

/** Gives a log block's content, and the offset at which the block ends. */
function* inflateLogBlock(
  table: Uint8Array,
  at: number,
  length: number,
  end: number,
): Steps<{ content: Uint8Array; next: number }> {
  const content = new Uint8Array(Math.max(0, length));
  const inflater = new Inflater(inMemory(table), at + 4, end, content.length);
  let filled = 0;
  while (!inflater.isDone) {
    const piece = inflater.next();
    if (filled + piece.length > length) refuse('has a log block that is longer than it says', at);
    content.set(piece, filled);
    filled += piece.length;
    yield piece.length;
  }
  if (filled < length) refuse('has a log block that is shorter than it says', at);
  return { content, next: inflater.position };
}

/** A key names one entry of one ref's log. An entry that was deleted, as by `git stash drop`, has no ids. */
export type OnLogRecord = (key: string, name: string, ids: string[] | undefined, offset: number) => void;

/** A key has the ref's name, a NUL and a number of eight bytes. */
const AFTER_NAME = 9;

export function* parseReftableLogs(table: Uint8Array, onRecord: OnLogRecord): Steps {
  const { headerLength, end } = checkEnds(table);
  const [, , logStart] = sectionStarts(table);
  let at = logStart || headerLength;
  if (logStart > 0 && table[at] !== LOG_BLOCK) refuse('has no log where its footer says', end);
  let last: Uint8Array = new Uint8Array(0);
  while (at < end && table[at] === LOG_BLOCK) {
    // The first block of a table counts the table's header in its length.
    const length = readNumber(table, at + 1, 3) - 4 - (at === headerLength ? headerLength : 0);
    const { content, next } = yield* inflateLogBlock(table, at, length, end);
    const block = new BlockReader(content, 0, content.length, at);
    while (block.at < block.end) {
      const { key, type } = block.key(last);
      if (type > 1) refuse(`has a log record of the unknown kind ${type}`, at);
      onRecord(latin1(key), pathFromBytes(key.subarray(0, -AFTER_NAME)), type === 1 ? block.logIds() : undefined, at);
      last = key;
      yield key.length + 512;
    }
    at = next;
  }
  if (last.length > 0 && at < end && table[at] !== OTHER_BLOCKS[0]) refuse('has a block of an unknown kind', at);
}
