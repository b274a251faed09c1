// Lets a caller read objects: those of a repository, and with them those of a pack that is not stored yet.

import { Pace } from '../../base/pace.js';
import type { Work } from '../../base/steps.js';
import { type ObjectLookup, OWN_LOOKUPS } from '../../pack/store/store.js';
import { asOwnFault } from '../../repository/receive/receiver-store.js';
import { asObjectId } from '../../sha1/object-id.js';
import { closedError } from '../repository/disk-files.js';
import type { Repository } from './types.js';

/** A loan lets a caller read a store until `end` is called. */
export class ObjectLoan {
  readonly reader: Pick<Repository, 'read' | 'has'>;
  readonly #whyEnded: string;
  readonly #underWay = new Set<Promise<unknown>>();
  #hasEnded = false;

  constructor(store: ObjectLookup, whyEnded: string) {
    this.#whyEnded = whyEnded;
    const lookup = (): ObjectLookup => {
      this.checkOpen();
      return store;
    };
    const run = <T>(work: () => Work<T>): Promise<T> => this.track(async () => new Pace({}).run(work()));
    this.reader = {
      async read(given) {
        const id = asObjectId('id', given);
        const object = await run(() => lookup().read(`${id}`));
        // The content belongs to a cache, and the caller may change what it is given.
        return object && { type: object.type, content: new Uint8Array(object.content), id };
      },
      has: async (id) => (await run(() => lookup().findOrThrow(`${asObjectId('id', id)}`))) !== undefined,
    };
    OWN_LOOKUPS.set(this.reader.read, lookup).set(this.reader.has, lookup);
  }

  checkOpen(): void {
    if (this.#hasEnded) throw closedError(this.#whyEnded);
  }

  /** Makes `end` wait for this call. */
  track<T>(call: () => Promise<T>): Promise<T> {
    const result = call()
      .catch((error) => Promise.reject(asOwnFault(error)))
      .finally(() => this.#underWay.delete(result));
    this.#underWay.add(result);
    return result;
  }

  /** Refuses further calls, and waits for those that are under way. */
  async end(): Promise<void> {
    this.#hasEnded = true;
    await Promise.allSettled(this.#underWay);
  }
}
