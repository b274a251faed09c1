// Hashes a file, a pipe or a device that is already open, as plain bytes or as an object.

import type { Stats } from 'node:fs';
import { withCode } from '../../base/errors.js';
import type { Pace } from '../../base/pace.js';
import { ObjectChecker } from '../../git/checker/object-checker.js';
import { dropReturns, TextSurvey } from '../../git/line-endings.js';
import { PROBLEM_IDS, PROBLEMS } from '../../git/problems.js';
import { checkSize, toSizeLimit } from '../../git/size-limit.js';
import { hashObject } from '../../object/hash-object.js';
import type { ObjectType } from '../../object/header.js';
import { objectSink } from '../../object/object-state.js';
import { Sha1 } from '../../sha1/context.js';
import { expectBytes } from '../../sha1/kernel.js';
import type { ObjectId } from '../../sha1/object-id.js';
import type { Sha1Options } from '../../sha1/state.js';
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

async function hashSpooled(file: OpenFile, type: string, survey?: TextSurvey): Promise<ObjectId> {
  const spool = new Spool();
  try {
    await readThrough(file, (chunk) => {
      survey?.add(chunk);
      spool.write(chunk);
    });
    const dropped = survey?.dropped ?? 0;
    const sink = objectSink(type, spool.size - dropped);
    for (const chunk of spool.chunks()) {
      if (file.pace.advance(0, sink.write(dropped > 0 ? dropReturns(chunk, chunk) : chunk))) await file.pace.rest();
    }
    return sink.end();
  } finally {
    spool.close();
  }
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

export async function hashFileAsObject(file: OpenFile, type: string): Promise<ObjectId> {
  const { fd, stats } = file;
  if (stats) {
    const sink = objectSink(type, stats.size);
    const length = await readThrough(file, (chunk, total) => total <= stats.size && sink.write(chunk));
    if (length === stats.size) return sink.end();
    await checkUnchanged(fd, stats);
  }
  return hashSpooled(file, type);
}

/** The size comes first in what is hashed, and depends on all of the content. So a file is read twice. */
export async function hashFileAsText(file: OpenFile): Promise<ObjectId> {
  const { fd, stats, pace } = file;
  // The files in /proc say that they are empty.
  if (!stats?.size) return hashSpooled(file, 'blob', new TextSurvey());
  const survey = new TextSurvey();
  const unreported = { advance: (bytes: number) => pace.advance(0, bytes), rest: () => pace.rest() };
  const length = await readThrough({ ...file, pace: unreported }, (chunk) => {
    survey.add(chunk);
    return !survey.isSurelyBinary;
  });
  const { dropped } = survey;
  let id: ObjectId | undefined;
  if (dropped === 0) id = await hashFileAsObject(file, 'blob');
  else {
    const sink = objectSink('blob', length - dropped);
    let left = length - dropped;
    await readThrough(file, (chunk) => {
      const kept = dropReturns(chunk, chunk);
      left -= kept.length;
      return left >= 0 && sink.write(kept);
    });
    if (left === 0) id = sink.end();
  }
  await checkUnchanged(fd, stats);
  if (!id) throw fileChanged();
  return id;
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
