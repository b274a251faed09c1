// Reports how many of a pack's bytes are verified.

import type { Pace } from '../../base/pace.js';
import { callOrDropWork, type Work } from '../../base/steps.js';

const BYTES_PER_REPORT = 1 << 15;

/** Each byte is counted once, though a large entry is counted in parts, and may be read by two stages. */
export class Progress {
  readonly #pace: Pace;
  #unreported = 0;
  /** This says how much has been counted of each entry that is not done yet. */
  readonly #counted = new Map<number, number>();

  constructor(pace: Pace) {
    this.#pace = pace;
  }

  /** Hears that this many of an entry's bytes are read, and gives the work of reporting if that is due. */
  reach(entry: number, bytes: number): Work | undefined {
    const before = this.#counted.get(entry) ?? 0;
    this.#counted.set(entry, Math.max(before, bytes));
    this.#unreported += Math.max(0, bytes - before);
    return this.reportIfDue();
  }

  /** Hears that an entry is done, whether or not it could be read. */
  finish(entry: number, storedLength: number): void {
    this.#unreported += storedLength;
    if (this.#counted.size === 0) return;
    this.#unreported -= this.#counted.get(entry) ?? 0;
    this.#counted.delete(entry);
  }

  reportIfDue(): Work | undefined {
    return this.#unreported < BYTES_PER_REPORT ? undefined : callOrDropWork(() => this.report());
  }

  report(): void {
    const bytes = this.#unreported;
    this.#unreported = 0;
    this.#pace.advance(bytes, 0);
  }
}
