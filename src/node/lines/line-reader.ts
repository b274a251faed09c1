// Defines `LineReader`, which reads checksum lists, skip lists and any other text file.

import { checkInteger } from '../../base/arguments.js';
import { outOfRange, plural, withCode } from '../../base/errors.js';
import { readOptions } from '../../base/options.js';
import type { Bytes } from '../../base/views.js';
import { checkPath, type Path } from '../io/options.js';
import { close, fstat, open, readAsync, toPathLike } from '../io/read.js';
import { CODECS, type Codec, codecFor, type LineEncoding } from './encodings.js';
import { type LineEnding, LineRun } from './line-run.js';

export interface LineReaderOptions {
  /** If no encoding is given, a byte-order mark decides. A file without one is read as UTF-8. */
  encoding?: LineEncoding;
  /** The longest line in bytes, without its ending. Default: 1 MiB. It can be at most 256 MiB. */
  maxLineLength?: number;
}

const BUFFER_LENGTH = 1 << 16;
const CR = 0x0d;
const LF = 0x0a;
const NO_BYTES = Buffer.alloc(0);

/**
 * A line reader reads a file of any size in constant memory, and knows the byte offset of each line.
 * A line ends in LF, CRLF or CR. Invalid bytes read as U+FFFD.
 *
 * @example
 * const reader = await LineReader.open('SHA1SUMS');
 * try {
 *   for await (const line of reader) console.log(line, reader.position);
 * } finally {
 *   await reader.close();
 * }
 */
export class LineReader implements AsyncIterable<string> {
  readonly #fd: number;
  readonly #ownsFd: boolean;
  readonly #canSeek: boolean;
  readonly #maxLineLength: number;
  /** The byte-order marks of these codecs are looked for. If none is found, the first codec is used. */
  readonly #codecs: Codec[];
  #codec: Codec;
  #bomLength = 0;
  #run: LineRun;
  /** This is where in the file the current run of lines starts. */
  #runOffset = 0;
  /** These bytes follow the current run, and are not yet a whole line. */
  #rest: Buffer = NO_BYTES;
  /** Whether a CR ended the file. An LF that is added later then belongs to that CR. */
  #endedInCr = false;
  #lastRun: LineRun;
  #queue: Promise<unknown> = Promise.resolve();
  #queued = 0;
  #closed = false;

  private constructor(fd: number, ownsFd: boolean, canSeek: boolean, codecs: Codec[], maxLineLength: number) {
    this.#fd = fd;
    this.#ownsFd = ownsFd;
    this.#canSeek = canSeek;
    this.#codecs = codecs;
    this.#codec = codecs[0];
    this.#maxLineLength = maxLineLength;
    this.#run = this.#lastRun = new LineRun(NO_BYTES, this.#codec);
  }

  /** A descriptor, such as 0, is read onwards from where it is, cannot seek, and is left open. */
  static async open(file: Path | number, options: LineReaderOptions = {}): Promise<LineReader> {
    const { encoding, maxLineLength = 1 << 20 } = readOptions(options);
    const codecs = encoding === undefined ? CODECS : [codecFor(encoding)];
    checkInteger('maxLineLength', maxLineLength, 1, 1 << 28);
    const ownsFd = typeof file !== 'number';
    if (ownsFd) checkPath(file);
    const fd = ownsFd ? await open(toPathLike(file), 'r') : file;
    try {
      const reader = new LineReader(fd, ownsFd, ownsFd && (await fstat(fd)).isFile(), codecs, maxLineLength);
      await reader.#findBom();
      return reader;
    } catch (error) {
      if (ownsFd) await close(fd);
      throw error;
    }
  }

  get encoding(): LineEncoding {
    return this.#codec.name;
  }

  /** The byte offset of the next line. */
  get position(): number {
    return this.#runOffset + this.#run.next;
  }

  /** The ending of the last line read. */
  get lineEnding(): LineEnding {
    return this.#lastRun.ending;
  }

  /** Gives a copy of the last line's bytes, without its ending. */
  get lineBytes(): Bytes {
    const { bytes, start, end } = this.#lastRun;
    return new Uint8Array(bytes.subarray(start, end));
  }

  /**
   * Gives the next line without its ending, or null at the end. After null it can be called again, in case the file
   * grew. A line that was still being written comes with an empty `lineEnding`; seek back to its start to read it whole
   * later.
   */
  readLine(): Promise<string | null> {
    const line = this.#takeBuffered();
    return line === undefined ? this.#enqueue(() => this.#readFromFile()) : Promise.resolve(line);
  }

  /** Leaving the loop does not close the reader. */
  [Symbol.asyncIterator](): AsyncIterator<string> {
    return {
      next: (): Promise<IteratorResult<string>> => {
        const value = this.#takeBuffered();
        if (value !== undefined) return Promise.resolve({ value, done: false });
        return this.readLine().then((line) =>
          line === null ? { value: undefined, done: true } : { value: line, done: false },
        );
      },
    };
  }

  /** Reads on from a byte offset, usually an earlier `position`. */
  seek(offset: number): void {
    this.#checkOpen();
    if (!this.#canSeek)
      throw withCode('ERR_NOT_SEEKABLE', new Error('only a regular file that was opened by its path can seek'));
    if (this.#queued > 0) throw withCode('ERR_READER_BUSY', new Error('cannot seek while a line is being read'));
    if (checkInteger('offset', offset, 0) % this.#codec.unit !== 0)
      throw outOfRange('offset', 'even in UTF-16', offset);
    this.#run = new LineRun(NO_BYTES, this.#codec);
    this.#runOffset = Math.max(offset, this.#bomLength);
    this.#rest = NO_BYTES;
    this.#endedInCr = false;
  }

  close(): Promise<void> {
    return this.#enqueue(async () => {
      if (this.#closed) return;
      this.#closed = true;
      if (this.#ownsFd) await close(this.#fd);
    });
  }

  #checkOpen(): void {
    if (this.#closed) throw withCode('ERR_READER_CLOSED', new Error('the reader is closed'));
  }

  /** Calls that overlap are served in order. */
  #enqueue<T>(action: () => Promise<T>): Promise<T> {
    this.#queued++;
    const result = this.#queue.then(action).finally(() => this.#queued--);
    this.#queue = result.catch(() => {});
    return result;
  }

  #takeBuffered(): string | undefined {
    if (this.#queued > 0 || this.#closed || !this.#run.hasLine) return undefined;
    return this.#run.take(this.#maxLineLength);
  }

  async #readFromFile(): Promise<string | null> {
    this.#checkOpen();
    if (!this.#run.hasLine) await this.#readRun();
    if (!this.#run.hasLine) return null;
    const line = this.#run.take(this.#maxLineLength) ?? this.#refuseLongLine();
    this.#lastRun = this.#run;
    return line;
  }

  #refuseLongLine(): never {
    const message = `the line at byte ${this.position} is longer than ${plural(this.#maxLineLength, 'byte')}`;
    throw withCode('ERR_LINE_TOO_LONG', new RangeError(message));
  }

  /** Returns false at the end of the file. */
  async #readMore(): Promise<boolean> {
    const kept = this.#rest.length;
    const buffer = Buffer.allocUnsafe(kept + Math.max(kept, BUFFER_LENGTH));
    const position = this.#canSeek ? this.#runOffset + kept : null;
    const count = await readAsync(this.#fd, buffer.subarray(kept), position);
    buffer.set(this.#rest);
    this.#rest = buffer.subarray(0, kept + count);
    return count > 0;
  }

  #skip(length: number): void {
    this.#rest = this.#rest.subarray(length);
    this.#runOffset += length;
  }

  async #findBom(): Promise<void> {
    const agrees = ({ bom }: Codec): boolean =>
      bom.length > 0 && bom.every((byte, i) => (this.#rest[i] ?? byte) === byte);
    const isUndecided = (codec: Codec): boolean => agrees(codec) && this.#rest.length < codec.bom.length;
    while (this.#codecs.some(isUndecided)) if (!(await this.#readMore())) return;
    const codec = this.#codecs.find(agrees);
    if (!codec) return;
    this.#codec = codec;
    this.#bomLength = codec.bom.length;
    this.#skip(codec.bom.length);
  }

  /**
   * Gives the length of the whole lines in `#rest`, looking no further back than `floor`. A last CR may be half of a
   * CRLF.
   */
  #wholeLines(floor: number): number {
    const { unit, unitAt } = this.#codec;
    const last = this.#rest.length - (this.#rest.length % unit) - unit;
    for (let at = last; at >= floor; at -= unit) {
      const code = unitAt(this.#rest, at);
      if (code === LF || (code === CR && at < last)) return at + unit;
    }
    return 0;
  }

  async #readRun(): Promise<void> {
    this.#runOffset = this.position;
    this.#run = new LineRun(NO_BYTES, this.#codec);
    if (this.#runOffset === 0) await this.#findBom();
    const { unit, unitAt } = this.#codec;
    if (this.#endedInCr) {
      while (this.#rest.length < unit) if (!(await this.#readMore())) return;
      if (unitAt(this.#rest, 0) === LF) this.#skip(unit);
      this.#endedInCr = false;
    }
    let length = this.#wholeLines(0);
    while (length === 0) {
      const searched = this.#rest.length;
      if (searched > this.#maxLineLength + 2 * unit) this.#refuseLongLine();
      if (await this.#readMore()) length = this.#wholeLines(Math.max(0, searched - 2 * unit));
      else if (searched === 0) return;
      else {
        length = searched;
        this.#endedInCr = searched % unit === 0 && unitAt(this.#rest, searched - unit) === CR;
      }
    }
    this.#run = new LineRun(this.#rest.subarray(0, length), this.#codec);
    this.#rest = this.#rest.subarray(length);
  }
}
