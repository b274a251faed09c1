// Most fetches need one small old object, such as `.gitmodules`. Reading its whole pack would take longer than the fetch.

import { type ByteSource, inMemory } from '../../git/inflate/inflater.js';
import type { Files } from './files.js';

const FIRST_REACH = 1 << 17;

/** A file that is read as its bytes are asked for. */
export class SparseFile {
  readonly #files: Files;
  readonly #path: string;
  readonly #parts: { start: number; bytes: Uint8Array }[] = [];
  #size: number | undefined;
  #whole: Promise<ByteSource> | undefined;
  /** How far a read goes to either side. It doubles each time, so work is begun again only a few times. */
  #reach = FIRST_REACH;

  constructor(files: Files, path: string) {
    this.#files = files;
    this.#path = path;
  }

  /** Runs `work` again whenever it lacked bytes. If it fails otherwise, only the whole file decides. */
  async use<T>(work: (source: ByteSource) => Promise<T>): Promise<T> {
    this.#size ??= (await this.#files.stat(this.#path))?.size ?? 0;
    const size = this.#size;
    while (!this.#whole && 4 * this.#reach < size) {
      let lacking: number | undefined;
      const bytes = (start: number, end: number): Uint8Array => {
        const last = Math.min(end, size);
        const part = this.#parts.find((each) => each.start <= start && last <= each.start + each.bytes.length);
        if (part) return part.bytes.subarray(start - part.start, last - part.start);
        lacking = start;
        throw new Error('these bytes are not read yet');
      };
      try {
        return await work({ size, bytes });
      } catch {
        if (lacking === undefined || !(await this.#readAround(lacking, size))) break;
      }
    }
    this.#parts.length = 0;
    this.#whole ??= this.#files.read(this.#path).then((bytes) => inMemory(bytes ?? new Uint8Array(0)));
    return work(await this.#whole);
  }

  async #readAround(position: number, size: number): Promise<boolean> {
    const [start, end] = [Math.max(0, position - this.#reach), Math.min(size, position + this.#reach)];
    this.#reach *= 2;
    const bytes = await this.#files.readPart(this.#path, start, end).catch(() => undefined);
    if (bytes) this.#parts.push({ start, bytes });
    return bytes !== undefined;
  }
}
