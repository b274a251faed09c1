// Hashes many files, each as a task that any thread can take.

import fs from 'node:fs';
import { hashObject } from '../../object/hash-object.js';
import { isObjectType } from '../../object/header.js';
import type { ScanOptions } from '../../object/scan-content.js';
import type { Collision } from '../../sha1/collision.js';
import { Sha1 } from '../../sha1/context.js';
import { sha1 } from '../../sha1/hash-function.js';
import type { ObjectId } from '../../sha1/object-id.js';
import type { Conversion } from '../convert/conversion.js';
import { convertWhole } from '../convert/converter.js';
import { notAFile, readAsync, readBlocking, toPathLike } from '../io/read.js';
import { type PortableError, toPortable } from '../threads/portable-error.js';
import type { TaskContext, TaskKind, TaskRunner } from '../threads/task.js';
import { hashFileAsCheckedObject, hashFileAsObject, hashFileBytes, READ_LENGTH } from './hash-open-file.js';

/** A file is named by its path, or is an open descriptor that is read to its end. */
export type FileName = string | Uint8Array | number;

export interface FileBatch extends ScanOptions {
  files: FileName[];
  /** Without a type, the result is the file's SHA-1, or its safe hash after an attack. */
  type?: string;
  /** The rules that a tree, commit or tag must pass, if any. */
  check?: 'git' | 'jgit';
  /** These say what git would do to each file's content before storing it as a blob. */
  conversions?: (Conversion | undefined)[];
  /**
   * Whether the files were regular when they were listed. If one has become a link or a FIFO since, that is an error.
   */
  listed?: boolean;
}

export type FileResult =
  | {
      hex: string;
      collisions?: readonly Collision[];
      executable?: boolean;
      wasTakenForText?: boolean;
      error?: undefined;
    }
  | { error: PortableError };

const OWNER_CAN_EXECUTE = 0o100;
const SAFE_HASH = { onCollision: 'safe-hash' } as const;

function digestResult(context: Sha1): FileResult {
  const hex = context.digestHex();
  return context.hasCollision() ? { hex, collisions: context.collisions } : { hex };
}

function objectResult(id: ObjectId, stats: fs.Stats | undefined, wasTakenForText = false): FileResult {
  return { hex: id.toString(), executable: ((stats?.mode ?? 0) & OWNER_CAN_EXECUTE) !== 0, wasTakenForText };
}

export function errorResult(error: unknown): FileResult {
  if (typeof (error as NodeJS.ErrnoException)?.code !== 'string') throw error;
  return { error: toPortable(error as Error) };
}

function fileTasks(batch: FileBatch, { pace, expect }: TaskContext): TaskRunner<FileResult> {
  const { files, type, check, conversions, scanContent, listed } = batch;
  const buffer = Buffer.allocUnsafeSlow(READ_LENGTH);
  const flags = fs.constants.O_RDONLY | (listed ? fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK : 0);
  const checkedType = isObjectType(type) && type !== 'blob' ? type : undefined;

  async function hashInChunks(fd: number, conversion: Conversion | undefined, stats?: fs.Stats): Promise<FileResult> {
    // Reading a pipe or a device may never end, so the results of earlier files are given a turn to be printed first.
    if (!stats) await pace.rest();
    const file = { fd, stats, read: stats ? readBlocking : readAsync, buffer, pace };
    if (type === undefined) return digestResult(await hashFileBytes(file, SAFE_HASH));
    if (check && checkedType) return objectResult(await hashFileAsCheckedObject(file, checkedType, check), stats);
    const { id, wasTakenForText } = await hashFileAsObject(file, type, { conversion, scanContent });
    return objectResult(id, stats, wasTakenForText);
  }

  /** Most files are small, and for them promises and a streaming context would cost more than the hashing. */
  function hashAtOnce(fd: number, conversion: Conversion | undefined, stats: fs.Stats): FileResult | undefined {
    if (!stats.isFile() || stats.size >= buffer.length || (type !== undefined && type !== 'blob')) return undefined;
    if (fs.readSync(fd, buffer, 0, buffer.length, 0) !== stats.size) return undefined;
    const content = buffer.subarray(0, stats.size);
    pace.advance(stats.size);
    if (!type) return digestResult(new Sha1(SAFE_HASH).update(content));
    const converted = conversion ? convertWhole(content, conversion) : { content, wasTakenForText: false };
    if (scanContent) for (const each of new Set([content, converted.content])) sha1(each);
    return objectResult(hashObject(type, converted.content), stats, converted.wasTakenForText);
  }

  function openAndHash(path: string | Buffer, conversion: Conversion | undefined): FileResult | Promise<FileResult> {
    const fd = fs.openSync(path, flags);
    let unfinished: Promise<FileResult> | undefined;
    try {
      const stats = fs.fstatSync(fd);
      if (listed && !stats.isFile()) throw notAFile(path);
      expect(stats.size);
      const result = hashAtOnce(fd, conversion, stats);
      if (result) return result;
      unfinished = hashInChunks(fd, conversion, stats.isFile() ? stats : undefined);
      return unfinished.finally(() => fs.closeSync(fd)).catch(errorResult);
    } finally {
      if (!unfinished) fs.closeSync(fd);
    }
  }

  return {
    run(index) {
      const file = files[index];
      const conversion = conversions?.[index];
      try {
        if (typeof file === 'number') return hashInChunks(file, conversion).catch(errorResult);
        return openAndHash(toPathLike(file), conversion);
      } catch (error) {
        return errorResult(error);
      }
    },
  };
}

export const FILE_TASKS: TaskKind<FileBatch, FileResult> = { name: 'file', start: fileTasks };
