import fs from 'node:fs';
import { newSharedArray } from '../../base/arrays.js';
import type { Steps, Work } from '../../base/steps.js';
import { bytesIn } from '../../base/views.js';
import { PACK_HEADER_LENGTH } from '../../pack/data/decode.js';
import type { PackReader } from '../../pack/data/read.js';
import { PackIndex } from '../../pack/idx/decode.js';
import { findingFor } from '../../pack/objects/findings.js';
import { indexedLayout } from '../../pack/verify/indexed-layout.js';
import type { PackLayout } from '../../pack/verify/layout.js';
import { finishPack, planPack } from '../../pack/verify/plan.js';
import { packShelf, type Shelf } from '../../pack/verify/shelf.js';
import { DIGEST_LENGTH } from '../../sha1/workspace.js';
import { FileSource, orUnreadable, readWholeFile, withFile } from '../io/file-source.js';
import { PackFileReader } from '../io/pack-file-reader.js';
import { isPresent, onDisk } from '../io/paths.js';
import { openRegularFile, type RegularFile } from '../io/read.js';
import { indexPathOf } from '../repository/object-directory.js';
import { PACK_TASKS, sharesOf } from './pack-tasks.js';
import { markKnown, type Run, runTasks } from './run.js';

/** Its header is checked first, lest a large file that is no index be read. */
function readIndex(file: string): Uint8Array {
  const opened = openRegularFile(onDisk(file));
  try {
    new PackIndex(new FileSource(opened, 1 << 15));
  } finally {
    fs.closeSync(opened.fd);
  }
  return bytesIn(readWholeFile(file));
}

/** A pack has about this much work for each of its bytes. */
const USUAL_EXPANSION = 8;

/** Gives nothing for what is no pack. */
export async function verifyPackFile(
  file: string,
  opened: RegularFile,
  run: Run,
  isPromisor = false,
): Promise<Shelf | undefined> {
  const { audit, pool, pace, store } = run;
  const reader = new PackFileReader(new FileSource(opened, 1 << 20));
  const indexFile = indexPathOf(file);
  const index = { file: indexFile, open: () => orUnreadable(() => readIndex(indexFile)) };
  const fromIndex = (count: number): Steps<PackLayout | undefined> =>
    indexedLayout({ reader, file }, count, index, audit, newSharedArray);
  pool.prepare(USUAL_EXPANSION * opened.size, Number.POSITIVE_INFINITY);
  const planned = await pace.run(
    planPack({ reader, file }, audit, newSharedArray, isPresent(indexFile) ? fromIndex : undefined),
  );
  if (!planned) return undefined;
  const { layout, tree } = planned;
  const isKnown = layout.isIndexed ? await pace.run(markKnown(run, layout.ids)) : undefined;
  const plan = { layout, tree, isPromisor, isKnown };

  const shares = sharesOf(tree, opened.size);
  pool.prepare(
    Math.max(0, shares.reduce((sum, { work }) => sum + work, 0) - USUAL_EXPANSION * opened.size),
    shares.length - 1,
  );
  await runTasks(run, PACK_TASKS, { opened, plan, shares }, shares.length);
  const hooks = { onEntry: (stored: number) => pace.advance(stored, 0), onObject: undefined };
  // Git cannot read a pack that borrows from others, once it is stored with an index.
  const { borrowed } = await pace.run(finishPack(plan, reader, audit, hooks, layout.isIndexed ? undefined : store));
  pace.advance(PACK_HEADER_LENGTH + DIGEST_LENGTH);

  function* withReader(use: (reader: PackReader) => Work): Work {
    try {
      yield* withFile(file, (again) => use(new PackFileReader(new FileSource(again))));
    } catch (error) {
      audit.findings.add(findingFor(error, { file, offset: 0 }));
    }
  }
  return packShelf(plan, audit, withReader, borrowed);
}
