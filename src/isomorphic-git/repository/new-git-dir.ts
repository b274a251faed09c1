// Removes the git directory that a failed clone has filled, if nothing in it is anybody else's.

import { FsClient, normalized } from '../../repository/fs/client.js';
import type { Overlap } from './overlap.js';

/** This client notes every path at which it makes something. */
export class NotingClient extends FsClient {
  readonly #made = new Set<string>();

  override async call<T>(name: string, ...args: unknown[]): Promise<T> {
    // A write may make its file and then fail.
    if (name === 'writeFile') this.#made.add(normalized(`${args[0]}`));
    const result = await super.call<T>(name, ...args);
    if (name === 'mkdir') this.#made.add(normalized(`${args[0]}`));
    if (name === 'rename' || name === 'symlink') this.#made.add(normalized(`${args[1]}`));
    return result;
  }

  hasMade(path: string): boolean {
    return this.#made.has(normalized(path));
  }
}

/** This stands for a git directory that was absent or empty when a clone began. */
export class NewGitDir {
  readonly #fs: NotingClient;
  readonly #path: string;
  readonly #wasThere: boolean;

  private constructor(fs: NotingClient, path: string, wasThere: boolean) {
    this.#fs = fs;
    this.#path = path;
    this.#wasThere = wasThere;
  }

  /** Gives nothing if the path holds anything but an empty folder. */
  static async at(fs: NotingClient, path: string): Promise<NewGitDir | undefined> {
    const stats = await fs.stat(path, 'lstat');
    const isNew = !stats || (stats.isDirectory?.() === true && (await fs.namesIn(path)).length === 0);
    return isNew ? new NewGitDir(fs, path, stats !== undefined) : undefined;
  }

  /**
   * Whoever else has written here may rely on the files that we have made, so those then stay too. It follows no link.
   */
  async remove(overlap: Overlap): Promise<void> {
    const fs = this.#fs;
    const folders = [this.#path];
    const files: string[] = [];
    for (const folder of folders) {
      for (const name of await fs.namesIn(folder)) {
        const path = `${folder}/${name}`;
        if (!fs.hasMade(path)) return;
        ((await fs.stat(path, 'lstat'))?.isDirectory?.() ? folders : files).push(path);
      }
    }
    const ownFolders = folders.slice(this.#wasThere ? 1 : 0).reverse();
    // Another clone may begin at any moment. It sets the directory up again if the config is gone, so that goes first.
    files.sort((a, b) => Number(b.endsWith('/config')) - Number(a.endsWith('/config')));
    for (const remove of [
      ...files.map((path) => () => fs.remove(path)),
      ...ownFolders.map((path) => () => fs.call('rmdir', path)),
    ]) {
      if (await overlap.isShared()) return;
      await remove();
    }
  }
}
