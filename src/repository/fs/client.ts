// Calls an `fs`: Node's own, or the one that the caller gave isomorphic-git. It may have any of the forms that
// isomorphic-git takes, and only the functions that isomorphic-git needs are sure to be there.

import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { bytesIn } from '../../base/views.js';

type Functions = Record<string, (...args: unknown[]) => unknown>;
type Fs = Functions & { promises?: Functions; _original_unwrapped_fs?: Fs };

/**
 * If `protect` is applied twice, the inner one gets an `fs` whose `readdir` hides the packs, and so uses this function.
 */
export const READDIR_WITH_PACKS = 'sha1dc:readdir';

export interface Stats {
  size: number;
  mode?: number;
  uid?: number;
  gid?: number;
  dev?: number;
  ino?: number;
  isFile?(): boolean;
  isDirectory?(): boolean;
  isSymbolicLink?(): boolean;
}

/** Git follows no more links than this to find the file that it locks. */
const MOST_LINKS = 5;

/** With no arguments, a function that gives promises rejects, and one that takes a callback throws. */
function givesPromises(functions: Functions): boolean {
  try {
    (functions.readFile() as Promise<unknown>).catch(() => {});
    return true;
  } catch {
    return false;
  }
}

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? code : '';
}

/** These are the codes that isomorphic-git takes for an absent path. */
function saysAbsent(error: unknown): boolean {
  return /^(ENOENT|ENOTDIR)$|ENS/.test(codeOf(error));
}

/** Gives one spelling for all the ways in which isomorphic-git writes a path. */
export function normalized(path: string): string {
  const parts: string[] = [];
  for (const part of path.split(/[/\\]/)) {
    if (part === '..' && parts.length > 0 && parts[parts.length - 1] !== '..') parts.pop();
    else if (part !== '.' && part !== '') parts.push(part);
  }
  return parts.map((part) => `${part}/`).join('');
}

/** Gives `path` if it is absolute, on Windows or elsewhere, and otherwise takes it from `folder`. */
export function pathFrom(folder: string, path: string): string {
  return /^([/\\]|[a-z]:[/\\])/i.test(path) ? path : `${folder}/${path}`;
}

/** Isomorphic-git writes only Buffers, so an adapter may rely on their methods, such as `toString('base64')`. */
export function asBuffer(bytes: Uint8Array): Uint8Array {
  return typeof Buffer === 'function' ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : bytes;
}

/** Isomorphic-git takes anything from `readFile` that `Buffer.from` does. */
export function toBytes(data: unknown): Uint8Array {
  if (typeof data === 'string') return encodeUtf8(data);
  if (ArrayBuffer.isView(data)) return bytesIn(data);
  return new Uint8Array(((data as { data?: unknown }).data ?? data) as ArrayBuffer);
}

/**
 * A client gives every form of `fs` the same functions, which return promises. It calls a path absent only if the `fs`
 * has said so, and passes on every other error.
 */
export class FsClient {
  readonly givesPromises: boolean;
  readonly #functions: Functions;

  constructor(given: object) {
    const fs = (given as Fs)._original_unwrapped_fs ?? (given as Fs);
    this.#functions = Object.getOwnPropertyDescriptor(fs, 'promises')?.enumerable ? (fs.promises as Functions) : fs;
    this.givesPromises = givesPromises(this.#functions);
  }

  /** This is the same object for all clients of one `fs`. */
  get identity(): object {
    return this.#functions;
  }

  has(name: string): boolean {
    return typeof this.#functions[name] === 'function';
  }

  async call<T>(name: string, ...args: unknown[]): Promise<T> {
    if (this.givesPromises) return this.#functions[name](...args) as T;
    return new Promise((resolve, reject) =>
      this.#functions[name](...args, (error: unknown, result: T) => (error ? reject(error) : resolve(result))),
    );
  }

  /** Gives nothing if the file is absent. */
  async read(path: string, options = {}): Promise<Uint8Array | undefined> {
    const data = await this.#unlessAbsent('readFile', path, options);
    return data === undefined || data === null ? undefined : toBytes(data);
  }

  /**
   * Asks for text, as isomorphic-git does for the same files, since an adapter may store text and bytes differently.
   */
  async readText(path: string): Promise<string | undefined> {
    const bytes = await this.read(path, { encoding: 'utf8' });
    return bytes && decodeUtf8(bytes);
  }

  /** Gives no names if the folder is absent. */
  async namesIn(folder: string): Promise<string[]> {
    const name = this.has(READDIR_WITH_PACKS) ? READDIR_WITH_PACKS : 'readdir';
    return (await this.#unlessAbsent<string[] | null>(name, folder)) ?? [];
  }

  /** Gives nothing if the path is absent. With `'lstat'`, a link is described instead of its target. */
  async stat(path: string, call: 'stat' | 'lstat' = 'stat'): Promise<Stats | undefined> {
    try {
      return (await this.call<Stats | null>(call, path)) ?? undefined;
    } catch (error) {
      // A system's code, such as EIO, says what happened. After any other error, the folder may still tell.
      if (saysAbsent(error) || (!/^E[A-Z]+$/.test(codeOf(error)) && (await this.#isUnlisted(path)))) return undefined;
      throw error;
    }
  }

  /** Gives the path that this one finally leads to, if it is a symbolic link. That need not exist. */
  async followLinks(first: string): Promise<string> {
    let path = first;
    for (let depth = 0; depth < MOST_LINKS && (await this.stat(path, 'lstat'))?.isSymbolicLink?.(); depth++) {
      const target = decodeUtf8(toBytes(await this.call('readlink', path)));
      path = pathFrom(/^(.*)[/\\]/s.exec(path)?.[1] ?? '.', target);
    }
    return path;
  }

  /** Gives the same text for every path that leads to this folder, as far as the `fs` can tell. */
  async identify(folder: string): Promise<string> {
    const stats = await this.stat(folder);
    return stats?.ino ? `${stats.dev}:${stats.ino}` : normalized(folder);
  }

  write(path: string, content: Uint8Array | string, options: { mode?: number; flag?: 'wx' } = {}): Promise<void> {
    if (typeof content === 'string') return this.call('writeFile', path, content, { encoding: 'utf8', ...options });
    return this.call('writeFile', path, asBuffer(content), options);
  }

  /** Says whether it has made the folder. If the folder cannot be made, the write that follows says why. */
  async ensureFolder(path: string): Promise<boolean> {
    return !(await this.stat(path)) && this.succeeds('mkdir', path);
  }

  succeeds(name: string, ...args: unknown[]): Promise<boolean> {
    return this.call(name, ...args).then(
      () => true,
      () => false,
    );
  }

  async remove(path: string): Promise<void> {
    await this.#unlessAbsent('unlink', path);
  }

  /** Whether a call on this path has failed because the path is absent. Many adapters give no code, so `stat` is asked. */
  async failedAsAbsent(path: string, error: unknown): Promise<boolean> {
    return saysAbsent(error) || (await this.stat(path).catch(() => 'unknown')) === undefined;
  }

  #unlessAbsent<T>(name: string, path: string, ...args: unknown[]): Promise<T | undefined> {
    return this.call<T>(name, path, ...args).catch(async (error) => {
      if (!(await this.failedAsAbsent(path, error))) throw error;
      return undefined;
    });
  }

  /** Whether the path's folder is known to lack it. Only a plain name is sure to be listed as it is spelled. */
  async #isUnlisted(path: string): Promise<boolean> {
    const [, folder, name] = /^(.{1,1000})[/\\](\.?\w[\w.-]*)$/s.exec(path) ?? [];
    const names = folder && (await this.namesIn(folder).catch(() => undefined));
    return Array.isArray(names) && !names.some((listed) => listed.toLowerCase() === name.toLowerCase());
  }
}
