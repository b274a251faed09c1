// Reads and writes parts of a file, with an `fs` that has Node's `open`, in its form with promises or with callbacks.

import { untilAborted } from '../../base/abort.js';
import { withCode } from '../../base/errors.js';
import type { WebSignal } from '../../base/platform-types.js';
import { asBuffer, codeOf, type FsClient } from './client.js';

/** These are the functions of Node's `FileHandle` that are used here. */
interface Handle {
  read(into: Uint8Array, at: number, length: number, position: number): Promise<{ bytesRead: number }>;
  write(bytes: Uint8Array, at: number, length: number, position: number): Promise<{ bytesWritten: number }>;
  sync?(): Promise<void>;
  close(): Promise<void>;
}

/** A callback gets the count itself. A library that turns those calls into promises, as fs-extra does, wraps it. */
function handleOf(fs: FsClient, fd: unknown): Handle {
  async function counting<Key extends string>(key: Key, name: string, args: unknown[]): Promise<Record<Key, number>> {
    const result = await fs.call<number | Record<Key, number>>(name, fd, ...args);
    return typeof result === 'number' ? ({ [key]: result } as Record<Key, number>) : result;
  }
  return {
    read: (...args) => counting('bytesRead', 'read', args),
    write: (...args) => counting('bytesWritten', 'write', args),
    sync: fs.has('fsync') ? () => fs.call('fsync', fd) : undefined,
    close: () => fs.call('close', fd),
  };
}

/**
 * An open file does one operation at a time, and finishes each read and write, however few bytes the system takes at
 * once.
 */
export class OpenFile {
  /** This rejects if the file cannot be opened, as every operation then does. */
  readonly whenOpen: Promise<unknown>;
  readonly #handle: Promise<Handle>;
  #lastOperation: Promise<unknown> = Promise.resolve();
  #unsettled = 0;
  #closing: Promise<void> | undefined;

  constructor(fs: FsClient, path: string, flags: 'r' | 'r+') {
    this.#handle = fs
      .call('open', path, flags)
      .then((file) => (fs.givesPromises && typeof file !== 'number' ? (file as Handle) : handleOf(fs, file)));
    this.whenOpen = this.#inTurn(async () => {});
  }

  /** Opens a file, lends it to `use`, and closes it. */
  static async lend<T>(fs: FsClient, path: string, flags: 'r' | 'r+', use: (file: OpenFile) => Promise<T>): Promise<T> {
    const file = new OpenFile(fs, path, flags);
    try {
      return await use(file);
    } finally {
      await file.close();
    }
  }

  readInto(target: Uint8Array, offset: number): Promise<void> {
    return this.#inTurn(async (handle) => {
      for (let done = 0; done < target.length; ) {
        const { bytesRead } = await handle.read(asBuffer(target), done, target.length - done, offset + done);
        if (!(bytesRead > 0)) throw withCode('ERR_FILE_CHANGED', new Error('a pack got shorter while it was read'));
        done += bytesRead;
      }
    });
  }

  write(bytes: Uint8Array, offset: number): Promise<void> {
    return this.#inTurn(async (handle) => {
      for (let done = 0; done < bytes.length; ) {
        const { bytesWritten } = await handle.write(asBuffer(bytes), done, bytes.length - done, offset + done);
        if (!(bytesWritten > 0)) throw withCode('EIO', new Error('the fs wrote none of the bytes that it was given'));
        done += bytesWritten;
      }
    });
  }

  /** Some file systems, such as network and virtual ones, cannot sync. Git's files are then as safe as they can be. */
  sync(): Promise<void> {
    return this.#inTurn(async (handle) => {
      await handle.sync?.().catch((error) => {
        if (!/^(EINVAL|ENOSYS|ENOTSUP|EOPNOTSUPP)$/.test(codeOf(error))) throw error;
      });
    });
  }

  /**
   * Closes the file once its last operation has settled. Any sooner, the system could give the descriptor to another
   * file, and a write would land there. Once `signal` has aborted, this rejects instead of waiting for an operation.
   */
  close(signal?: WebSignal): Promise<void> {
    const closeIfOpen = (): Promise<void> =>
      this.#handle.then(
        (handle) => handle.close(),
        () => {},
      );
    this.#closing ??= this.#lastOperation.then(closeIfOpen);
    const closing = this.#closing;
    closing.catch(() => {});
    return this.#unsettled > 0 ? untilAborted(() => closing, signal) : closing;
  }

  #inTurn(operation: (handle: Handle) => Promise<void>): Promise<void> {
    if (this.#closing) return Promise.reject(withCode('EBADF', new Error('the file is closed')));
    this.#unsettled++;
    const result = Promise.all([this.#handle, this.#lastOperation])
      .then(([handle]) => operation(handle))
      .finally(() => this.#unsettled--);
    this.#lastOperation = result.catch(() => {});
    return result;
  }
}
