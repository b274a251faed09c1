// Calls the `fs` that the caller gave isomorphic-git. It may have any of the forms that isomorphic-git takes, and only
// the functions that isomorphic-git needs are sure to be there.

import { decodeUtf8, encodeUtf8 } from '../../base/utf8.js';
import { bytesIn } from '../../base/views.js';

type Functions = Record<string, (...args: unknown[]) => unknown>;
type Fs = Functions & { promises?: Functions; _original_unwrapped_fs?: Fs };

export interface Stats {
  size: number;
  isFile?(): boolean;
  isDirectory?(): boolean;
}

/** With no arguments, a function that gives promises rejects, and one that takes a callback throws. */
function givesPromises(functions: Functions): boolean {
  try {
    (functions.readFile() as Promise<unknown>).catch(() => {});
    return true;
  } catch {
    return false;
  }
}

/** Many adapters give no code for a missing file, so only a system's code for something else counts as a failure. */
function meansAbsent(error: unknown): boolean {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code !== 'string' || !/^E[A-Z]+$/.test(code) || /ENOENT|ENOTDIR|ENS/.test(code);
}

function ifAbsent(error: unknown): undefined {
  if (!meansAbsent(error)) throw error;
}

/** Isomorphic-git writes only Buffers, so an adapter may rely on their methods, such as `toString('base64')`. */
export function asBuffer(bytes: Uint8Array): Uint8Array {
  return typeof Buffer === 'function' ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length) : bytes;
}

/** Isomorphic-git takes anything from `readFile` that `Buffer.from` does. */
function toBytes(data: unknown): Uint8Array {
  if (typeof data === 'string') return encodeUtf8(data);
  if (ArrayBuffer.isView(data)) return bytesIn(data);
  return new Uint8Array(((data as { data?: unknown }).data ?? data) as ArrayBuffer);
}

/** A client gives every form of `fs` the same functions, which return promises. */
export class FsClient {
  readonly givesPromises: boolean;
  readonly #functions: Functions;

  constructor(given: object) {
    const fs = (given as Fs)._original_unwrapped_fs ?? (given as Fs);
    this.#functions = Object.getOwnPropertyDescriptor(fs, 'promises')?.enumerable ? (fs.promises as Functions) : fs;
    this.givesPromises = givesPromises(this.#functions);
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
    const data = await this.call('readFile', path, options).catch(async (error) => {
      // An error that is not sure to mean "absent" is believed only if there is no such file.
      if (error?.code !== 'ENOENT' && (await this.stat(path))) throw error;
    });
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
    return (await this.call<string[] | null>('readdir', folder).catch(ifAbsent)) ?? [];
  }

  /** Gives nothing if the path is absent. */
  async stat(path: string): Promise<Stats | undefined> {
    return (await this.call<Stats | null>('stat', path).catch(ifAbsent)) ?? undefined;
  }

  write(path: string, content: Uint8Array | string): Promise<void> {
    if (typeof content === 'string') return this.call('writeFile', path, content, { encoding: 'utf8' });
    return this.call('writeFile', path, asBuffer(content), {});
  }

  /** If the folder cannot be made, the write that follows says why. */
  async ensureFolder(path: string): Promise<void> {
    if (!(await this.stat(path))) await this.call('mkdir', path).catch(() => {});
  }

  remove(path: string): Promise<void> {
    return this.call<void>('unlink', path).catch(ifAbsent);
  }
}
