// Holds `.keep` files. Until a ref leads to a new pack's objects, only such a file stops `git gc` from removing them.

import { createExclusively } from '../fs/lock-file.js';
import type { SafeWriter } from '../fs/safe-writer.js';

/** Two calls may bring the same pack. Its `.keep` file then stays until the later of them is done. */
const holders = /* @__PURE__ */ new Map<string, { calls: number; removals: (() => Promise<void>)[] }>();

/** These are the `.keep` files of one fetch, or of one open repository. */
export class KeepFiles {
  readonly #releases: (() => Promise<void>)[] = [];

  /** A `.keep` file that is the user's or git's serves as well, and is never removed. */
  async hold(writer: SafeWriter, name: string): Promise<void> {
    const path = `${writer.packFolder}/${name}`;
    const key = `${await writer.fs.identify(writer.packFolder)}/${name}`;
    const file = holders.get(key) ?? { calls: 0, removals: [] };
    holders.set(key, file);
    file.calls++;
    this.#releases.push(async () => {
      if (--file.calls === 0 && holders.delete(key)) for (const remove of file.removals) await remove();
    });
    if (await createExclusively(writer, path, 'sha1dc is adding this pack'))
      file.removals.push(() => writer.discard(path));
  }

  async release(): Promise<void> {
    for (const release of this.#releases.splice(0)) await release();
  }
}
