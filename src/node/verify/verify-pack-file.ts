// Sends a pack file through the verifier's pipeline, with its index and with threads.

import fs from 'node:fs';
import type { Work } from '../../base/steps.js';
import { bytesIn } from '../../base/views.js';
import type { PackReader } from '../../pack/data/read.js';
import { findingFor } from '../../pack/fsck/findings.js';
import { PackIndex } from '../../pack/idx/decode.js';
import type { PackEntries } from '../../pack/verify/entries.js';
import type { ObjectSource } from '../../pack/verify/object-source.js';
import type { PackJob } from '../../pack/verify/pack-job.js';
import { runPipeline } from '../../pack/verify/pipeline.js';
import { USUAL_EXPANSION } from '../../pack/verify/read-entries.js';
import { entriesFromIndex } from '../../pack/verify/read-index.js';
import { indexPathOf } from '../../repository/layout/paths.js';
import { orUnreadable } from '../io/errors.js';
import { readWholeFile, withFile } from '../io/file-source.js';
import { FileWindow } from '../io/file-window.js';
import { isPresent, onDisk } from '../io/paths.js';
import { openRegularFile, type RegularFile } from '../io/read.js';
import { dividePack, PACK_TASKS, packReaderOf } from './pack-tasks.js';
import { markKnown, type Run, runTasks } from './run.js';

/** The header is checked first, so that a large file which is no index is not read. */
function readIndexFile(file: string): Uint8Array {
  const opened = openRegularFile(onDisk(file));
  try {
    new PackIndex(new FileWindow(opened, 1 << 15));
  } finally {
    fs.closeSync(opened.fd);
  }
  return bytesIn(readWholeFile(file));
}

export interface PackFile {
  file: string;
  opened: RegularFile;
  isPromisor: boolean;
  /** Whether the pack is verified on its own, with a connectivity check of its own. */
  isAlone?: boolean;
}

/** Gives nothing if the file is no pack. */
export async function verifyPackFile(pack: PackFile, run: Run): Promise<ObjectSource | undefined> {
  const { file, opened, isPromisor, isAlone } = pack;
  const { context, pool } = run;
  const guessedWork = USUAL_EXPANSION * opened.size;
  // Workers can load while this thread reads the entries.
  pool.prepare(guessedWork, Number.POSITIVE_INFINITY);

  function resolveOnThreads(entries: PackEntries): Promise<void> {
    const batch = dividePack(opened, entries);
    const work = batch.tasks.reduce((sum, task) => sum + task.work, 0);
    pool.prepare(Math.max(0, work - guessedWork), batch.tasks.length - 1);
    return runTasks(run, PACK_TASKS, batch, batch.tasks.length);
  }
  function* reopen(use: (reader: PackReader) => Work): Work {
    try {
      yield* withFile(file, (again) => use(packReaderOf(again, context.options)));
    } catch (error) {
      context.findings.add(findingFor(error, { file, offset: 0 }));
    }
  }
  const indexFile = indexPathOf(file);
  const index = { file: indexFile, read: () => orUnreadable(() => readIndexFile(indexFile)) };
  const job: PackJob = {
    file,
    isPromisor,
    isAlone,
    resolveOnThreads,
    reopen,
    reader: packReaderOf(opened, context.options, 1 << 20),
    readIndex: isPresent(indexFile) ? (declared) => entriesFromIndex(index, { job, declared, context }) : undefined,
    findKnown: (ids) => markKnown(run, ids),
  };
  return (await runPipeline(job, context))?.source;
}
