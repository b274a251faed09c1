// Verifies the loose objects of one object directory.

import { newSharedArray } from '../../base/arrays.js';
import type { Work } from '../../base/steps.js';
import { readLooseFile, readLooseHeader } from '../../git/loose-object.js';
import type { FsckContext } from '../../pack/fsck/context.js';
import { findingFor, type Place } from '../../pack/fsck/findings.js';
import { ID_WORDS, idFromHex } from '../../pack/objects/ids.js';
import type { ObjectSource, Visit } from '../../pack/verify/object-source.js';
import { sourceOf, withFile } from '../io/file-source.js';
import type { ObjectListing } from '../repository/object-directory.js';
import { WORK_PER_TASK } from '../threads/task.js';
import { LOOSE_TASKS, type LooseObjects, placeOfLoose } from './loose-tasks.js';
import { markKnown, type Run, runTasks } from './run.js';

function* declaredSize(file: string): Work<number> {
  yield WORK_PER_TASK;
  return (yield* withFile(file, (opened) => readLooseHeader(sourceOf(opened)))).size;
}

function* readAgain(objects: LooseObjects, isWanted: Uint8Array, visit: Visit, context: FsckContext): Work {
  for (let entry = isWanted.indexOf(1); entry >= 0; entry = isWanted.indexOf(1, entry + 1), yield WORK_PER_TASK) {
    const place = placeOfLoose(objects, entry);
    try {
      const object = yield* withFile(place.file, (file) => readLooseFile(sourceOf(file), context.options.maxInMemory));
      yield* visit(entry, object.type, object.content);
    } catch (error) {
      context.findings.add(findingFor(error, place));
    }
  }
}

export async function verifyLoose({ directory, looseIds }: ObjectListing, run: Run): Promise<ObjectSource> {
  const { context } = run;
  const { pace } = context;
  const ids = newSharedArray(Int32Array, ID_WORDS * looseIds.length);
  for (const [entry, id] of looseIds.entries()) ids.set(idFromHex(id), ID_WORDS * entry);
  const types = newSharedArray(Uint8Array, looseIds.length);
  const objects = { directory, ids, types, isKnown: await pace.run(markKnown(run, ids)) };
  const placeOf = (entry: number): Place & { file: string } => placeOfLoose(objects, entry);
  await pace.run(
    context.totalSize.declareEach(
      looseIds.length,
      (entry) => declaredSize(placeOf(entry).file),
      placeOf,
      context.findings,
    ),
  );
  const objectsPerTask = Math.min(64, Math.ceil(looseIds.length / 256) || 1);
  if (!context.totalSize.isExceeded)
    await runTasks(run, LOOSE_TASKS, { ...objects, objectsPerTask }, Math.ceil(looseIds.length / objectsPerTask));
  return {
    ...objects,
    isIndexed: true,
    isWhole: true,
    placeOf,
    readAgain: (isWanted, visit) => readAgain(objects, isWanted, visit, context),
  };
}
