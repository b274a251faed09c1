import type { Work } from '../../base/steps.js';
import { CorruptObjectError } from '../../git/problems.js';
import { checkSize } from '../../git/size-limit.js';
import type { EntryHeader } from '../data/decode.js';
import type { PackReader } from '../data/read.js';
import { applyAtOnce, applyDelta } from '../delta/apply.js';
import { BaseChain } from '../delta/base-chain.js';
import type { Copies } from '../objects/tree-outline.js';
import type { Store } from '../store/store.js';

/** The bases that a thin pack borrows, in the order of their numbers. */
export interface Borrowed {
  store: Store;
  ids: string[];
}

/** Makes the content of a pack's entries. */
export class Contents {
  readonly reader: PackReader;
  readonly chain: BaseChain;
  readonly #offsets: Float64Array;
  readonly #maxSize: number;
  readonly #borrowed: Borrowed | undefined;

  constructor(reader: PackReader, offsets: Float64Array, maxSize: number, borrowed?: Borrowed) {
    this.reader = reader;
    this.chain = new BaseChain((entry, base) => this.load(entry, base), reader.memory);
    this.#offsets = offsets;
    this.#maxSize = maxSize;
    this.#borrowed = borrowed;
  }

  endOf(entry: number): number {
    return Math.min(this.#offsets[entry + 1], this.reader.end);
  }

  headerOf(entry: number): EntryHeader {
    return this.reader.header(this.#offsets[entry], this.endOf(entry));
  }

  /** A delta needs its `base`. The caller may recycle the result. */
  *load(entry: number, base: Uint8Array | undefined, header?: EntryHeader, copies?: Copies): Work<Uint8Array> {
    const { reader } = this;
    if (entry >= this.#offsets.length - 1) return yield* this.#borrow(entry - (this.#offsets.length - 1));
    const { length, size } = header ?? this.headerOf(entry);
    checkSize(size, this.#maxSize);
    const bytes = yield* reader.load(this.#offsets[entry] + length, this.endOf(entry), size);
    if (!base) return bytes;
    const content = yield* applyDelta(base, bytes, this.#maxSize, reader.memory, copies);
    reader.memory.recycle(bytes);
    return content;
  }

  /** As `load`, for most entries; otherwise nothing. Generators would cost more than a small entry's own work. */
  loadAtOnce(
    entry: number,
    base: Uint8Array | undefined,
    { length, size }: EntryHeader,
    copies?: Copies,
  ): Uint8Array | undefined {
    const bytes =
      size > this.#maxSize
        ? undefined
        : this.reader.inflateAtOnce(this.#offsets[entry] + length, this.endOf(entry), size);
    return bytes && (base ? applyAtOnce(base, bytes, this.#maxSize, this.reader.memory, copies) : this.adopt(bytes));
  }

  /** A copy that can be recycled. */
  adopt(content: Uint8Array): Uint8Array {
    const copy = this.reader.memory.allocate(content.length);
    copy.set(content);
    return copy;
  }

  *#borrow(number: number): Work<Uint8Array> {
    const { store, ids } = this.#borrowed as Borrowed;
    const object = yield* store.read(ids[number]);
    if (!object) throw new CorruptObjectError('missingBase', `the store has lost the delta's base, ${ids[number]}`);
    return this.adopt(object.content);
  }
}
