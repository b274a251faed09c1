// Holds `.keep` files. Until a ref leads to a new pack's objects, only such a file stops `git gc` from removing them.

import { createExclusively } from './fs/lock-file.js';
import type { SafeWriter } from './fs/safe-writer.js';
import { SharedByCalls } from './shared-by-calls.js';

/** Two calls may bring the same pack. Its `.keep` file then stays until the later of them is done. */
const holders = /* @__PURE__ */ new SharedByCalls<{ isOurs: boolean }>();

/** These are the `.keep` files of one fetch, or of one open repository. */
export class KeepFiles {
  readonly #releases: (() => Promise<void>)[] = [];

  /** A `.keep` file that is the user's or git's serves as well, and is never removed. */
  async hold(writer: SafeWriter, path: string): Promise<void> {
    const { value: file, leave } = holders.join(writer.fs, path, () => ({ isOurs: false }));
    this.#releases.push(async () => {
      if (leave() && file.isOurs) await writer.discard(path);
    });
    if (await createExclusively(writer, path, 'sha1dc is adding this pack\n')) file.isOurs = true;
  }

  async release(): Promise<void> {
    for (const release of this.#releases.splice(0)) await release();
  }
}
