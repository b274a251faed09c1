// Reads and writes parts of a file, with an `fs` that has Node's `open`, in its form with promises or with callbacks.

import { withCode } from '../../base/errors.js';
import { asBuffer, type FsClient } from './client.js';

/** These are the functions of Node's `FileHandle` that are used here. */
interface Handle {
  read(into: Uint8Array, at: number, length: number, position: number): Promise<{ bytesRead: number }>;
  write(bytes: Uint8Array, at: number, length: number, position: number): Promise<{ bytesWritten: number }>;
  sync?(): Promise<void>;
  close(): Promise<void>;
}

function handleOf(fs: FsClient, fd: unknown): Handle {
  return {
    read: async (...args) => ({ bytesRead: await fs.call('read', fd, ...args) }),
    write: async (...args) => ({ bytesWritten: await fs.call('write', fd, ...args) }),
    sync: fs.has('fsync') ? () => fs.call('fsync', fd) : undefined,
    close: () => fs.call('close', fd),
  };
}

/** An open file finishes each read and write, however few bytes the system takes at a time. */
export class OpenFile {
  readonly #handle: Handle;

  private constructor(handle: Handle) {
    this.#handle = handle;
  }

  static async open(fs: FsClient, path: string, flags: 'r' | 'r+'): Promise<OpenFile> {
    const opened = await fs.call('open', path, flags);
    return new OpenFile(fs.givesPromises ? (opened as Handle) : handleOf(fs, opened));
  }

  /** Opens a file, lends it to `use`, and closes it. */
  static async with<T>(fs: FsClient, path: string, flags: 'r' | 'r+', use: (file: OpenFile) => Promise<T>): Promise<T> {
    const file = await OpenFile.open(fs, path, flags);
    try {
      return await use(file);
    } finally {
      await file.close();
    }
  }

  async readInto(target: Uint8Array, offset: number): Promise<void> {
    for (let done = 0; done < target.length; ) {
      const { bytesRead } = await this.#handle.read(asBuffer(target), done, target.length - done, offset + done);
      if (!(bytesRead > 0)) throw withCode('ERR_FILE_CHANGED', new Error('a pack got shorter while it was read'));
      done += bytesRead;
    }
  }

  async write(bytes: Uint8Array, offset: number): Promise<void> {
    for (let done = 0; done < bytes.length; ) {
      const { bytesWritten } = await this.#handle.write(asBuffer(bytes), done, bytes.length - done, offset + done);
      if (!(bytesWritten > 0)) throw withCode('EIO', new Error('the fs wrote none of the bytes that it was given'));
      done += bytesWritten;
    }
  }

  /** Some file systems, such as network and virtual ones, cannot sync. Git's files are then as safe as they can be. */
  async sync(): Promise<void> {
    await this.#handle.sync?.().catch((error) => {
      if (!/^(EINVAL|ENOSYS|ENOTSUP|EOPNOTSUPP)$/.test(error?.code)) throw error;
    });
  }

  close(): Promise<void> {
    return this.#handle.close();
  }
}
