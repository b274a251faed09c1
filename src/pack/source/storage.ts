// Defines the place where `storePack` puts a pack, and the one in memory that the other functions use for a stream.

import { concatBytes } from '../../base/arrays.js';
import type { Bytes } from '../../base/views.js';

/**
 * Where a pack's bytes go in place of memory: a file, the browser's private file system, or the rows of a database.
 * No call begins before the one before it has settled. After an abort, the last one may still be running.
 */
export interface PackStorage {
  /** It must write all the bytes or fail. It must not keep them once it has settled, as their memory is used again. */
  write(bytes: Bytes, offset: number): void | Promise<void>;
  /** It is asked only for bytes that were written, and must give all of them. */
  read(offset: number, length: number): Uint8Array | Promise<Uint8Array>;
}

/** A pack is written in pieces of this length. */
export const PIECE_LENGTH = 1 << 20;

type Resizable = ArrayBuffer & { resize?(length: number): void };

const ResizableBuffer = ArrayBuffer as new (length: number, options: { maxByteLength: number }) => Resizable;

/** This storage keeps the pack in memory, in pieces. */
export class MemoryStorage implements PackStorage {
  readonly #pieces: Resizable[] = [];
  #size = 0;

  write(bytes: Uint8Array, offset: number): void {
    this.#size = Math.max(this.#size, offset + bytes.length);
    while (PIECE_LENGTH * this.#pieces.length < this.#size)
      this.#pieces.push(new ResizableBuffer(PIECE_LENGTH, { maxByteLength: PIECE_LENGTH }));
    let done = 0;
    for (const part of this.#partsOf(offset, bytes.length)) {
      part.set(bytes.subarray(done, done + part.length));
      done += part.length;
    }
  }

  read(offset: number, length: number): Uint8Array {
    const parts = this.#partsOf(offset, length);
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  /**
   * Moves the pack into one array, and leaves the storage empty. Where the runtime has resizable buffers, each piece is
   * given back to the system as soon as it is copied, so the pack is never held twice.
   */
  take(): Bytes {
    const pack = new Uint8Array(this.#size);
    for (const [number, piece] of this.#pieces.splice(0).entries()) {
      const offset = PIECE_LENGTH * number;
      pack.set(new Uint8Array(piece, 0, Math.min(PIECE_LENGTH, pack.length - offset)), offset);
      piece.resize?.(0);
    }
    this.#size = 0;
    return pack;
  }

  #partsOf(offset: number, length: number): Uint8Array[] {
    const parts: Uint8Array[] = [];
    for (let at = offset; at < offset + length; at += parts[parts.length - 1].length) {
      const start = at % PIECE_LENGTH;
      const count = Math.min(offset + length - at, PIECE_LENGTH - start);
      parts.push(new Uint8Array(this.#pieces[(at - start) / PIECE_LENGTH], start, count));
    }
    return parts;
  }
}
