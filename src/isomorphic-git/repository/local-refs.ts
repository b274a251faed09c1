// Reads a repository's refs through isomorphic-git's `fs`. Only they prove that we have an object's history.

import { Pace } from '../../base/pace.js';
import type { FsClient } from '../../repository/fs/client.js';
import { parsePackedRefs } from '../../repository/refs/packed-refs.js';
import { isValidName, parseLooseRef, type RefValue } from '../../repository/refs/ref.js';
import type { Tips } from '../../repository/refs/ref-source.js';

type Values = Map<string, RefValue>;

const MOST_READS_AT_ONCE = 16;

const UNREADABLE: RefValue = { damage: 'cannot be read' };

/** Git passes over a file with a name such as `main.lock` or `.DS_Store`. */
function tipsAmong(refs: Iterable<[name: string, value: RefValue | undefined]>, isListWhole: boolean): Tips {
  const ids = new Set<string>();
  let hasMetDamage = !isListWhole;
  for (const [name, value] of refs) {
    if (value && 'id' in value && !ids.has(value.id) && isValidName(name)) ids.add(value.id);
    hasMetDamage ||= value !== undefined && 'damage' in value && isValidName(name);
  }
  return { ids, hasMetDamage };
}

/** This is one reading of the refs. Make another to see what has changed since. It never rejects. */
export class LocalRefs {
  readonly #fs: FsClient;
  readonly #gitDir: string;
  readonly #loose: Values = new Map();
  #remotes: Promise<string[]> | undefined;
  #packed: Promise<Values | undefined> | undefined;

  constructor(fs: FsClient, gitDir: string) {
    this.#fs = fs;
    this.#gitDir = gitDir;
  }

  /** Gives the ids that earlier fetches, from any remote, have stored for these refs of a server. */
  async tracking(serverNames: string[]): Promise<Tips> {
    this.#remotes ??= this.#fs.namesIn(`${this.#gitDir}/refs/remotes`).catch(() => []);
    const remotes = await this.#remotes;
    const names = serverNames.flatMap((name) =>
      /^(HEAD$|refs\/heads\/)/.test(name)
        ? remotes.map((remote) => `refs/remotes/${remote}/${name.replace('refs/heads/', '')}`)
        : name,
    );
    await this.#readLoose(names);
    const packed = names.some((name) => !this.#loose.has(name)) ? await this.#readPacked() : undefined;
    // Some of these names may be folders of other refs, which is no damage. Real damage is met again by `all`.
    const { ids } = tipsAmong(
      names.map((name) => [name, this.#loose.get(name) ?? packed?.get(name)]),
      true,
    );
    return { ids, hasMetDamage: false };
  }

  /** Gives the ids of all refs. Loose ones are read first, because git packs a ref before it removes the ref's file. */
  async all(): Promise<Tips> {
    const { names, unlisted } = await this.#listLoose();
    await this.#readLoose(names);
    this.#packed = undefined;
    const packed = await this.#readPacked();
    // A loose ref that we cannot see would take the place of its packed value.
    const isHidden = (name: string): boolean => unlisted.some((path) => `${name}/`.startsWith(`${path}/`));
    const refs = new Map([...(packed ?? [])].filter(([name]) => !isHidden(name)));
    for (const name of names) if (this.#loose.has(name)) refs.set(name, this.#loose.get(name) as RefValue);
    return tipsAmong(refs, packed !== undefined && unlisted.length === 0);
  }

  /** `unlisted` has the paths that cannot be looked into, and the folders that a link leads to for a second time. */
  async #listLoose(): Promise<{ names: string[]; unlisted: string[] }> {
    const names = ['HEAD'];
    const unlisted: string[] = [];
    const folders = new Set<string>();
    const paths = ['refs'];
    for (const path of paths) {
      const fullPath = `${this.#gitDir}/${path}`;
      try {
        const stats = await this.#fs.stat(fullPath);
        const folder = stats?.ino ? `${stats.dev}:${stats.ino}` : path;
        if (!stats && (await this.#fs.stat(fullPath, 'lstat'))) unlisted.push(path);
        else if (!stats?.isDirectory?.()) names.push(path);
        else if (folders.has(folder)) unlisted.push(path);
        else {
          folders.add(folder);
          for (const name of await this.#fs.namesIn(fullPath)) paths.push(`${path}/${name}`);
        }
      } catch {
        unlisted.push(path);
      }
    }
    return { names, unlisted };
  }

  async #readLoose(names: string[]): Promise<void> {
    const unread = names.filter((name) => !('id' in (this.#loose.get(name) ?? {})));
    while (unread.length > 0) {
      const reads = unread.splice(-MOST_READS_AT_ONCE).map(async (name) => {
        const value = await this.#fs.readText(`${this.#gitDir}/${name}`).then(
          (text) => (text === undefined ? undefined : parseLooseRef(text)),
          () => UNREADABLE,
        );
        if (value) this.#loose.set(name, value);
      });
      await Promise.all(reads);
    }
  }

  /** Gives nothing if the file cannot be read, or if git would refuse it. */
  #readPacked(): Promise<Values | undefined> {
    const read = async (): Promise<Values> => {
      const file = await this.#fs.read(`${this.#gitDir}/packed-refs`, { encoding: 'utf8' });
      const refs: Values = new Map();
      if (file) await new Pace({}).run(parsePackedRefs(file, (name, value) => value && refs.set(name, value)));
      return refs;
    };
    this.#packed ??= read().catch(() => undefined);
    return this.#packed;
  }
}
