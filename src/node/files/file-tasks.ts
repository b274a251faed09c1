// Hashes many files, each as a task that any thread can take.

import fs from 'node:fs';
import { normalizeText } from '../../git/line-endings.js';
import { hashObject } from '../../object/hash-object.js';
import { isObjectType } from '../../object/header.js';
import type { Collision } from '../../sha1/collision.js';
import { Sha1 } from '../../sha1/context.js';
import type { ObjectId } from '../../sha1/object-id.js';
import { notAFile, readAsync, readBlocking, toPathLike } from '../io/read.js';
import { type PortableError, toPortable } from '../threads/portable-error.js';
import type { TaskContext, TaskKind, TaskRunner } from '../threads/task.js';
import {
  hashFileAsCheckedObject,
  hashFileAsObject,
  hashFileAsText,
  hashFileBytes,
  READ_LENGTH,
} from './hash-open-file.js';

/** A file is named by its path, or is an open descriptor that is read to its end. */
export type FileName = string | Uint8Array | number;

export interface FileBatch {
  files: FileName[];
  /** Without a type, the result is the file's SHA-1, or its safe hash after an attack. */
  type?: string;
  /** The rules that a tree, commit or tag must pass, if any. */
  check?: 'git' | 'jgit';
  /** A blob's CRLF becomes LF, as under git's `text=auto`. */
  isTextAuto?: boolean;
  /**
   * Whether the files were regular when they were listed. If one has become a link or a FIFO since, that is an error.
   */
  listed?: boolean;
}

export type FileResult =
  | { hex: string; collisions?: readonly Collision[]; executable?: boolean; error?: undefined }
  | { error: PortableError };

const OWNER_CAN_EXECUTE = 0o100;
const SAFE_HASH = { onCollision: 'safe-hash' } as const;

function digestResult(context: Sha1): FileResult {
  const hex = context.digestHex();
  return context.hasCollision() ? { hex, collisions: context.collisions } : { hex };
}

function objectResult(id: ObjectId, stats: fs.Stats | undefined): FileResult {
  return { hex: id.toString(), executable: ((stats?.mode ?? 0) & OWNER_CAN_EXECUTE) !== 0 };
}

function errorResult(error: unknown): FileResult {
  if (typeof (error as NodeJS.ErrnoException)?.code !== 'string') throw error;
  return { error: toPortable(error as Error) };
}

function fileTasks(batch: FileBatch, { pace, expect }: TaskContext): TaskRunner<FileResult> {
  const { files, type, check, isTextAuto, listed } = batch;
  const buffer = Buffer.allocUnsafeSlow(READ_LENGTH);
  const flags = fs.constants.O_RDONLY | (listed ? fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK : 0);
  const checkedType = isObjectType(type) && type !== 'blob' ? type : undefined;

  async function hashInChunks(fd: number, stats?: fs.Stats): Promise<FileResult> {
    // Reading a pipe or a device may never end, so the results of earlier files are given a turn to be printed first.
    if (!stats) await pace.rest();
    const file = { fd, stats, read: stats ? readBlocking : readAsync, buffer, pace };
    if (type === undefined) return digestResult(await hashFileBytes(file, SAFE_HASH));
    if (isTextAuto && type === 'blob') return objectResult(await hashFileAsText(file), stats);
    return objectResult(
      await (check && checkedType ? hashFileAsCheckedObject(file, checkedType, check) : hashFileAsObject(file, type)),
      stats,
    );
  }

  /** Most files are small, and for them promises and a streaming context would cost more than the hashing. */
  function hashAtOnce(fd: number, stats: fs.Stats): FileResult | undefined {
    if (!stats.isFile() || stats.size >= buffer.length || (type !== undefined && type !== 'blob')) return undefined;
    if (fs.readSync(fd, buffer, 0, buffer.length, 0) !== stats.size) return undefined;
    const content = new Uint8Array(buffer.buffer, 0, stats.size);
    pace.advance(stats.size);
    if (!type) return digestResult(new Sha1(SAFE_HASH).update(content));
    return objectResult(hashObject(type, isTextAuto ? normalizeText(content) : content), stats);
  }

  function openAndHash(path: string | Buffer): FileResult | Promise<FileResult> {
    const fd = fs.openSync(path, flags);
    let unfinished: Promise<FileResult> | undefined;
    try {
      const stats = fs.fstatSync(fd);
      if (listed && !stats.isFile()) throw notAFile(path);
      expect(stats.size);
      const result = hashAtOnce(fd, stats);
      if (result) return result;
      unfinished = hashInChunks(fd, stats.isFile() ? stats : undefined);
      return unfinished.finally(() => fs.closeSync(fd)).catch(errorResult);
    } finally {
      if (!unfinished) fs.closeSync(fd);
    }
  }

  return {
    run(index) {
      const file = files[index];
      try {
        return typeof file === 'number' ? hashInChunks(file).catch(errorResult) : openAndHash(toPathLike(file));
      } catch (error) {
        return errorResult(error);
      }
    },
  };
}

export const FILE_TASKS: TaskKind<FileBatch, FileResult> = { name: 'file', start: fileTasks };
