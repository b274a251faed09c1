// Tells whether an earlier fetch has stored a branch of the server, so that its objects need not be looked at again.

import type { FsClient } from '../../repository/fs/client.js';

/** These are the refs under `refs/remotes`, of every remote. */
export class TrackingRefs {
  readonly #fs: FsClient;
  readonly #gitDir: string;
  #remotes: Promise<string[]> | undefined;
  #packed: Promise<Set<string>> | undefined;

  constructor(fs: FsClient, gitDir: string) {
    this.#fs = fs;
    this.#gitDir = gitDir;
  }

  /** Whether the server's branch, given by its full name, is tracked at this id. If not, its object is looked up. */
  async has(branch: string, id: string): Promise<boolean> {
    // The server's HEAD is stored under the name that a branch called HEAD would get, and need not be a commit.
    if (branch === 'refs/heads/HEAD') return false;
    const [name, remotes] = [branch.replace('refs/heads/', ''), `${this.#gitDir}/refs/remotes`];
    this.#remotes ??= this.#fs.namesIn(remotes);
    for (const remote of await this.#remotes) {
      // The path may be a folder of other refs.
      const text = await this.#fs.readText(`${remotes}/${remote}/${name}`).catch(() => undefined);
      if (text?.trim() === id) return true;
    }
    this.#packed ??= this.#readPacked();
    return (await this.#packed).has(`${id} ${name}`);
  }

  async #readPacked(): Promise<Set<string>> {
    const lines = (await this.#fs.readText(`${this.#gitDir}/packed-refs`))?.match(/^\w{40} refs\/remotes\/.*/gm) ?? [];
    return new Set(lines.map((line) => line.replace(/refs\/remotes\/[^/]*\//, '')));
  }
}
