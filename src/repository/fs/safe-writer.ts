// Writes files so that a crash leaves either the old content or the new, as far as the `fs` allows.

import { concatBytes, equalBytes } from '../../base/arrays.js';
import { encodeUtf8 } from '../../base/utf8.js';
import { codeOf, type FsClient } from './client.js';
import { changeMode, copyModeAndOwner, renameOver } from './modes.js';
import { OpenFile } from './open-file.js';

/** A temporary file that is older than this was left by a crash. */
const STALE_AFTER_MS = 24 * 3600 * 1000;

const ATTEMPTS_TO_DISCARD = 3;

export function temporaryName(kind: string): string {
  return `tmp_sha1dc_${Date.now()}_${Math.random().toString(36).slice(2)}_${kind}`;
}

/** Whether this is the name of a temporary file of ours that nobody is writing any more. */
export function isStaleTemporary(name: string): boolean {
  const [, time] = /^tmp_sha1dc_(\d+)_/.exec(name) ?? [];
  return Date.now() - Number(time) > STALE_AFTER_MS;
}

type Content = Uint8Array | string;

export interface WriteOptions {
  mode?: number;
  /** Whether the content must be on the disk before the file gets its name. Default: true. */
  syncs?: boolean;
}

/** A prepared file is written in full, but does not have its name yet. */
export interface PreparedFile {
  moveIntoPlace(): Promise<void>;
  discard(): Promise<void>;
}

export interface WriterOptions {
  /** Whether `open` is used without a trial, which would write a file. */
  trustsOpen?: boolean;
  /** Gives the mode that a new file or folder should have, from the one that the umask has given it. */
  modeFor?(mode: number, isFolder: boolean): number;
}

/** A writer puts its temporary files in `objects/pack`, under names that git ignores and `git gc` cleans up. */
export class SafeWriter {
  readonly fs: FsClient;
  readonly gitDir: string;
  readonly #modeFor: WriterOptions['modeFor'];
  #canOpen: Promise<boolean> | undefined;

  constructor(fs: FsClient, gitDir: string, options?: WriterOptions) {
    this.#modeFor = options?.modeFor;
    this.fs = fs;
    this.gitDir = gitDir;
    if (options?.trustsOpen === true || !fs.has('open')) this.#canOpen = Promise.resolve(fs.has('open'));
  }

  get packFolder(): string {
    return `${this.gitDir}/objects/pack`;
  }

  /** Whether the `fs` can read and write parts of a file. */
  canOpen(): Promise<boolean> {
    this.#canOpen ??= this.#tryOpen();
    return this.#canOpen;
  }

  async makePackFolder(): Promise<void> {
    for (const folder of [this.gitDir, `${this.gitDir}/objects`, this.packFolder])
      if (await this.fs.ensureFolder(folder)) await this.#giveMode(folder, true);
  }

  /** Makes a temporary file with this content, and gives its path. */
  async writeTemporary(kind: string, content: Content, mode?: number): Promise<string> {
    const path = `${this.packFolder}/${temporaryName(kind)}`;
    try {
      await this.#write(path, content, mode);
    } catch (error) {
      await this.discard(path);
      throw error;
    }
    return path;
  }

  /** Removes a file that we have made. It never fails, since an earlier error is the one to report. */
  async discard(path: string, attempts = ATTEMPTS_TO_DISCARD): Promise<void> {
    await this.fs.remove(path).catch(() => (attempts > 1 ? this.discard(path, attempts - 1) : undefined));
  }

  async discardStaleTemporaries(): Promise<void> {
    for (const name of await this.fs.namesIn(this.packFolder))
      if (isStaleTemporary(name)) await this.discard(`${this.packFolder}/${name}`);
  }

  /** Writes a file under a temporary name. If the `fs` cannot rename, all the writing is left to `moveIntoPlace`. */
  async prepare(path: string, content: Content, { mode, syncs = true }: WriteOptions = {}): Promise<PreparedFile> {
    if (!this.fs.has('rename')) return { moveIntoPlace: () => this.#overwrite(path, content), async discard() {} };
    const temporary = await this.writeTemporary(/\w{0,10}$/.exec(path)?.[0] ?? '', content, mode);
    const discard = (): Promise<void> => this.discard(temporary);
    try {
      if (syncs && (await this.canOpen())) await OpenFile.lend(this.fs, temporary, 'r+', (file) => file.sync());
    } catch (error) {
      await discard();
      throw error;
    }
    return { moveIntoPlace: () => this.moveIntoPlace(temporary, path, content), discard };
  }

  async replace(path: string, content: Content, options?: WriteOptions): Promise<void> {
    await (await this.prepare(path, content, options)).moveIntoPlace();
  }

  /**
   * Puts the content of a temporary file at `path`. The temporary file is gone afterwards in any case. A file that is
   * replaced keeps its mode and its owner.
   */
  async moveIntoPlace(temporary: string, path: string, content?: Content): Promise<void> {
    let isMoved = false;
    try {
      const old = await this.fs.stat(path, 'lstat');
      if (!old) await this.#giveMode(temporary, false);
      const rename = async (): Promise<void> => {
        await renameOver(this.fs, temporary, path, old);
        isMoved = true;
      };
      // An `fs` without `open` may be LightningFS, whose `rename` never frees the file that it replaces.
      const canRename =
        !old?.isFile?.() || ((await this.canOpen()) && (await copyModeAndOwner(this.fs, temporary, old)));
      // A file that cannot be renamed over is written in place. If that fails half-way, the temporary file is whole,
      // and takes over after all.
      if (!canRename && content !== undefined)
        return await this.#overwrite(path, content).catch((error) => rename().catch(() => Promise.reject(error)));
      // If the `fs` has a `rename` that does not work, the content is written again, unless the disk is failing or
      // full.
      await rename().catch(async (error) => {
        const isDiskFailing = /^(EIO|ENOSPC|EDQUOT)$/.test(codeOf(error));
        const whole = isDiskFailing ? undefined : (content ?? (await this.fs.read(temporary)));
        if (whole === undefined) throw error;
        await this.#overwrite(path, whole);
      });
    } finally {
      if (!isMoved) await this.discard(temporary);
    }
  }

  async #giveMode(path: string, isFolder: boolean): Promise<void> {
    const modeFor = this.#modeFor;
    if (modeFor) await changeMode(this.fs, path, (made) => modeFor(made, isFolder));
  }

  /** A file that has the right content already is left alone, since writing it again could only lose it. */
  async #overwrite(path: string, content: Content): Promise<void> {
    const old = typeof content !== 'string' && (await this.fs.stat(path)) && (await this.fs.read(path));
    if (!old || !equalBytes(old, content as Uint8Array)) await this.#write(path, content);
  }

  /** As in isomorphic-git, the folders are made only once a write has failed. */
  #write(path: string, content: Content, mode?: number): Promise<void> {
    const write = (): Promise<void> => this.fs.write(path, content, mode === undefined ? {} : { mode });
    return write().catch(() => this.makePackFolder().then(write));
  }

  /**
   * Uses `open` as a download does, and compares the result with what `readFile` gives. An adapter that encodes content
   * or maps paths in `writeFile` may have inherited an `open` that does neither. Others drop what the file held before
   * each write.
   */
  async #tryOpen(): Promise<boolean> {
    const first = encodeUtf8('written whole');
    const second = encodeUtf8(', and then in part');
    const third = encodeUtf8('W');
    const path = await this.writeTemporary('pack', first);
    try {
      const seen = new Uint8Array(first.length + second.length);
      await OpenFile.lend(this.fs, path, 'r+', async (file) => {
        await file.write(second, first.length);
        await file.write(third, 0);
        await file.readInto(seen, 0);
      });
      const expected = concatBytes([third, first.subarray(third.length), second]);
      return equalBytes(seen, expected) && equalBytes((await this.fs.read(path)) ?? first, expected);
    } catch {
      return false;
    } finally {
      await this.discard(path);
    }
  }
}
