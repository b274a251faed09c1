// Hashes the files of a command on a pool of threads.

import fs from 'node:fs';
import { Pace } from '../base/pace.js';
import { FILE_TASKS, type FileBatch, type FileName, type FileResult } from '../node/files/file-tasks.js';
import { toPathLike } from '../node/io/read.js';
import { ThreadPool } from '../node/threads/pool.js';
import { toPortable } from '../node/threads/portable-error.js';
import { flush } from './output.js';
import { progressBar } from './progress.js';
import { closedStreamError, STDIN } from './standard-streams.js';

/** Results wait in memory for their turn and for the reader, so a long list is hashed in parts. */
export const BATCH_LENGTH = 8192;

function totalSize(files: FileName[]): number | undefined {
  let total = 0;
  for (const file of files) {
    if (typeof file === 'number') return undefined;
    if (fs.existsSync(toPathLike(file))) total += fs.statSync(toPathLike(file)).size;
  }
  return total;
}

export type HashFiles = (
  files: FileName[],
  onResult: (result: FileResult, index: number) => void,
  conversions?: FileBatch['conversions'],
) => Promise<void>;

/** Gives `use` a function that hashes files in order, on threads that last until `use` is done. */
export async function withFileHasher(
  task: Omit<FileBatch, 'files'>,
  jobs: number | undefined,
  use: (hashFiles: HashFiles) => Promise<void>,
  allFiles?: FileName[],
): Promise<void> {
  const pool = new ThreadPool({ jobs }, new Pace({ onProgress: progressBar(() => allFiles && totalSize(allFiles)) }));
  try {
    await use(async (files, onResult, conversions) => {
      for (let start = 0, end = 1; start < files.length; start = end++) {
        // Standard input gets a batch of its own. It may be named twice, and two threads must not read it at once.
        while (end < files.length && end - start < BATCH_LENGTH && files[start] !== STDIN && files[end] !== STDIN)
          end++;
        const closed = files[start] === STDIN && closedStreamError(STDIN);
        if (closed) onResult({ error: toPortable(closed) }, start);
        else {
          const batch = { ...task, files: files.slice(start, end), conversions: conversions?.slice(start, end) };
          await pool.run(FILE_TASKS, batch, end - start, (result, i) => onResult(result, start + i));
        }
        flush();
      }
    });
  } finally {
    await pool.close();
  }
}
