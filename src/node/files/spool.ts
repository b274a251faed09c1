// Holds piped input, first in memory and then in a temporary file.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { withCode } from '../../base/errors.js';
import { reasonOf } from '../io/errors.js';
import { readAt } from '../io/read.js';

const MEMORY_LIMIT = 4 << 20;

/** The file has no name from the start, so nobody else can open it and not even a killed process leaves it behind. */
function openNamelessFile(): number {
  const path = join(tmpdir(), `sha1dc-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const fd = fs.openSync(path, 'wx+', 0o600);
  fs.unlinkSync(path);
  return fd;
}

/** A spool holds input of unknown size until it ends, because git hashes an object's size before its content. */
export class Spool {
  size = 0;
  readonly #memory = Buffer.allocUnsafeSlow(MEMORY_LIMIT);
  #inMemory = 0;
  #fd: number | undefined;

  /** A chunk must be no longer than the spool's buffer. */
  write(chunk: Uint8Array): void {
    if (this.#inMemory + chunk.length > MEMORY_LIMIT) this.#spill();
    this.#memory.set(chunk, this.#inMemory);
    this.#inMemory += chunk.length;
    this.size += chunk.length;
  }

  /** Each chunk is overwritten by the next. */
  *chunks(): Generator<Uint8Array> {
    if (this.#fd === undefined) {
      yield this.#memory.subarray(0, this.#inMemory);
      return;
    }
    this.#spill();
    for (let position = 0; position < this.size; position += MEMORY_LIMIT)
      yield readAt(this.#fd, this.#memory, position);
  }

  close(): void {
    if (this.#fd !== undefined) fs.closeSync(this.#fd);
  }

  #spill(): void {
    try {
      this.#fd ??= openNamelessFile();
      fs.writeFileSync(this.#fd, this.#memory.subarray(0, this.#inMemory));
      this.#inMemory = 0;
    } catch (cause) {
      const message = `cannot hold the input in a temporary file in ${tmpdir()}: ${reasonOf(cause as Error)}`;
      throw withCode('ERR_TEMP_FILE', new Error(message, { cause }));
    }
  }
}
