// The caller's `fs`, in any of the forms that isomorphic-git takes.

import { checkInput } from '../../base/arguments.js';
import { decodeUtf8 } from '../../base/utf8.js';
import { bytesIn } from '../../base/views.js';

type Command = 'readFile' | 'writeFile' | 'readdir' | 'mkdir' | 'unlink' | 'stat' | 'open';
type Client = Record<Command, (...args: unknown[]) => unknown> & { promises?: Client; _original_unwrapped_fs?: Client };

interface FileHandle {
  read(into: Uint8Array, at: number, length: number, position: number): Promise<{ bytesRead: number }>;
  close(): Promise<void>;
}

/** With no arguments, a function that gives promises rejects, and one that takes a callback throws. */
function givesPromises(client: Client): boolean {
  try {
    (client.readFile() as Promise<unknown>).catch(() => {});
    return true;
  } catch {
    return false;
  }
}

function ifAbsent<T>(value: T): (error: { code?: string } | undefined) => T {
  return (error) => {
    if (!/ENOENT|ENOTDIR|ENS/.test(error?.code ?? '')) throw error;
    return value;
  };
}

export class Files {
  readonly #client: Client;
  readonly #givesPromises: boolean;

  constructor(fs: object) {
    const client = (fs as Client)._original_unwrapped_fs ?? (fs as Client);
    this.#client = Object.getOwnPropertyDescriptor(client, 'promises')?.enumerable
      ? (client.promises as Client)
      : client;
    this.#givesPromises = givesPromises(this.#client);
  }

  async #call<T>(command: Command, ...args: unknown[]): Promise<T> {
    if (this.#givesPromises) return this.#client[command](...args) as T;
    return new Promise((resolve, reject) =>
      this.#client[command](...args, (error: unknown, result: T) => (error ? reject(error) : resolve(result))),
    );
  }

  /** These three give nothing for a path that is absent. */
  read(path: string): Promise<Uint8Array | undefined> {
    return this.#call('readFile', path, {}).then(
      (data) => bytesIn(checkInput(data) as ArrayBufferView),
      ifAbsent(undefined),
    );
  }

  namesIn(path: string): Promise<string[]> {
    return this.#call<string[]>('readdir', path).catch(ifAbsent([]));
  }

  stat(path: string): Promise<{ size: number; isFile(): boolean } | undefined> {
    return this.#call<{ size: number; isFile(): boolean }>('stat', path).catch(ifAbsent(undefined));
  }

  /** Isomorphic-git asks no more of an `fs` than whole files, so this rejects unless it has Node's `promises.open`. */
  async readPart(path: string, start: number, end: number): Promise<Uint8Array> {
    if (!this.#givesPromises) throw new Error('the fs reads only whole files');
    const file = await this.#call<FileHandle>('open', path, 'r');
    try {
      const bytes = new Uint8Array(end - start);
      const { bytesRead } = await file.read(bytes, 0, bytes.length, start);
      return bytes.subarray(0, bytesRead);
    } finally {
      await file.close();
    }
  }

  async readText(path: string): Promise<string> {
    return decodeUtf8((await this.read(path)) ?? new Uint8Array(0));
  }

  write(path: string, bytes: Uint8Array): Promise<void> {
    return this.#call('writeFile', path, bytes, {});
  }

  async ensureFolder(path: string): Promise<void> {
    if (await this.stat(path)) return;
    await this.#call('mkdir', path).catch((error) => {
      if (error?.code !== 'EEXIST') throw error;
    });
  }

  remove(path: string): Promise<void> {
    return this.#call<void>('unlink', path).catch(ifAbsent(undefined));
  }
}
