import { newSharedArray } from '../../base/arrays.js';
import type { Work } from '../../base/steps.js';
import { readLooseFile, readLooseHeader } from '../../git/loose-object.js';
import type { Audit } from '../../pack/objects/audit.js';
import { findingFor } from '../../pack/objects/findings.js';
import { ID_WORDS, idFromHex } from '../../pack/objects/ids.js';
import type { Shelf, Visit } from '../../pack/verify/shelf.js';
import { sourceOf, withFile } from '../io/file-source.js';
import type { ObjectListing } from '../repository/object-directory.js';
import { WORK_PER_TASK } from '../threads/task.js';
import { LOOSE_TASKS, type LooseObjects, placeOfLoose } from './loose-tasks.js';
import { markKnown, type Run, runTasks } from './run.js';

/** What cannot be read is reported when it is verified. */
function* declareSizes(objects: LooseObjects, audit: Audit): Work {
  for (let entry = 0; entry < objects.types.length && !audit.isOverBudget; entry++, yield WORK_PER_TASK) {
    const place = placeOfLoose(objects, entry);
    try {
      audit.declare((yield* withFile(place.file, (file) => readLooseHeader(sourceOf(file)))).size, () => place);
    } catch (error) {
      findingFor(error, place);
    }
  }
}

function* revisit(objects: LooseObjects, isWanted: Uint8Array, visit: Visit, audit: Audit): Work {
  for (let entry = isWanted.indexOf(1); entry >= 0; entry = isWanted.indexOf(1, entry + 1), yield WORK_PER_TASK) {
    const place = placeOfLoose(objects, entry);
    try {
      const object = yield* withFile(place.file, (file) => readLooseFile(sourceOf(file), audit.rules.maxInMemory));
      yield* visit(entry, object.type, object.content);
    } catch (error) {
      audit.findings.add(findingFor(error, place));
    }
  }
}

export async function verifyLoose({ directory, looseIds }: ObjectListing, run: Run): Promise<Shelf> {
  const { audit, pace } = run;
  const ids = newSharedArray(Int32Array, ID_WORDS * looseIds.length);
  for (const [entry, id] of looseIds.entries()) ids.set(idFromHex(id), ID_WORDS * entry);
  const types = newSharedArray(Uint8Array, looseIds.length);
  const objects = { directory, ids, types, isKnown: await pace.run(markKnown(run, ids)) };
  if (audit.rules.maxTotalSize !== undefined) await pace.run(declareSizes(objects, audit));
  const objectsPerTask = Math.min(64, Math.ceil(looseIds.length / 256) || 1);
  if (!audit.isOverBudget)
    await runTasks(run, LOOSE_TASKS, { ...objects, objectsPerTask }, Math.ceil(looseIds.length / objectsPerTask));
  return {
    ...objects,
    isIndexed: true,
    isWhole: true,
    placeOf: (entry) => placeOfLoose(objects, entry),
    revisit: (isWanted, visit) => revisit(objects, isWanted, visit, audit),
  };
}
