// Reads the repository's own refs through isomorphic-git's `fs`. Only they prove that we have an object's history.

import { encodeUtf8 } from '../../base/utf8.js';
import { hasRefSyntax } from '../../git/ref-name.js';
import type { FsClient } from '../../repository/fs/client.js';

/** For each ref, this has its id. A ref that is symbolic or malformed has none. */
type Ids = Map<string, string | undefined>;

const MOST_READS_AT_ONCE = 16;

/** This is one reading of the refs. Make another to see what has changed since. */
export class LocalRefs {
  readonly #fs: FsClient;
  readonly #gitDir: string;
  readonly #loose: Ids = new Map();
  #remotes: Promise<string[]> | undefined;
  #packed: Promise<Ids> | undefined;

  constructor(fs: FsClient, gitDir: string) {
    this.#fs = fs;
    this.#gitDir = gitDir;
  }

  /** Gives the ids that earlier fetches, from any remote, have stored for these refs of a server. */
  async tracking(serverNames: string[]): Promise<Set<string>> {
    this.#remotes ??= this.#fs.namesIn(`${this.#gitDir}/refs/remotes`);
    const remotes = await this.#remotes;
    const names = serverNames.flatMap((name) =>
      /^(HEAD$|refs\/heads\/)/.test(name)
        ? remotes.map((remote) => `refs/remotes/${remote}/${name.replace('refs/heads/', '')}`)
        : name,
    );
    // A path may be a folder of other refs. If a file cannot be read, its packed value must not be used in its place.
    await this.#readLoose(names, () => '');
    const packed = names.some((name) => !this.#loose.has(name)) ? await this.#readPacked() : undefined;
    return idsAmong(names.map((name) => [name, (this.#loose.has(name) ? this.#loose : packed)?.get(name)]));
  }

  /** Gives the ids of all refs. Loose ones are read first, because git packs a ref before it removes the ref's file. */
  async all(): Promise<Set<string>> {
    const names = ['HEAD'];
    const paths = ['refs'];
    for (const path of paths) {
      if (!(await this.#fs.stat(`${this.#gitDir}/${path}`))?.isDirectory?.()) names.push(path);
      else for (const name of await this.#fs.namesIn(`${this.#gitDir}/${path}`)) paths.push(`${path}/${name}`);
    }
    await this.#readLoose(names);
    this.#packed = undefined;
    const loose = names.filter((name) => this.#loose.has(name)).map((name) => [name, this.#loose.get(name)] as const);
    return idsAmong(new Map([...(await this.#readPacked()), ...loose]));
  }

  async #readLoose(names: string[], onError?: () => string): Promise<void> {
    const unread = names.filter((name) => !this.#loose.get(name));
    while (unread.length > 0) {
      const reads = unread.splice(-MOST_READS_AT_ONCE).map(async (name) => {
        const text = await this.#fs.readText(`${this.#gitDir}/${name}`).catch(onError);
        if (text !== undefined) this.#loose.set(name, /^[0-9a-f]{40}(?!\S)/.exec(text)?.[0]);
      });
      // Every read ends before the first failure is thrown, so that none outlives the call.
      await Promise.allSettled(reads);
      await Promise.all(reads);
    }
  }

  #readPacked(): Promise<Ids> {
    this.#packed ??= this.#fs.readText(`${this.#gitDir}/packed-refs`).then((text = '') => {
      return new Map(Array.from(text.matchAll(/([0-9a-f]{40}) (refs\/[^\n]*)\n/g), ([, id, name]) => [name, id]));
    });
    return this.#packed;
  }
}

/** Git passes over a file with a name such as `main.lock`. */
function idsAmong(refs: Iterable<[name: string, id: string | undefined]>): Set<string> {
  const ids = new Set<string>();
  for (const [name, id] of refs) if (id && !ids.has(id) && hasRefSyntax(encodeUtf8(name))) ids.add(id);
  return ids;
}
