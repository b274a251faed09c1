// Writes files so that a crash leaves either the old content or the new, as far as the `fs` allows.

import { equalBytes } from '../../base/arrays.js';
import { encodeUtf8 } from '../../base/utf8.js';
import type { FsClient } from './client.js';
import { OpenFile } from './open-file.js';

/** A temporary file that is older than this was left by a crash. */
const STALE_AFTER_MS = 24 * 3600 * 1000;

/** Whether this is the name of a temporary file of ours that nobody is writing any more. */
export function isStaleTemporary(name: string): boolean {
  const [, time] = /^tmp_sha1dc_(\d+)_/.exec(name) ?? [];
  return Date.now() - Number(time) > STALE_AFTER_MS;
}

/** A writer puts its temporary files in `objects/pack`, under names that git ignores and `git gc` cleans up. */
export class SafeWriter {
  readonly #fs: FsClient;
  readonly #gitDir: string;
  #canOpen: Promise<boolean> | undefined;

  constructor(fs: FsClient, gitDir: string) {
    this.#fs = fs;
    this.#gitDir = gitDir;
  }

  /**
   * Whether the `fs` can read and write parts of a file. An adapter that encodes content or maps paths in `writeFile`
   * may have inherited an `open` that does neither, so the two are tried against each other.
   */
  canOpen(): Promise<boolean> {
    this.#canOpen ??= this.#fs.has('open') ? this.#tryOpen() : Promise.resolve(false);
    return this.#canOpen;
  }

  /** Makes a temporary file with this content, and gives its path. */
  async writeTemporary(kind: string, content: Uint8Array | string): Promise<string> {
    const path = `${this.#gitDir}/objects/pack/tmp_sha1dc_${Date.now()}_${Math.random().toString(36).slice(2)}_${kind}`;
    try {
      await this.#write(path, content);
    } catch (error) {
      await this.discard(path);
      throw error;
    }
    return path;
  }

  /** It never fails, since an earlier error is the one to report. */
  discard(path: string): Promise<void> {
    return this.#fs.remove(path).catch(() => {});
  }

  /** Writes a whole file. Where the `fs` can, it is written under a temporary name, synced and renamed. */
  async replace(path: string, content: Uint8Array | string): Promise<void> {
    if (!this.#fs.has('rename')) return this.#overwrite(path, content);
    const temporary = await this.writeTemporary(path.replace(/^.*[./]/, ''), content);
    try {
      if (await this.canOpen()) await OpenFile.with(this.#fs, temporary, 'r+', (file) => file.sync());
      await this.moveIntoPlace(temporary, path, content);
    } catch (error) {
      await this.discard(temporary);
      throw error;
    }
  }

  /** If the file cannot be renamed, its content is written again under the final name. */
  async moveIntoPlace(temporary: string, path: string, content?: Uint8Array | string): Promise<void> {
    try {
      await this.#fs.call('rename', temporary, path);
    } catch (error) {
      const whole = content ?? (await this.#fs.read(temporary));
      if (whole === undefined) throw error;
      await this.#overwrite(path, whole);
      await this.discard(temporary);
    }
  }

  /** A file that has the right content already is left alone, since writing it again could only lose it. */
  async #overwrite(path: string, content: Uint8Array | string): Promise<void> {
    const old = typeof content !== 'string' && (await this.#fs.stat(path)) && (await this.#fs.read(path));
    if (!old || !equalBytes(old, content as Uint8Array)) await this.#write(path, content);
  }

  /** As in isomorphic-git, the folders are made only once a write has failed. */
  #write(path: string, content: Uint8Array | string): Promise<void> {
    return this.#fs.write(path, content).catch(async () => {
      for (const folder of ['', '/objects', '/objects/pack']) await this.#fs.ensureFolder(this.#gitDir + folder);
      return this.#fs.write(path, content);
    });
  }

  async #tryOpen(): Promise<boolean> {
    const [first, second] = [encodeUtf8('written whole'), encodeUtf8('and then in part')];
    const path = await this.writeTemporary('pack', first);
    try {
      const seen = new Uint8Array(first.length);
      await OpenFile.with(this.#fs, path, 'r+', (file) => file.readInto(seen, 0).then(() => file.write(second, 0)));
      return equalBytes(seen, first) && equalBytes((await this.#fs.read(path)) ?? first, second);
    } catch {
      return false;
    } finally {
      await this.discard(path);
    }
  }
}
