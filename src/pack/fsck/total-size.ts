// Keeps the sum of the sizes that objects declare, and enforces `maxTotalSize` on it.

import { plural } from '../../base/errors.js';
import type { Work } from '../../base/steps.js';
import { errorAt, type Findings, isAboutData, type Place } from './findings.js';

/** Every object of a verification is counted here before it is hashed: packed, loose, or a thin pack's base. */
export class TotalSize {
  /** Whether the limit was passed, and that has been reported. It ends the verification. */
  isExceeded = false;
  readonly #limit: number | undefined;
  readonly #pack: { readonly size: number } | undefined;
  #declared = 0;
  #reserved = 0;

  /** Without a `limit`, a lone `pack` or folder of objects gets one by its length. That length is infinite while the pack is arriving. */
  constructor(limit: number | undefined, pack?: { readonly size: number }) {
    this.#limit = limit;
    this.#pack = pack;
  }

  /** Whether the sizes so far are within the limit of a pack of this length, and so within that of any longer one. */
  isWithinLimit(packSize = this.#pack?.size): boolean {
    return this.#declared + this.#reserved <= this.#limitFor(packSize);
  }

  /** Counts a size until `declareEach` is called. A scan needs that, since it may not know the limit before it ends. */
  reserve(size: number): boolean {
    this.#reserved += size;
    return this.isWithinLimit();
  }

  /** If the size passes the limit, this adds a finding and returns false. */
  declare(size: number, placeOf: () => Place, findings: Findings): boolean {
    this.#declared += size;
    if (this.isWithinLimit()) return true;
    this.isExceeded = true;
    const message = `the objects expand to more than the limit of ${plural(this.#limitFor(this.#pack?.size), 'byte')} in all`;
    findings.add(errorAt(placeOf(), 'tooLarge', message));
    return false;
  }

  /** Declares `count` objects, up to the first that passes the limit. One that cannot be read is reported later. */
  *declareEach(
    count: number,
    sizeOf: (n: number) => number | Work<number>,
    placeOf: (n: number) => Place,
    findings: Findings,
  ): Work {
    this.#reserved = 0;
    if (this.#limit === undefined && !this.#pack) return;
    for (let n = 0; n < count && !this.isExceeded; n++) {
      try {
        const size = sizeOf(n);
        this.declare(typeof size === 'number' ? size : yield* size, () => placeOf(n), findings);
      } catch (error) {
        if (!isAboutData(error)) throw error;
      }
    }
  }

  #limitFor(packSize = Number.POSITIVE_INFINITY): number {
    return this.#limit ?? (this.#pack ? 2 ** 30 + 2000 * packSize : Number.POSITIVE_INFINITY);
  }
}
