// Tells a call whether another in this process has used the same repository meanwhile, by any path and any `fs`.

import { type FsClient, READDIR_WITH_PACKS } from '../../repository/fs/client.js';
import { temporaryName } from '../../repository/fs/safe-writer.js';

interface Place {
  fs: FsClient;
  gitDir: string;
}

/** Two volumes in memory give their folders the same numbers, so a file is made in one, and looked for in the other. */
async function isSameFolder(own: Place, other: Place): Promise<boolean> {
  if ((await own.fs.identify(own.gitDir)) !== (await other.fs.identify(other.gitDir))) return false;
  if (own.fs.identity === other.fs.identity) return true;
  const name = temporaryName('probe');
  try {
    await own.fs.write(`${own.gitDir}/${name}`, '');
    return (await other.fs.stat(`${other.gitDir}/${name}`)) !== undefined;
  } catch {
    return true;
  } finally {
    await own.fs.remove(`${own.gitDir}/${name}`).catch(() => {});
  }
}

const underWay = /* @__PURE__ */ new Set<Overlap>();

/** `end` must be called when the call ends. */
export class Overlap {
  readonly #place: Place;
  /** This has the other calls that have overlapped with this one, and have not been compared with it yet. */
  readonly #others: Place[] = [];
  #isShared = false;

  constructor(place: Place) {
    this.#place = place;
    for (const other of underWay) {
      // If `protect` is applied twice, the inner call is only a part of the outer one.
      if (!place.fs.has(READDIR_WITH_PACKS)) other.#others.push(place);
      this.#others.push(other.#place);
    }
    underWay.add(this);
  }

  /** A folder can be compared with another only once it exists, so that is put off until the answer is needed. */
  async isShared(): Promise<boolean> {
    while (!this.#isShared && this.#others.length > 0) {
      this.#isShared = await isSameFolder(this.#place, this.#others[0]);
      this.#others.shift();
    }
    return this.#isShared;
  }

  end(): void {
    underWay.delete(this);
  }
}
