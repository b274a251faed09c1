// Makes the content of a pack's entries, by inflating them and applying deltas.

import type { Work } from '../../base/steps.js';
import type { CopiedRanges } from '../../git/checker/plain-tree.js';
import { checkSize } from '../../git/size-limit.js';
import { type EntryHeader, MAX_ENTRY_HEADER_LENGTH } from '../data/decode.js';
import type { PackReader, StreamListeners, ZlibStream } from '../data/read.js';
import { applyAtOnce, applyDelta } from './apply.js';

export interface LoaderSetup {
  reader: PackReader;
  /** Entry n runs from `offsets[n]` to `offsets[n + 1]`. The two fields may grow while the pack is being read. */
  entries: { count: number; offsets: Float64Array };
  maxSize: number;
  /** Reads one of a thin pack's external bases, which are numbered from 0. */
  readExternalBase?(number: number): Work<Uint8Array>;
}

/**
 * A loader makes the content of any entry whose base it is given. The content is in a buffer from the reader's pool.
 */
export class EntryLoader {
  readonly reader: PackReader;
  readonly #setup: LoaderSetup;

  constructor(setup: LoaderSetup) {
    this.reader = setup.reader;
    this.#setup = setup;
  }

  startOf(entry: number): number {
    return this.#setup.entries.offsets[entry];
  }

  endOf(entry: number): number {
    return Math.min(this.#setup.entries.offsets[entry + 1], this.reader.end);
  }

  /** Gives nothing if the reader must wait for the header. `loadHeader` does wait. */
  headerOf(entry: number): EntryHeader | undefined {
    const start = this.startOf(entry);
    const end = this.endOf(entry);
    if (!this.reader.has(start, Math.min(end, start + MAX_ENTRY_HEADER_LENGTH))) return undefined;
    return this.reader.header(start, end);
  }

  *loadHeader(entry: number): Work<EntryHeader> {
    yield* this.reader.load(this.startOf(entry), this.startOf(entry) + MAX_ENTRY_HEADER_LENGTH);
    return this.headerOf(entry) as EntryHeader;
  }

  streamOf(entry: number, { length, size }: EntryHeader): ZlibStream {
    return { start: this.startOf(entry) + length, end: this.endOf(entry), size };
  }

  /** A delta needs the content of its `base`. The ranges that it copies from there are noted in `copies`. */
  *load(
    entry: number,
    base: Uint8Array | undefined,
    copies?: CopiedRanges,
    onInputUsed?: StreamListeners['onInputUsed'],
  ): Work<Uint8Array> {
    const { reader, entries, maxSize, readExternalBase } = this.#setup;
    if (readExternalBase && entry >= entries.count) return yield* readExternalBase(entry - entries.count);
    const header = this.headerOf(entry) ?? (yield* this.loadHeader(entry));
    checkSize(header.size, maxSize);
    const bytes = yield* reader.inflate(this.streamOf(entry, header), onInputUsed);
    if (!base) return bytes;
    const content = yield* applyDelta(base, bytes, maxSize, reader.buffers, copies);
    reader.buffers.recycle(bytes);
    return content;
  }

  /** Does the same without a generator, which would cost more than a small entry. It gives nothing for a large one. */
  loadAtOnce(
    entry: number,
    header: EntryHeader,
    base: Uint8Array | undefined,
    copies?: CopiedRanges,
  ): Uint8Array | undefined {
    const { reader, maxSize } = this.#setup;
    const bytes = header.size > maxSize ? undefined : reader.inflateAtOnce(this.streamOf(entry, header));
    return bytes && (base ? applyAtOnce(base, bytes, maxSize, reader.buffers, copies) : this.copyOf(bytes));
  }

  /** Copies content into a buffer from the pool. */
  copyOf(content: Uint8Array): Uint8Array {
    const copy = this.reader.buffers.allocate(content.length);
    copy.set(content);
    return copy;
  }
}
