// Tells a call whether another in this process has used the same repository meanwhile, by any path and any `fs`.

import { type FsClient, READDIR_WITH_PACKS } from '../../repository/fs/client.js';

interface Place {
  fs: FsClient;
  gitDir: string;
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
    const identify = ({ fs, gitDir }: Place): Promise<string> => fs.identify(gitDir);
    while (!this.#isShared && this.#others.length > 0) {
      this.#isShared = (await identify(this.#others[0])) === (await identify(this.#place));
      this.#others.shift();
    }
    return this.#isShared;
  }

  end(): void {
    underWay.delete(this);
  }
}
