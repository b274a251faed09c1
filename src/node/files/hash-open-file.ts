// Hashes a file, a pipe or a device that is already open, as plain bytes or as an object.

import type { Stats } from 'node:fs';
import { withCode } from '../../base/errors.js';
import type { Pace } from '../../base/pace.js';
import { ObjectChecker } from '../../git/checker/object-checker.js';
import { PROBLEM_IDS, PROBLEMS } from '../../git/problems.js';
import { checkSize, toSizeLimit } from '../../git/size-limit.js';
import { hashObject } from '../../object/hash-object.js';
import type { ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-state.js';
import { type ScanOptions, withScan } from '../../object/scan-content.js';
import { Sha1 } from '../../sha1/context.js';
import { expectBytes } from '../../sha1/kernel.js';
import type { ObjectId } from '../../sha1/object-id.js';
import type { Sha1Options } from '../../sha1/state.js';
import { type Conversion, NOTHING, type Stage } from '../convert/conversion.js';
import { Measurement } from '../convert/converter.js';
import { fstat, type Read } from '../io/read.js';
import { Spool } from './spool.js';

export const READ_LENGTH = 1 << 18;

export interface OpenFile {
  fd: number;
  /** These are given only for a regular file that is read from its start. */
  stats?: Stats;
  read: Read;
  buffer: Uint8Array;
  pace: Pick<Pace, 'advance' | 'rest'>;
}

/** Reads until the file ends or `onChunk` returns false, and gives the number of bytes read. */
async function readThrough(file: OpenFile, onChunk: (chunk: Uint8Array, total: number) => unknown): Promise<number> {
  const { fd, stats, read, buffer, pace } = file;
  for (let total = 0; ; ) {
    const count = await read(fd, buffer, stats ? total : null);
    total += count;
    if (count === 0 || onChunk(buffer.subarray(0, count), total) === false) return total;
    if (pace.advance(count)) await pace.rest();
    if (count < buffer.length && total === stats?.size) return total;
  }
}

/** The context is left for the caller to finish. */
export async function hashFileBytes(file: OpenFile, options?: Sha1Options): Promise<Sha1> {
  const context = new Sha1(options);
  expectBytes(file.stats?.size ?? 0);
  await readThrough(file, (chunk) => context.update(chunk));
  return context;
}

function fileChanged(): Error {
  return withCode('ERR_FILE_CHANGED', new Error('the file changed size while it was read'));
}

/**
 * Throws if the file has changed. A file in /proc or /sys passes, though it does not have the size that it declares.
 */
async function checkUnchanged(fd: number, before: Stats): Promise<void> {
  const after = await fstat(fd);
  if (after.size !== before.size || after.mtimeMs !== before.mtimeMs) throw fileChanged();
}

/** This goes through some content from its start, and stops early if `onChunk` returns false. */
type Pass = (onChunk: (chunk: Uint8Array) => unknown, isReported: boolean) => Promise<unknown>;

export interface ObjectOptions extends ScanOptions {
  conversion?: Conversion;
}

export interface HashedFile {
  id: ObjectId;
  /** Whether `text=auto` has changed the line endings. */
  wasTakenForText: boolean;
}

/** Gives nothing if the content does not come to `size` bytes. */
async function hashPass(
  pass: Pass,
  type: string,
  size: number,
  options: ObjectOptions,
  convert?: Stage,
): Promise<ObjectId | undefined> {
  const object = withScan(objectSink(type, size), convert && options.scanContent);
  let left = size;
  function write(chunk: Uint8Array, isLast: boolean): number {
    const converted = convert ? convert(chunk, isLast) : chunk;
    left -= converted.length;
    return left >= 0 ? object.write(converted) : 0;
  }
  const end = (): ObjectId | undefined => (left === 0 ? object.end() : undefined);
  const sink = withScan({ write: (chunk) => write(chunk as Uint8Array, false), end }, options.scanContent);
  await pass((chunk) => {
    sink.write(chunk);
    return left >= 0;
  }, true);
  write(NOTHING, true);
  return sink.end();
}

/** The size comes first in what is hashed, and a conversion's size depends on all of the content. So that is read twice. */
async function hashPasses(
  pass: Pass,
  type: string,
  size: number,
  options: ObjectOptions,
): Promise<HashedFile | undefined> {
  const measurement = options.conversion && new Measurement(options.conversion);
  if (measurement) {
    await pass((chunk) => {
      measurement.add(chunk, false);
      return !measurement.changesNothing;
    }, false);
    measurement.add(NOTHING, true);
  }
  const id =
    !measurement || measurement.changesNothing
      ? await hashPass(pass, type, size, options)
      : await hashPass(pass, type, measurement.size, options, measurement.secondPass());
  return id && { id, wasTakenForText: measurement?.wasTakenForText ?? false };
}

async function hashSpooled(file: OpenFile, type: string, options: ObjectOptions): Promise<HashedFile> {
  const spool = new Spool();
  const pass: Pass = async (onChunk) => {
    for (const chunk of spool.chunks()) {
      if (onChunk(chunk) === false) return;
      if (file.pace.advance(0, chunk.length)) await file.pace.rest();
    }
  };
  try {
    await readThrough(file, (chunk) => spool.write(chunk));
    return (await hashPasses(pass, type, spool.size, options)) as HashedFile;
  } finally {
    spool.close();
  }
}

export async function hashFileAsObject(file: OpenFile, type: string, options: ObjectOptions): Promise<HashedFile> {
  const { fd, stats, pace } = file;
  if (stats) {
    const unreported = { advance: (bytes: number) => pace.advance(0, bytes), rest: () => pace.rest() };
    const pass: Pass = (onChunk, isReported) => readThrough(isReported ? file : { ...file, pace: unreported }, onChunk);
    const hashed = await hashPasses(pass, type, stats.size, options);
    if (!hashed || options.conversion) await checkUnchanged(fd, stats);
    if (hashed) return hashed;
  }
  return hashSpooled(file, type, options);
}

/** The checker needs the whole content in memory. */
export async function hashFileAsCheckedObject(
  file: OpenFile,
  type: ObjectType,
  rules: 'git' | 'jgit',
): Promise<ObjectId> {
  const limit = toSizeLimit('limit');
  checkSize(file.stats?.size ?? 0, limit);
  const chunks: Buffer[] = [];
  const length = await readThrough(file, (chunk, total) => {
    checkSize(total, limit);
    chunks.push(Buffer.from(chunk));
  });
  if (file.stats && length !== file.stats.size) await checkUnchanged(file.fd, file.stats);
  const content = Buffer.concat(chunks);
  const id = hashObject(type, content);
  // `git hash-object` refuses an object that earns even a warning, so warnings are raised to errors here.
  const severities = Object.fromEntries(
    PROBLEM_IDS.filter((problem) => PROBLEMS[problem] === 'warn').map((problem) => [problem, 'error']),
  );
  new ObjectChecker({ rules, strict: true, severities }).check(type, content, id);
  return id;
}
