// Hashing each of many files, as tasks that any thread can take.

import fs from 'node:fs';
import { isObjectType } from '../../object/header.js';
import type { Collision } from '../../sha1/collision.js';
import { type PortableError, toPortable } from '../threads/portable-error.js';
import type { TaskContext, TaskRunner } from '../threads/task.js';
import {
  hashFileAsCheckedObject,
  hashFileAsObject,
  hashFileBytes,
  type OpenFile,
  READ_LENGTH,
} from './hash-open-file.js';
import { ASYNC_CALLS, BLOCKING_CALLS, toPathLike } from './read.js';

/** A path, or an open descriptor to read to its end. */
export type FileName = string | Uint8Array | number;

export interface FileBatch {
  files: FileName[];
  /** Without a type, the result is the file's SHA-1, or its safe hash after an attack. */
  type?: string;
  /** Whether a tree, commit or tag must pass the checker. */
  check?: boolean;
  /** Refuses a link that has taken a file's place. */
  noFollow?: boolean;
}

export type FileResult =
  | { hex: string; collisions?: readonly Collision[]; executable?: boolean; error?: undefined }
  | { error: PortableError };

const OWNER_CAN_EXECUTE = 0o100;

export function fileTasks(
  { files, type, check, noFollow }: FileBatch,
  { pace, expect }: TaskContext,
): TaskRunner<FileResult> {
  const buffer = Buffer.allocUnsafeSlow(READ_LENGTH);

  async function hash(file: OpenFile): Promise<FileResult> {
    if (type === undefined) {
      const context = await hashFileBytes(file, { onCollision: 'safe-hash' });
      const hex = context.digestHex();
      return context.hasCollision() ? { hex, collisions: context.collisions } : { hex };
    }
    const isChecked = check && isObjectType(type) && type !== 'blob';
    const id = await (isChecked ? hashFileAsCheckedObject(file, type) : hashFileAsObject(file, type));
    return { hex: id.toString(), executable: ((file.stats?.mode ?? 0) & OWNER_CAN_EXECUTE) !== 0 };
  }

  async function openAndHash(path: string | Buffer): Promise<FileResult> {
    const found = fs.statSync(path);
    const stats = found.isFile() ? found : undefined;
    // A pipe or a device can keep a read waiting for ever.
    const calls = stats ? BLOCKING_CALLS : ASYNC_CALLS;
    expect(found.size);
    const fd = await calls.open(path, fs.constants.O_RDONLY | (noFollow ? fs.constants.O_NOFOLLOW : 0));
    try {
      return await hash({ fd, stats, calls, buffer, pace });
    } finally {
      await calls.close(fd);
    }
  }

  return {
    run(index) {
      const file = files[index];
      const result =
        typeof file === 'number' ? hash({ fd: file, calls: ASYNC_CALLS, buffer, pace }) : openAndHash(toPathLike(file));
      return result.catch((error) => {
        if (typeof error?.code !== 'string') throw error;
        return { error: toPortable(error) };
      });
    },
  };
}
