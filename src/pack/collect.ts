import { checkInput, isBuffer } from '../base/arguments.js';
import { concatBytes } from '../base/arrays.js';
import { invalidType } from '../base/errors.js';
import type { StreamOptions } from '../base/pace.js';
import type { Source } from '../base/source.js';
import { bytesIn } from '../base/views.js';
import { consume } from '../sha1/stream.js';

/** A source is collected in memory. Bytes are read where they are, and must not change until the call has ended. */
export type PackInput = Uint8Array | ArrayBuffer | Source;

const PAGE_LENGTH = 1 << 20;

/** Collects chunks of any size, which their source may use again, in few arrays. */
export class ByteCollector {
  #pages: Uint8Array[] = [];
  #room: Uint8Array = new Uint8Array(0);
  length = 0;

  add(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; ) {
      if (this.#room.length === 0) {
        this.#room = new Uint8Array(Math.min(PAGE_LENGTH, this.length + chunk.length));
        this.#pages.push(this.#room);
      }
      const count = Math.min(chunk.length - at, this.#room.length);
      this.#room.set(chunk.subarray(at, at + count));
      this.#room = this.#room.subarray(count);
      at += count;
      this.length += count;
    }
  }

  take(): Uint8Array {
    const pages = this.#pages.splice(0);
    const last = pages.pop() ?? this.#room;
    return concatBytes([...pages, last.subarray(0, last.length - this.#room.length)]);
  }
}

const TOO_LONG = /* @__PURE__ */ Symbol('too long');

/** Gives nothing once a source has more bytes than `longest` says, which is asked first and may throw. */
export async function collectPack(
  input: PackInput,
  { signal }: StreamOptions,
  longest: () => number,
): Promise<Uint8Array | undefined> {
  if (typeof input === 'string') throw invalidType('the pack', 'bytes, a Blob or a stream', input);
  if (ArrayBuffer.isView(input) || isBuffer(input)) return bytesIn(checkInput(input) as ArrayBufferView);
  const collector = new ByteCollector();
  try {
    return await consume(input, { signal }, () => {
      const limit = longest();
      return {
        write(chunk) {
          if (typeof chunk === 'string') throw invalidType('a chunk of the pack', 'bytes', chunk);
          const bytes = bytesIn(chunk);
          if (collector.length + bytes.length > limit) throw TOO_LONG;
          collector.add(bytes);
          return bytes.length;
        },
        end: () => collector.take(),
      };
    });
  } catch (error) {
    if (error === TOO_LONG) return undefined;
    throw error;
  }
}
